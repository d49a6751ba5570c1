"""Import and call the user's function, inside its own process."""

import gc
import importlib
import os
import platform
import sys
import traceback
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from importlib import metadata
from typing import Any

from scca.functions import watch
from scca.functions.code import Code
from scca.functions.scratch import Scratch
from scca.support.errors import Mistake

_LEADING_MODULES = ("scca.", "importlib", "_frozen_importlib", "contextlib")
_HDF_LIBRARIES = {"h5py", "netCDF4", "tables"}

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


def note_named_files(arguments: Mapping[str, Any]) -> None:
    """Log the files that an argument or the code names, since compiled code reads unseen."""
    assert watch.active
    names = [value for value in arguments.values() if isinstance(value, str)]
    if not _HDF_LIBRARIES.isdisjoint(sys.modules):
        names += code().compiled_reads
    for name in names:
        for folder in ("", os.path.dirname(code().path)):
            path = os.path.join(folder, os.path.expanduser(name))
            if os.path.isfile(path):
                watch.active.mention(path)
                break


def packages() -> frozenset[tuple[str, str]]:
    """Python and the packages that this process has loaded, each with its version."""
    names = {name for name in sys.modules if name.isidentifier() and not name.startswith("_")}
    names -= {"scca", *sys.stdlib_module_names, *code().modules}
    versions = {(name, _version(name)) for name in names if _version(name)}
    return frozenset({("python", platform.python_version()), *versions})


@cache
def _version(package: str) -> str:
    """The version of a loaded package, or "" if it has none. Its distribution may have any name."""
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return str(getattr(sys.modules[package], "__version__", ""))


def let_go() -> None:
    """Drop the variables of the user's modules as the process exits, which closes their files.

    Python need not then search all the libraries for garbage, which would take a second.
    """
    for name in code().modules.keys() & sys.modules.keys():
        vars(sys.modules[name]).clear()
    gc.collect()
    gc.freeze()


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
