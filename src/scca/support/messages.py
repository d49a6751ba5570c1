"""Lines for the terminal."""

import decimal
import json
import logging
import os
import re
import sys
import threading
from collections.abc import Sequence
from contextlib import suppress

# If this variable names a file, each error is also added to it, as a JSON string on one line.
ERROR_FILE_VARIABLE = "SCCA_ERROR_FILE"

_MINUTE = 60
_HOUR = 60 * _MINUTE

_said: set[str] = set()
_saying_once = threading.Lock()  # jobs run in threads, and may fail together
_error_said = threading.Event()
_saying_error = threading.RLock()  # keeps a line of `say_until_error` from slipping in after one


def say(text: str) -> None:
    """Print a line beside Snakemake's own, in one write, so that no other line breaks into it."""
    with suppress(OSError):  # the reader has gone, which is no reason to stop
        print(f"scca: {text}\n", end="", file=sys.stderr, flush=True)


def say_once(text: str, subject: str | None = None) -> None:
    """Print a text, however many jobs give cause for it. Texts with one `subject` count as one."""
    if _is_new(subject or text):
        say(text)


def say_until_error(text: str) -> None:
    """Print a line, unless it would come after an error and bury it."""
    with _saying_error:
        if not _error_said.is_set():
            say(text)


def say_error(message: str) -> None:
    """Print an error, and pass it on to any program that has started this process and wants it."""
    with _saying_error:
        _error_said.set()
        say(f"error: {message}")
    if path := os.environ.get(ERROR_FILE_VARIABLE):
        with suppress(OSError), open(path, "a", encoding="utf-8") as file:
            file.write(json.dumps(message) + "\n")


def say_error_once(message: str, subject: str | None = None) -> None:
    """Print an error, however many jobs meet it. Errors with one `subject` count as one."""
    if _is_new(subject or f"error: {message}"):
        say_error(message)


def _is_new(subject: str) -> bool:
    """Whether nothing has been said on a subject yet. From this call on, something has."""
    with _saying_once:
        is_new = subject not in _said
        _said.add(subject)
    return is_new


def show_warnings() -> None:
    """Print the warnings that scca logs as lines of its own."""
    handler = logging.StreamHandler()
    handler.setFormatter(logging.Formatter("scca: warning: %(message)s"))
    log = logging.getLogger("scca")
    log.handlers = [handler]
    log.propagate = False


def listed(words: Sequence[str]) -> str:
    """Join words as a sentence does.

    >>> listed(["a"]), listed(["a", "b", "c"])
    ('a', 'a, b and c')
    """
    if len(words) < 2:
        return "".join(words)
    *others, last = words
    return f"{', '.join(others)} and {last}"


def counted(number: int, noun: str) -> str:
    """Write a number with its noun.

    >>> counted(1, "worker"), counted(2, "worker")
    ('1 worker', '2 workers')
    """
    return f"{number} {noun}" if number == 1 else f"{number} {noun}s"


def roughly(number: float) -> str:
    """Write a time that is an estimate.

    >>> roughly(23.4), roughly(2009), roughly(8e5)
    ('23', '2000', '8e5')
    """
    rounded = float(f"{number:.2g}")
    if rounded < 1e5:
        return f"{rounded:g}"
    return re.sub(r"(\.0)?e\+0?", "e", f"{rounded:.1e}")  # 8.0e+05 becomes 8e5


def rounded_up(number: float) -> str:
    """Write a time that must be reached. It is never less than `number`.

    >>> rounded_up(131.87), rounded_up(2000), rounded_up(23.4), rounded_up(99_001)
    ('140', '2000', '24', '1e5')
    """
    two_digits = decimal.Context(prec=2, rounding=decimal.ROUND_CEILING)
    return roughly(float(two_digits.create_decimal(float(number))))


def span(seconds: float) -> str:
    """Write a duration in a unit that suits it.

    >>> span(42), span(150), span(600), span(90000)
    ('42 s', '2.5 min', '10 min', '25.0 h')
    """
    if seconds < 2 * _MINUTE:
        return f"{seconds:.0f} s"
    if seconds < 2 * _HOUR:
        minutes = seconds / _MINUTE
        return f"{minutes:.2g} min" if minutes < 10 else f"{minutes:.0f} min"
    return f"{seconds / _HOUR:.1f} h"
