"""Read the keys of an observable: its name, its function and its parameters."""

import inspect
import keyword
import os
import re
from fractions import Fraction
from typing import Any

from scca.config import ranges, values
from scca.model.grid import AXES, CASE
from scca.support.errors import UserError

Value = bool | int | float | str
Parameters = dict[str, Any]  # each is a `Value`, or a tuple of them, which is an axis

SUPPLIED = ("gamma", "rho", "b", "t", "quenched", "samples", "rng")  # the arguments that scca gives
# The names that a result has for itself, which no parameter or dimension of the user's may take.
RESERVED = frozenset([*SUPPLIED, *AXES, CASE, "order", "value", "group", "sample"]) | {
    *("cumulant", "cumulant_err", "cumulant_reliable", "pmf", "pmf_err", "counts"),
    *("exponent", "exponent_err", "exponent_t_min", "exponent_t_max"),
    *("exponent_local", "exponent_local_err"),
    "observable",  # this and the rest are columns of summary.csv
    *(f"kappa{order}{suffix}" for order in range(1, 9) for suffix in ("", "_err", "_reliable")),
}

NAME = re.compile(r"[A-Za-z][A-Za-z0-9_-]{0,63}")
_FUNCTION = re.compile(r"[^\x00-\x1f]+\.py:[^\W\d]\w*")
_WITH_POINTS_OR_COMMAS = r"[+-]?[\d.,]*\d[\d.,]*(e[+-]?\d+)?"
_IN_THOUSANDS = r"[+-]?\d{1,3}([\s']\d{3})+([.,]\d+)?"
_MEANT_AS_NUMBER = re.compile(f"{values.NUMBER_PATTERN}|{_WITH_POINTS_OR_COMMAS}|{_IN_THOUSANDS}")
_TRUTHS = {"true": True, "false": False}
_LARGEST_INT = 10**15  # a larger float is written without a point, and would read back as an int


def check_names(names: list[str]) -> None:
    """Refuse names of observables that are not safe as the names of files."""
    for name in names:
        if not NAME.fullmatch(name):
            raise UserError(
                f"observables: {values.shortened(name)!r} cannot be a name. It must begin with a "
                "letter, and have at most 64 letters, digits, _ and -"
            )
        twins = [other for other in names if other.lower() == name.lower()]
        if len(twins) > 1:
            raise UserError(f"observables: {twins[0]} and {twins[1]} differ only in letter case")


def function(value: Any) -> str:
    """Read the place of a function, such as `mine.py:displacement`."""
    if not isinstance(value, str) or not _FUNCTION.fullmatch(value.strip()):
        raise UserError("must name a Python file and a function in it, as in mine.py:displacement")
    return str(value.strip())


def place_of(given: Any) -> str:
    """Write a Python function as a config file would name it."""
    plain = inspect.unwrap(given)
    if not inspect.isfunction(plain) or not plain.__qualname__.isidentifier():
        raise UserError(
            "must be defined by `def` at the top level of a file, so that workers can load it. "
            "It cannot be a lambda, a method or a nested function; give values under `parameters`"
        )
    name = plain.__name__
    file = plain.__code__.co_filename
    is_module = file.endswith(".py") and file == plain.__globals__.get("__file__")
    if not (is_module and os.path.isfile(file)):
        raise UserError(
            f"{name} is not defined in a Python file, so workers cannot load it. In a notebook, "
            f"put `%%writefile mine.py` at the top of a cell that has {name} and its imports, "
            f'run that cell, and give "mine.py:{name}" as the function'
        )
    return f"{os.path.abspath(file)}:{name}"


def parameters(value: Any) -> Parameters:
    """Read the further arguments of a function. A list or a range is an axis.

    >>> parameters({"start": ["0", "1"], "p": "1/2", "kind": "flat", "ring": "true"})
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
