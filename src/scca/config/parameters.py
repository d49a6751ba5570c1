"""Read the parameters of an observable, which are the further arguments of its function."""

import keyword
import re
from fractions import Fraction
from typing import Any

from scca.config import ranges, values
from scca.config.observables import RESERVED
from scca.model.rounding import meant_at_any_scale
from scca.support.errors import UserError

Value = bool | int | float | str
Parameters = dict[str, Any]  # each is a `Value`, or a tuple of them, which is an axis

_WITH_POINTS_OR_COMMAS = r"[+-]?[\d.,]*\d[\d.,]*(e[+-]?\d+)?"
_IN_THOUSANDS = r"[+-]?\d{1,3}([\s']\d{3})+([.,]\d+)?"
_MEANT_AS_NUMBER = re.compile(f"{values.NUMBER_PATTERN}|{_WITH_POINTS_OR_COMMAS}|{_IN_THOUSANDS}")
_LEADING_ZERO = re.compile(r"[+-]?0\d+")
_NOT_FINITE = re.compile(r"[+-]?\.?(inf|infinity|nan)")
_WITH_EXPONENT = re.compile(r"[^x]*e.*")  # the e of 0xe is a digit
_TRUTHS = {"true": True, "false": False}
_LARGE = 10**15  # from about here on, Python writes a float with an exponent and without a point
_INT_LIMIT = 2**63  # of a dataset's coordinates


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
    read = ranges.axis(_value, as_written=True, number=_exact)  # type: ignore[type-var]
    axis = read(given)
    kinds = {float if type(value) is int else type(value) for value in axis}
    if len(kinds) > 1:
        raise UserError("must hold only numbers, only words, or only true and false")
    return tuple(dict.fromkeys(axis))


def _value(given: Any) -> Value:
    """Read a number, true or false, or else a word. Anything in quotes is a word."""
    if given is None:
        raise UserError("has no value")
    if isinstance(given, Fraction):  # a term of a range
        return _int_or_float(given, may_be_int=abs(given) < _LARGE)
    if not isinstance(given, str):
        raise UserError("must be one value or a list of values, and not a list of lists")
    is_quoted = getattr(given, "is_quoted", False)
    text = given.strip().lower().replace("−", "-")
    if text in _TRUTHS and not is_quoted:
        return _TRUTHS[text]
    if text in values.SWITCHES:  # as a word, even "no" would count as true in Python
        raise UserError(
            f"{str(given)!r} may be a word or a boolean; "
            "write true or false without quotes, or another word"
        )
    if is_quoted:
        return str(given)
    if _NOT_FINITE.fullmatch(text):
        raise UserError(f"{text} is not a finite number; for the word, put it in quotes")
    if _LEADING_ZERO.fullmatch(text):
        raise UserError(f"{text} may be a word or a number; put it in quotes, or write {int(text)}")
    if _MEANT_AS_NUMBER.fullmatch(text):
        return _number(given, text)
    return given.strip()


def _number(given: str, text: str) -> int | float:
    """Read a number, whose `text` is in lower case. A whole one without a point is an int."""
    values.refuse_decimal_comma(given)
    exact = _exact(given)
    is_large_float = abs(exact) >= _LARGE and _WITH_EXPONENT.fullmatch(text)
    return _int_or_float(exact, may_be_int="." not in text and not is_large_float)


def _exact(given: Any) -> Fraction:
    return values.number(given, clean=meant_at_any_scale)


def _int_or_float(exact: Fraction, *, may_be_int: bool) -> int | float:
    """The int or the float for a number, unless it has none."""
    if may_be_int and exact.denominator == 1:
        if abs(exact) >= _INT_LIMIT:
            raise UserError(f"{exact} is too large for an int; for a float, add a decimal point")
        return int(exact)
    if exact and not float(exact):
        raise UserError("is too close to 0 for a float")
    return meant_at_any_scale(float(exact))
