"""How the kernels are compiled and where the machine code is kept."""

import hashlib
import os
import socket
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])

# Not callable from Python, and free of the reference counting that would sit in the inner loops.
_INTERNAL: dict[str, Any] = {"no_cpython_wrapper": True, "_nrt": False}


def inline(function: F) -> F:
    """Compile a small step that becomes part of its caller and allocates nothing."""
    return cast(F, numba.njit(forceinline=True, **_INTERNAL)(function))


def routine(function: F) -> F:
    """Compile a loop that kernels call and that allocates nothing."""
    return cast(F, numba.njit(**_INTERNAL)(function))


def kernel(function: F) -> F:
    """Compile an entry point. It releases the GIL, so that a Dask worker stays responsive."""
    folder = _cache_folder()
    settings: Any = numba.config
    shared, settings.CACHE_DIR = settings.CACHE_DIR, folder
    try:
        return cast(F, numba.njit(nogil=True, cache=bool(folder))(function))
    finally:
        settings.CACHE_DIR = shared


@cache
def _cache_folder() -> str:
    """Name a cache for this source, compiler, target and host, or "" if none can be written.

    numba's own cache misses edits to other files and can race between hosts on NFS.
    """
    settings = sorted(item for item in os.environ.items() if item[0].startswith("NUMBA_CPU"))
    digest = hashlib.sha256(repr((numba.__version__, settings)).encode())
    for source in sorted(Path(__file__).parent.glob("*.py")):
        digest.update(source.read_bytes())
    try:
        root = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
        folder = root / "scca" / f"{socket.gethostname()}-{digest.hexdigest()[:16]}"
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=folder) as probe:
            probe.write(bytes(2**20))  # a full disk or quota shows here
    except (OSError, RuntimeError):
        return ""
    return str(folder)
