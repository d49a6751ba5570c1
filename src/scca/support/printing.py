"""Collect what one thread prints. Other threads of the process print as before."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

_MOST_CHARACTERS = 2**16


class Printed:
    """The text that a thread has printed. Of a long text it keeps the end."""

    def __init__(self) -> None:
        self._text = ""

    def write(self, text: str) -> int:
        """Add some text, as a stream does."""
        self._text += text
        if len(self._text) > 2 * _MOST_CHARACTERS:
            self._text = "(earlier lines are left out)\n" + self._text[-_MOST_CHARACTERS:]
        return len(text)

    def __str__(self) -> str:
        return self._text


class _Collectors(threading.local):
    """Where the prints of each thread go, if not to the process's own streams."""

    printed: Printed | None = None


class _Switch:
    """A stream that passes each write on to its thread's collector, or else to the real stream."""

    def __init__(self, stream: Any) -> None:
        self._stream = stream

    def write(self, text: str) -> int:
        return (_collectors.printed or self._stream).write(text)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


_collectors = _Collectors()
_switching = threading.Lock()


@contextmanager
def collected(printed: Printed) -> Iterator[None]:
    """Send what this thread writes to `sys.stdout` and `sys.stderr` to `printed`."""
    with _switching:
        if not isinstance(sys.stdout, _Switch):
            sys.stdout = _Switch(sys.stdout)
        if not isinstance(sys.stderr, _Switch):
            sys.stderr = _Switch(sys.stderr)
    _collectors.printed = printed
    try:
        yield
    finally:
        _collectors.printed = None
