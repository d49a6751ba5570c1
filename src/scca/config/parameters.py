"""Read the parameters of an observable, which are the further arguments of its function."""

import keyword
import re
from fractions import Fraction
from typing import Any

from scca.config import ranges, values
from scca.config.observables import RESERVED
from scca.support.errors import UserError

Value = bool | int | float | str
Parameters = dict[str, Any]  # each is a `Value`, or a tuple of them, which is an axis

_WITH_POINTS_OR_COMMAS = r"[+-]?[\d.,]*\d[\d.,]*(e[+-]?\d+)?"
_IN_THOUSANDS = r"[+-]?\d{1,3}([\s']\d{3})+([.,]\d+)?"
_MEANT_AS_NUMBER = re.compile(f"{values.NUMBER_PATTERN}|{_WITH_POINTS_OR_COMMAS}|{_IN_THOUSANDS}")
_TRUTHS = {"true": True, "false": False}
_LARGEST_INT = 10**15  # a larger float is written without a point, and would read back as an int


def read(value: Any) -> Parameters:
    """Read the further arguments of a function. A list or a range is an axis.

    >>> read({"start": ["0", "1"], "p": "1/2", "kind": "flat", "ring": "true"})
    {'start': (0, 1), 'p': 0.5, 'kind': 'flat', 'ring': True}
    """
    if value is None:
        return {}
    if not isinstance(value, dict):
        raise UserError("expected lines of `name: value`, such as {start: [0, 1]}")
    found = {}
    for typed, given in value.items():
        name = str(typed).strip()
        if not name.isidentifier() or keyword.iskeyword(name) or name.startswith("__"):
            raise UserError(f"{values.shortened(name)!r} cannot be the name of an argument")
        if name in RESERVED:
            raise UserError(f"scca uses the name {name} itself; call the parameter something else")
        try:
            found[name] = _axis(given) if isinstance(given, list | dict) else _value(given)
        except UserError as error:
            raise UserError(f"{name}: {error}") from None
    return found


def _axis(given: Any) -> tuple[Value, ...]:
    """Read the values of an axis, in the order of writing and without repeats."""
    read = ranges.axis(_value, as_written=True)  # type: ignore[type-var]
    axis = read(given)
    kinds = {float if type(value) is int else type(value) for value in axis}
    if len(kinds) > 1:
        raise UserError("must hold only numbers, only words, or only true and false")
    return tuple(dict.fromkeys(axis))


def _value(given: Any) -> Value:
    """Read a number, true or false, or else a word. A whole number without a point is an int."""
    if given is None:
        raise UserError("has no value")
    if not isinstance(given, str | Fraction):
        raise UserError("must be one value or a list of values, and not a list of lists")
    text = str(given).strip()
    if text.lower() in _TRUTHS:
        return _TRUTHS[text.lower()]
    if text.lower() in values.SWITCHES:  # as a word, even "no" would count as true in Python
        raise UserError(f"{text!r} may be a word or a boolean; write true, false or another word")
    try:
        exact = values.number(given)
    except UserError:
        if _MEANT_AS_NUMBER.fullmatch(text.lower().replace("−", "-")):
            raise
        return text
    number = values.real(-1e30, 1e30)(given)
    is_int = exact.denominator == 1 and "." not in text and abs(exact) < _LARGEST_INT
    return int(exact) if is_int else number
