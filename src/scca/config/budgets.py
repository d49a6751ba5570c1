"""A budget of samples: one number, or one for each time."""

from collections.abc import Collection
from typing import Any

from scca.config import values
from scca.model.arguments import MAX_RINGS, MAX_T
from scca.support.errors import UserError

Budget = int | dict[str, int]

_DEFAULT = "default"
_samples, _time = values.whole(1, MAX_RINGS), values.whole(1, MAX_T)


def read(value: Any) -> Budget:
    """Read a number, or a mapping from times to numbers.

    >>> read({"2**8": "1e7", "Default": 5})
    {'256': 10000000, 'default': 5}
    """
    if not isinstance(value, dict):
        return _samples(value)
    budget: dict[str, int] = {}
    for typed, samples in value.items():
        if samples is None:
            raise UserError(f"{typed!r} has no value; write {{256: 1e7, default: 1e6}}")
        key = _DEFAULT if str(typed).strip().lower() == _DEFAULT else str(_read_time(typed))
        if key in budget:
            raise UserError(f"has two budgets for {key}")
        budget[key] = _samples(samples)
    return budget


def at(budget: Budget, t: int) -> int:
    """The samples for a time."""
    return budget if isinstance(budget, int) else budget.get(str(t)) or budget[_DEFAULT]


def check(name: str, budget: Budget | None, times: Collection[int]) -> None:
    """Refuse a budget that leaves out one of the grid's times, or names another."""
    if not isinstance(budget, dict):
        return
    named = {int(key) for key in budget if key != _DEFAULT}
    if unknown := named - set(times):
        raise UserError(f"{name} has a budget for t = {min(unknown)}, which is not in grid.t")
    if _DEFAULT not in budget and (left := set(times) - named):
        raise UserError(f"{name} has no budget for t = {min(left)}; add it, or a `default`")


def _read_time(key: Any) -> int:
    try:
        return _time(key)
    except UserError:
        raise UserError(f"{str(key)[:40]!r} is neither a time nor `default`") from None
