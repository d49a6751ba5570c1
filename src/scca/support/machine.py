"""What this process may use of its machine: cores, memory, shared memory and a cache folder."""

import multiprocessing
import os
import resource
import tempfile
from pathlib import Path

import psutil

from scca.support import cgroups
from scca.support.errors import UserError

LIBRARIES_MB = 400  # the memory of one process without any data, while it compiles the kernels

SHARED_MEMORY = Path("/dev/shm")  # where Linux keeps the semaphores of processes

_PROBE_BYTES = 2**20  # a cache folder must have room for this much


def usable_cores() -> int:
    """The cores that this process may use: its CPUs, or the share that a container grants."""
    from dask.system import cpu_count  # slow to load, and most commands have no use for it

    # Dask looks at this process' own control group alone, and only under some of its names.
    cores: int = cpu_count()
    granted = cgroups.cores() or cores
    return min(cores, granted)


def memory_mb() -> int:
    """The memory of this machine, or the share that a queue or a container grants."""
    total: int = psutil.virtual_memory().total
    granted = cgroups.memory_bytes() or total
    return min(total, granted) // 10**6


def require_memory(megabytes: float, cause: str) -> None:
    """Refuse work that one process cannot hold. `cause` names what asks for so much."""
    needed = LIBRARIES_MB + megabytes
    limits = {"this machine grants": memory_mb()}
    for flag, kind in (("v", resource.RLIMIT_AS), ("d", resource.RLIMIT_DATA)):
        cap, _ = resource.getrlimit(kind)
        if cap != resource.RLIM_INFINITY:
            limits[f"`ulimit -{flag}` allows"] = cap // 10**6
    for what, limit in limits.items():
        if needed > limit:
            raise UserError(
                f"{cause} needs about {needed / 1000:.1f} GB of memory, "
                f"but {what} {limit / 1000:.1f} GB"
            )


def require_shared_memory() -> None:
    """Refuse to start processes that could not talk to each other, for want of semaphores."""
    try:
        multiprocessing.get_context("forkserver").Lock()
    except OSError as error:
        raise UserError(
            f"cannot make a semaphore in {SHARED_MEMORY}: {error.strerror}. "
            "That folder must be writable and have room, as a container's --shm-size grants"
        ) from None


def cache_folder(name: str) -> Path | None:
    """A folder in `~/.cache/scca`, or None if nothing can be written there."""
    try:
        cache_home = os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"
        folder = Path(cache_home, "scca", name)
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=folder) as probe:
            probe.write(bytes(_PROBE_BYTES))  # a full disk or quota shows here
    except (OSError, RuntimeError):
        return None
    return folder.absolute()
