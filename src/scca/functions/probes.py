"""Report the paths that the user's code asks about without opening them.

A result may rest on whether a file exists, on its date, or on where a link leads. Python raises
no audit event for such questions, so the two calls behind them are wrapped.
"""

import functools
import os
import sys
from collections.abc import Callable
from types import FrameType
from typing import Any

from scca.functions.libraries import is_library

EVENT = "scca.probe"  # its argument is the path

_GO_BETWEENS = {"genericpath", "posixpath", "pathlib", "pathlib._abc", "pathlib._local"}
_ABILITIES = (os.supports_dir_fd, os.supports_fd, os.supports_follow_symlinks)


def install() -> None:
    """Raise `EVENT` from now on, in this process."""
    os.stat = _reporting(os.stat)
    os.readlink = _reporting(os.readlink)


def is_users(frame: FrameType) -> bool:
    """Whether a frame runs the user's code."""
    file = frame.f_code.co_filename
    return os.path.isabs(file) and not is_library(file)


def _reporting(original: Callable[..., Any]) -> Any:
    """Wrap a function of `os` whose first argument is a path."""

    @functools.wraps(original)
    def wrapper(path: Any, **keywords: Any) -> Any:
        asker = sys._getframe(1)
        while asker.f_globals.get("__name__") in _GO_BETWEENS and asker.f_back:
            asker = asker.f_back
        if is_users(asker):
            sys.audit(EVENT, path)
        return original(path, **keywords)

    for able_functions in _ABILITIES:
        if original in able_functions:
            able_functions.add(wrapper)
    return wrapper
