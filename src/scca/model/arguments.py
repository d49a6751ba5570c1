"""The ranges of the model's parameters, and the checks on what a user gives for them."""

from collections.abc import Callable, Sequence
from functools import wraps
from numbers import Real
from typing import Any, ParamSpec, TypeVar

from scca.model.rounding import meant
from scca.support.errors import UserError

P = ParamSpec("P")
T = TypeVar("T")

Sided = float | Sequence[float]
"""One value for the whole lattice, or a `(left, right)` pair. Γ pairs are `(plus, minus)`."""

PAIRS = {"gamma": ("plus", "minus"), "rho": ("left", "right"), "b": ("left", "right")}
QUENCHED = ("none", "occupations", "charges", "both")
MAX_T = 2**20
MAX_LENGTH = 2**26
MAX_RINGS = 10**12
MAX_SEED = 2**63 - 1
MAX_LAM = 20.0
MIN_ORDER, MAX_ORDER = 4, 8  # the range of the highest cumulant
MAX_HISTORY_TIMES = 256
FLOWS = (-2, -1, 0, 1, 2)  # the particle currents at which J is looked at, in standard deviations
DEFAULT_LAM = (-1.0, -0.5, 0.0, 0.5, 1.0)


class _WrongKeyword(UserError, TypeError):
    """Bad input, of the kind for which Python itself raises a TypeError."""


def takes_pairs(function: Callable[P, T]) -> Callable[P, T]:
    """Answer the config's name for one side, such as `gamma_plus`, with how Python spells it."""

    @wraps(function)
    def checked(*args: P.args, **kwargs: P.kwargs) -> T:
        for name, ends in PAIRS.items():
            sides = [f"{name}_{end}" for end in ends]
            if wrong := [side for side in sides if side in kwargs]:
                both = ", ".join(str(kwargs.get(side, "…")) for side in sides)
                raise _WrongKeyword(
                    f"{wrong[0]} is a key of the config; in Python write {name}=({both})"
                )
        return function(*args, **kwargs)

    return checked


def real(name: str, value: Any, low: float, high: float) -> float:
    """Return `value` as a float in [low, high], or raise an error that names it."""
    number = _scalar(name, value)
    if not low <= number <= high:
        raise UserError(f"{name} must lie between {low:g} and {high:g}, but is {value}")
    return float(number) + 0.0  # turns -0.0 into 0.0, so that both name one point


def whole(name: str, value: Any, low: int, high: int) -> int:
    """Return `value` as an integer in [low, high], or raise an error that names it."""
    number = _scalar(name, value)
    if not low <= number <= high or number != int(number):
        raise UserError(f"{name} must be a whole number from {low} to {high}, but is {value}")
    return int(number)


def quenching(value: Any) -> str:
    """Return one of `QUENCHED`, or raise an error that names `quenched`."""
    if getattr(value, "ndim", None) == 0:
        value = value.item()
    if not isinstance(value, str) or value not in QUENCHED:
        raise UserError(
            f"quenched must be one of {', '.join(map(repr, QUENCHED))}, but is {value!r}"
        )
    return value


def cumulant_orders(max_order: Any) -> list[int]:
    """Return the orders of the cumulants, or raise an error that names `max_order`."""
    return list(range(1, whole("max_order", max_order, MIN_ORDER, MAX_ORDER) + 1))


def ring_length(name: str, length: Any, t: int) -> int:
    """Return the sites of a ring that gives the infinite-lattice law up to time `t`."""
    if length is None:
        return 4 * t
    sites = whole(name, length, 1, MAX_LENGTH)
    if sites < 4 * t:
        raise UserError(f"{name} is {sites}, but t = {t} needs a ring of at least 4t = {4 * t}")
    if sites % 2:
        raise UserError(f"{name} must be even, since gates act on pairs of sites, but is {sites}")
    return sites


def pair(name: str, value: Any, low: float, high: float) -> tuple[float, float]:
    """Return a `Sided` value as two floats in [low, high], or raise an error that names it."""
    if not isinstance(value, tuple | list) and getattr(value, "ndim", 0) == 0:
        return (real(name, value, low, high),) * 2
    ends = PAIRS[name]
    if len(value) != 2:
        raise UserError(f"{name} must be a number or a ({', '.join(ends)}) pair, but is {value!r}")
    first, second = (real(f"{name}_{ends[k]}", value[k], low, high) for k in (0, 1))
    return first, second


def _scalar(name: str, value: Any) -> Any:
    if getattr(value, "ndim", None) == 0:  # NumPy scalars and xarray coordinates
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, Real):
        raise UserError(f"{name} must be a number, but is {value!r}")
    return meant(value) if isinstance(value, float) else value
