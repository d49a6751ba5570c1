"""The ranges of the model's parameters, and the checks on what a user gives for them."""

from collections.abc import Callable, Sequence
from functools import wraps
from itertools import islice
from numbers import Real
from typing import Any, ParamSpec, TypeVar

import numpy as np

from scca.model.remarks import shown, warn
from scca.model.rounding import meant
from scca.support.errors import UserError

P = ParamSpec("P")
T = TypeVar("T")

Sided = float | Sequence[float]
"""One value for the whole lattice, or a `(left, right)` pair. Γ pairs are `(plus, minus)`."""

PAIRS = {"gamma": ("plus", "minus"), "rho": ("left", "right"), "b": ("left", "right")}
"""The parameters that may be a pair, each with the names of its two sides."""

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


def side_names(name: str) -> tuple[str, str]:
    """The names of the two sides of a parameter in `PAIRS`.

    >>> side_names("rho")
    ('rho_left', 'rho_right')
    """
    first, second = PAIRS[name]
    return f"{name}_{first}", f"{name}_{second}"


def takes_pairs(function: Callable[P, T]) -> Callable[P, T]:
    """Guard a public function against the two usual mistakes with pairs.

    The config's name for one side, such as `gamma_plus`, is refused. A list or an array of two
    gets a warning, since it may be meant as two points. A tuple, which scca itself always passes,
    gets none.
    """

    @wraps(function)
    def checked(*args: P.args, **kwargs: P.kwargs) -> T:
        _warn_of_unclear_pairs(kwargs)
        return function(*args, **kwargs)

    return refuses_config_keys(checked)


def refuses_config_keys(function: Callable[P, T]) -> Callable[P, T]:
    """Guard a public function against the config's names for the sides of a pair, and no more."""

    @wraps(function)
    def checked(*args: P.args, **kwargs: P.kwargs) -> T:
        _refuse_config_keys(kwargs)
        return function(*args, **kwargs)

    return checked


def real(name: str, value: Any, low: float, high: float) -> float:
    """Return `value` as a float in [low, high], or raise an error that names it."""
    number = _scalar(name, value)
    if not low <= number <= high:
        raise UserError(f"{name} must lie between {low:g} and {high:g}, but is {shown(number)}")
    return float(number) + 0.0  # turns -0.0 into 0.0, so that both name one point


def whole(name: str, value: Any, low: int, high: int) -> int:
    """Return `value` as an integer in [low, high], or raise an error that names it."""
    number = _scalar(name, value)
    if not low <= number <= high or number != int(number):
        raise UserError(
            f"{name} must be a whole number from {low} to {high}, but is {shown(number)}"
        )
    return int(number)


def flag(name: str, value: Any) -> bool:
    """Return a switch as True or False, or raise an error that names it.

    1, 0 and None serve too. Text does not, since Python counts "no" as true.
    """
    value = _unwrapped(value)
    if value is None or (isinstance(value, Real) and value in (0, 1)):
        return bool(value)
    raise UserError(f"{name} must be True or False, but is {shown(value)}")


def quenching(value: Any) -> str:
    """Return one of `QUENCHED`, or raise an error that names `quenched`."""
    value = _unwrapped(value)
    if not isinstance(value, str) or value not in QUENCHED:
        choices = ", ".join(map(repr, QUENCHED))
        raise UserError(f"quenched must be one of {choices}, but is {shown(value)}")
    return value


def cumulant_orders(max_order: Any) -> list[int]:
    """Return the orders of the cumulants, or raise an error that names `max_order`."""
    highest = whole("max_order", max_order, MIN_ORDER, MAX_ORDER)
    return list(range(1, highest + 1))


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
    if not _is_sequence(value):
        both = real(name, value, low, high)
        return both, both
    first, second = _two_entries(name, value)
    first_name, second_name = side_names(name)
    return real(first_name, first, low, high), real(second_name, second, low, high)


def _refuse_config_keys(keywords: dict[str, Any]) -> None:
    """Answer the config's name for one side of a pair with how Python spells it."""
    for name in PAIRS:
        sides = side_names(name)
        wrong = [side for side in sides if side in keywords]
        if wrong:
            both = ", ".join(str(keywords.get(side, "…")) for side in sides)
            raise _WrongKeyword(
                f"{wrong[0]} is a key of the config; in Python write {name}=({both})"
            )


def _warn_of_unclear_pairs(keywords: dict[str, Any]) -> None:
    """Give one warning for all the pairs of a call that are not written as tuples."""
    readings = []
    for name, (first_end, second_end) in PAIRS.items():
        value = keywords.get(name)
        if isinstance(value, tuple) or not _is_sequence(value):
            continue
        first, second = _two_entries(name, value)
        first_name, second_name = side_names(name)
        first = _scalar(first_name, first)
        second = _scalar(second_name, second)
        readings.append(
            f"{name} is read as one ({first_end}, {second_end}) pair, not as two points. "
            f"If you mean that, write the tuple {name}=({shown(first)}, {shown(second)})."
        )
    if readings:
        warn(" ".join([*readings, "For separate points, call the function in a loop."]))


def _is_sequence(value: Any) -> bool:
    """Whether a value holds a sequence of entries. Text, sets and mappings do not count."""
    if isinstance(value, float | int | str | bytes | bytearray):
        return False
    return isinstance(value, Sequence) or getattr(value, "ndim", 0) > 0


def _two_entries(name: str, value: Any) -> tuple[Any, Any]:
    """Return the entries of a pair by position, whatever labels they have."""
    if getattr(value, "ndim", 1) == 1:
        entries = list(islice(value, 3))  # a third shows that there are too many
        if len(entries) == 2:
            return entries[0], entries[1]
    raise UserError(
        f"{name} must be a number or a ({', '.join(PAIRS[name])}) pair, but is {shown(value)}. "
        f"For several points, loop: [f({name}=value, …) for value in values]"
    )


def _scalar(name: str, value: Any) -> Any:
    """Return the one real number that a value holds, without rounding noise."""
    value = _unwrapped(value)
    if isinstance(value, bool | np.timedelta64) or not isinstance(value, Real):
        raise UserError(f"{name} must be a number, but is {shown(value)}")
    return meant(value) if isinstance(value, float) else value


def _unwrapped(value: Any) -> Any:
    """Return the Python value in a NumPy scalar or an xarray coordinate, and others unchanged."""
    if getattr(value, "ndim", None) != 0:
        return value
    if np.ma.is_masked(value):
        return np.ma.masked
    array = np.asarray(value)
    is_duration_or_date = array.dtype.kind in "mM"
    if is_duration_or_date:  # `item` would turn it into nanoseconds
        return array[()]
    return array.item()
