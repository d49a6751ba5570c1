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
from scca.support.machine import cache_folder

F = TypeVar("F", bound=Callable[..., Any])

# Not callable from Python, and free of the reference counting that would sit in the inner loops.
# So one that returns an array must not be called by a kernel, which would release it twice.
INTERNAL: Any = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False}


def inline(function: F) -> F:
    """Compile a small step that becomes part of its caller and allocates nothing."""
    return cast(F, numba.njit(forceinline=True, **INTERNAL)(function))


def pasted(function: F) -> F:
    """Make a function part of its one caller. Each level of calls optimises all below it again."""
    return cast(F, numba.njit(inline="always", **INTERNAL)(function))


def routine(function: F) -> F:
    """Compile a loop that kernels call and that allocates nothing."""
    return cast(F, numba.njit(**INTERNAL)(function))


def kernel(function: F) -> F:
    """Compile an entry point. It releases the GIL, so that a Dask worker stays responsive."""
    folder = _cache_folder()
    settings: Any = numba.config
    shared, settings.CACHE_DIR = settings.CACHE_DIR, folder
    try:
        options: Any = {"nogil": True, "no_cfunc_wrapper": True, "cache": bool(folder)}
        return cast(F, numba.njit(**options)(function))
    finally:
        settings.CACHE_DIR = shared


@cache
def _cache_folder() -> str:
    """Name a cache for this source, compiler, target and host, or "" if none can be written.

    numba's own cache misses edits to other files and can race between hosts on NFS.
    """
    settings = sorted(item for item in os.environ.items() if item[0].startswith("NUMBA_CPU"))
    digest = hashlib.sha256(repr((numba.__version__, settings, LANES)).encode())
    for source in sorted(Path(__file__).parent.glob("*.py")):
        digest.update(source.read_bytes())
    folder = cache_folder(f"{socket.gethostname()}-{digest.hexdigest()[:16]}")
    for path in folder.glob("*/*.nb[ic]") if folder else ():
        if not _is_whole(path):  # as after a crash of the machine; numba would fail on it for ever
            path.unlink(missing_ok=True)
    return str(folder or "")


def _is_whole(path: Path) -> bool:
    """numba's index is two pickles, and its machine code one."""
    try:
        with path.open("rb") as file:
            for _ in range(2 if path.suffix == ".nbi" else 1):
                list(pickletools.genops(file))
    except (OSError, ValueError):
        return False
    return True
