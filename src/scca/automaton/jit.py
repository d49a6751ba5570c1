"""How the kernels are compiled and where the machine code is kept."""

import hashlib
import os
import pickletools
import socket
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from scca.automaton.width import LANES
from scca.support.errors import UserError
from scca.support.machine import cache_folder

F = TypeVar("F", bound=Callable[..., Any])

# A function with these options cannot be called from Python, and is free of the reference counting
# that would sit in the inner loops. So if it returns an array, a kernel must not call it: the
# kernel would release that array twice.
INTERNAL: Any = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False}

_PICKLES_BY_SUFFIX = {".nbi": 2, ".nbc": 1}  # in numba's index, and in its file of machine code


def require_compiler() -> None:
    """Refuse to go on if the user has switched numba off."""
    if getattr(numba.config, "DISABLE_JIT", False):
        raise UserError("NUMBA_DISABLE_JIT is set, but the kernels only run compiled; unset it")


def inline(function: F) -> F:
    """Compile a small function that becomes part of its caller and allocates nothing."""
    return cast(F, numba.njit(forceinline=True, **INTERNAL)(function))


def pasted(function: F) -> F:
    """Paste a function into its caller before either is compiled.

    That shortens compiling, since each level of calls optimises all the code below it again.
    """
    return cast(F, numba.njit(inline="always", **INTERNAL)(function))


def routine(function: F) -> F:
    """Compile a loop that kernels call and that allocates nothing."""
    return cast(F, numba.njit(**INTERNAL)(function))


def kernel(function: F) -> F:
    """Compile an entry point. It releases the GIL, so that a Dask worker stays responsive."""
    folder = _cache_folder()
    options: Any = {"nogil": True, "no_cfunc_wrapper": True, "cache": bool(folder)}
    # numba has one setting for the whole process, and reads it when a function is decorated.
    settings: Any = numba.config
    usual_folder = settings.CACHE_DIR
    settings.CACHE_DIR = folder
    try:
        return cast(F, numba.njit(**options)(function))
    finally:
        settings.CACHE_DIR = usual_folder


@cache
def _cache_folder() -> str:
    """Name a cache for this source, compiler, target and host, or "" if none can be written.

    numba's own cache misses edits to other files and can race between hosts on NFS.
    """
    folder = cache_folder(f"{socket.gethostname()}-{_build_digest()}")
    if folder is None:
        return ""
    _remove_damaged_files(folder)
    return str(folder)


def _build_digest() -> str:
    """A digest of the compiler's version, its target, and the source files of this folder."""
    target = sorted(item for item in os.environ.items() if item[0].startswith("NUMBA_CPU"))
    digest = hashlib.sha256(repr((numba.__version__, target, LANES)).encode())
    for source in sorted(Path(__file__).parent.rglob("*.py")):
        digest.update(source.read_bytes())
    return digest.hexdigest()[:16]


def _remove_damaged_files(folder: Path) -> None:
    """Remove cached files that are cut short, as by a crash. numba would fail on them for ever."""
    for path in folder.glob("*/*.nb[ic]"):
        if not _is_whole(path):
            path.unlink(missing_ok=True)


def _is_whole(path: Path) -> bool:
    """Whether each of the pickles in a file of numba's cache can be read to its end."""
    try:
        with path.open("rb") as file:
            for _ in range(_PICKLES_BY_SUFFIX[path.suffix]):
                list(pickletools.genops(file))
    except (OSError, ValueError):
        return False
    return True
