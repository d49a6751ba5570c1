"""Import and call the user's function, inside its own process."""

import importlib
import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

from scca.functions.code import Code
from scca.functions.scratch import Scratch
from scca.support.errors import Mistake

_LEADING_MODULES = ("scca.", "importlib", "_frozen_importlib", "contextlib")

is_importing = False  # whether the top level of the user's file is running


class Raised(Mistake):
    """The user's code has raised an exception."""


@cache
def code() -> Code:
    """The code that this process serves."""
    return Scratch.of_this_process().code()


@cache
def function() -> Callable[..., Any]:
    """Import the function, as a script in the user's folder would."""
    global is_importing
    first_folder, *other_folders = code().folders
    sys.path[:] = [first_folder, *sys.path, *other_folders]
    sys.argv[:] = [code().path]
    for name in code().modules:  # scca may have loaded a library of the same name
        sys.modules.pop(name, None)
    is_importing = True
    with users_exceptions():
        found: Callable[..., Any] = getattr(importlib.import_module(code().module), code().name)
    is_importing = False
    return found


@contextmanager
def users_exceptions() -> Iterator[None]:
    """Turn any exception of the user's code, even `SystemExit`, into a `Mistake`."""
    try:
        yield
    except MemoryError:  # a fresh process may do better
        raise
    except BaseException as error:
        raise Raised(f"raised an exception:\n{users_traceback(error)}") from None


def users_traceback(error: BaseException) -> str:
    """The traceback of an exception, without the frames that lead to the user's code."""
    frames = error.__traceback__
    while frames and _is_leading(frames.tb_frame.f_globals):
        frames = frames.tb_next
    text = "".join(traceback.format_exception(type(error), error, frames)).rstrip()
    return text.replace(str(Scratch.of_this_process().copies), "")


def _is_leading(variables: dict[str, Any]) -> bool:
    """Whether the global `variables` of a frame are those of scca, or of Python's import."""
    name = getattr(variables.get("__spec__"), "name", "")
    return name.startswith(_LEADING_MODULES)
