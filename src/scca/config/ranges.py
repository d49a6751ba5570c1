"""Read an axis: a number, a range such as `{start: 0, stop: 1, step: 0.1}`, or a list of both.

Linear ranges use exact arithmetic, which makes 0.1 + 0.2 the same number as a typed 0.3.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, TypeVar

from scca.config import values
from scca.support.errors import UserError

T = TypeVar("T", int, float)

MAX_AXIS = 100_000
_GEOMETRIC_DIGITS = 12  # the terms of a geometric range are rounded to these significant digits
_LOG_TOLERANCE = 1e-9  # so that rounding does not drop a `stop` that is a term of the range

# The keys that may say how far apart the terms lie, under each `scale`.
_SPACING_KEYS = {"linear": ("step", "factor", "num"), "log": ("factor", "num")}


@dataclass(frozen=True)
class _Range:
    """A range as it was typed. `spacing` is the value of `spacing_key`: step, factor or num."""

    start: Fraction
    stop: Fraction
    spacing_key: str
    spacing: Fraction
    geometric: bool


def axis(
    read: Callable[[Any], T],
    *,
    rounded: bool = False,
    as_written: bool = False,
    number: Callable[[Any], Fraction] = values.number,
) -> Callable[[Any], tuple[T, ...]]:
    """Make a reader of an axis, which reads each value with `read`, sorts and drops repeats.

    With `rounded`, geometric ranges are rounded to whole numbers. With `as_written`, the order and
    the repeats stay, and a linear range may descend. `number` reads the entries of a range.
    """

    def read_axis(value: Any) -> tuple[T, ...]:
        items: list[Any] = []
        for item in values.as_list(value):
            if isinstance(item, dict):
                items += _terms(_read_range(item, number), rounded=rounded, may_descend=as_written)
            else:
                items.append(item)
            _check_length(len(items))
        if not items:
            raise UserError("is empty; give at least one value")
        numbers = [read(item) for item in items]
        if as_written:
            return tuple(numbers)
        return tuple(sorted(set(numbers)))

    return read_axis


def _read_range(typed: dict[str, Any], number: Callable[[Any], Fraction]) -> _Range:
    entries = {key.strip().lower(): value for key, value in typed.items()}
    scale = str(entries.pop("scale", "linear")).lower()
    spacing_key = next((key for key in _SPACING_KEYS.get(scale, ()) if key in entries), "")
    has_its_keys = bool(spacing_key) and set(entries) == {"start", "stop", spacing_key}
    has_too_many = len(typed) > 4  # as when two keys differ only in their letter case
    if not has_its_keys or has_too_many:
        raise UserError(
            "a range needs start, stop and one of step, factor or num (with scale: linear or log), "
            f"but has {', '.join(typed) or 'nothing'}"
        )
    return _Range(
        start=number(entries["start"]),
        stop=number(entries["stop"]),
        spacing_key=spacing_key,
        spacing=number(entries[spacing_key]),
        geometric=scale == "log" or spacing_key == "factor",
    )


def _terms(given: _Range, *, rounded: bool, may_descend: bool) -> list[Fraction]:
    """List the values of a range."""
    descends = given.stop < given.start
    if descends and may_descend and not given.geometric:
        mirrored = replace(given, start=-given.start, stop=-given.stop, spacing=abs(given.spacing))
        return [-term for term in _linear_terms(mirrored)]
    if descends or (given.geometric and float(given.start) <= 0):
        raise UserError("a range needs start ≤ stop, and start > 0 if it is geometric")
    if not given.geometric:
        return _linear_terms(given)
    terms = _geometric_terms(given)
    if rounded:
        return [Fraction(round(term)) for term in terms]
    return terms


def _linear_terms(given: _Range) -> list[Fraction]:
    width = given.stop - given.start
    if given.spacing_key == "num":
        count = _read_count(given.spacing)
        increment = width / (count - 1)
    else:
        increment = given.spacing
        _check_growth(increment, above=0)
        count = 1 + int(width / increment)
    _check_length(count)
    return [given.start + index * increment for index in range(count)]


def _geometric_terms(given: _Range) -> list[Fraction]:
    ratio = given.stop / given.start
    if given.spacing_key == "num":
        count = _read_count(given.spacing)
        factor = float(ratio) ** (1 / (count - 1))
    else:
        _check_growth(given.spacing, above=1)
        factor = float(given.spacing)
        count = 1 + int(math.log(ratio, factor) + _LOG_TOLERANCE)
    _check_length(count)
    terms = (float(given.start) * factor**index for index in range(count))
    return [Fraction(f"{term:.{_GEOMETRIC_DIGITS}g}") for term in terms]


def _read_count(num: Fraction) -> int:
    read = values.whole(2, MAX_AXIS)
    return read(num)


def _check_growth(spacing: Fraction, *, above: int) -> None:
    """Refuse a `step` or a `factor` with which a range would never reach its stop."""
    if float(spacing) <= above:
        raise UserError("a range needs step > 0 or factor > 1")


def _check_length(count: int) -> None:
    if count > MAX_AXIS:
        raise UserError(f"has more values than the limit of {MAX_AXIS}")
