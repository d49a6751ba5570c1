"""Read the keys of an observable: its name and its function."""

import inspect
import os
import re
from typing import Any

from scca.config import values
from scca.model.grid import AXES, CASE
from scca.model.observable_variables import LONG_NAMES
from scca.support.errors import UserError

SUPPLIED = ("gamma", "rho", "b", "t", "quenched", "samples", "rng")  # the arguments that scca gives
# The names that an observable's dataset may have besides the axes of the grid.
IN_DATASET = ("order", "group", *LONG_NAMES)
# The names that a result has for itself, which no parameter or dimension of the user's may take.
RESERVED = frozenset([*SUPPLIED, *AXES, CASE, *IN_DATASET, "sample"]) | {
    "observable",  # this and the rest are columns of summary.csv
    *(f"kappa{order}{suffix}" for order in range(1, 9) for suffix in ("", "_err", "_reliable")),
}

NAME = re.compile(r"[A-Za-z][A-Za-z0-9_-]{0,63}")
_FUNCTION = re.compile(r"[^\x00-\x1f]+\.py:[^\W\d]\w*")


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
    names = [known for known, value in plain.__globals__.items() if value is given]
    if not names:
        raise UserError(
            f"is a wrapped or an older {name}, to which {os.path.basename(file)} gives no name. So "
            f"workers would run another function. Put any decorator above `def {name}` in that file"
        )
    return f"{os.path.abspath(file)}:{name if name in names else names[0]}"
