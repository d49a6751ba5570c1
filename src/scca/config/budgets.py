"""A budget of samples: one number, or one for each time."""

from collections.abc import Collection
from typing import Any

from scca.config import values
from scca.model.arguments import MAX_RINGS, MAX_T
from scca.support.errors import UserError

Budget = int | dict[str, int]

_DEFAULT = "default"
_read_samples = values.whole(1, MAX_RINGS)
_read_time = values.whole(1, MAX_T)


def read(value: Any) -> Budget:
    """Read a number, or a mapping from times to numbers.

    >>> read({"2**8": "1e7", "Default": 5})
    {'256': 10000000, 'default': 5}
    """
    if not isinstance(value, dict):
        return _read_samples(value)
    budget: dict[str, int] = {}
    for typed, samples in value.items():
        if samples is None:
            raise UserError(f"{typed!r} has no value; write {{256: 1e7, default: 1e6}}")
        key = _read_key(typed)
        if key in budget:
            raise UserError(f"has two budgets for {key}")
        budget[key] = _read_samples(samples)
    return budget


def at(budget: Budget, t: int) -> int:
    """The number of samples that a budget gives to a time."""
    if isinstance(budget, int):
        return budget
    return budget.get(str(t)) or budget[_DEFAULT]


def check(name: str, budget: Budget | None, times: Collection[int]) -> None:
    """Refuse a budget that leaves out one of the grid's times, or names another."""
    if not isinstance(budget, dict):
        return
    named = {int(key) for key in budget if key != _DEFAULT}
    unknown = named - set(times)
    if unknown:
        raise UserError(f"{name} has a budget for t = {min(unknown)}, which is not in grid.t")
    left_out = set(times) - named
    if left_out and _DEFAULT not in budget:
        raise UserError(f"{name} has no budget for t = {min(left_out)}; add it, or a `default`")


def _read_key(typed: Any) -> str:
    """Read a key of a budget into `default` or the digits of a time."""
    if str(typed).strip().lower() == _DEFAULT:
        return _DEFAULT
    try:
        return str(_read_time(typed))
    except UserError:
        raise UserError(f"{values.shortened(typed)!r} is neither a time nor `default`") from None
