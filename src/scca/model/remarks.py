"""How an error or a warning speaks of an argument: briefly, and at the user's own line."""

import inspect
import reprlib
import warnings
from typing import Any

_MOST_BITS = 200  # of an integer that is printed in full
_MOST_CHARACTERS = 60


class _ShortRepr(reprlib.Repr):
    """Python's abbreviated `repr`, which here also copes with integers too long to print."""

    def repr_int(self, x: int, level: int) -> str:
        if x.bit_length() > _MOST_BITS:
            return "an integer of more than 60 digits"
        return repr(x)


def shown(value: Any) -> str:
    """Describe a value in a few words, however large it is.

    >>> shown("no"), shown(list(range(1000)))
    ("'no'", '[0, 1, 2, 3, 4, 5, ...]')
    """
    if getattr(value, "ndim", 0) > 0:
        return f"an array of shape {tuple(value.shape)}"
    text = _ShortRepr().repr(value)
    is_long = "\n" in text or len(text) > _MOST_CHARACTERS
    hides_the_value = text.startswith("<")  # as in Python's own `<generator object …>`
    if is_long or hides_the_value:
        return f"of type {type(value).__name__}"
    return text


def warn(message: str) -> None:
    """Issue a warning that points at the line from which scca was called."""
    frame = inspect.currentframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "").startswith("scca."):
        frame = frame.f_back
        level += 1
    warnings.warn(message, UserWarning, stacklevel=level)
