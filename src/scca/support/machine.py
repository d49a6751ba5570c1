"""What this process may use of its machine, and the settings there that would stop a run."""

import getpass
import multiprocessing
import os
import resource
import sys
import tempfile
from pathlib import Path

import psutil

from scca.support import cgroups
from scca.support.errors import UserError

_THREADED_LIBRARIES = ("OMP", "OPENBLAS", "GOTO", "MKL", "BLIS", "NUMBA", "NUMEXPR")
WORKER_ENVIRONMENT = {
    # Each library gets one thread, since the tasks already share out the cores.
    **{f"{library}_NUM_THREADS": "1" for library in _THREADED_LIBRARIES},
    "VECLIB_MAXIMUM_THREADS": "1",
    "NUMBA_DISABLE_JIT": "0",  # the kernels exist only compiled
}

LIBRARIES_MB = 400  # the memory of one process without any data, while it compiles the kernels

SHARED_MEMORY = Path("/dev/shm")  # where Linux keeps the semaphores of processes

_MANY_FILES = 8192  # as many open files as any run needs
_ADDRESS_SPACE = 3 * 2**30  # libraries and threads reserve far more than they use
_DATA_SPACE = 2**30  # the part of it that can be written, which includes the threads' stacks
_SOCKET_FOLDER_BYTES = 70  # a socket's whole path may have about 104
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


def prepare_process() -> None:
    """Make a process of scca's own independent of the streams and variables that it was given."""
    _open_closed_streams()
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(errors="replace")  # type: ignore[union-attr]  # Γ on an ASCII terminal
    os.environ["MPLBACKEND"] = "agg"  # Matplotlib refuses to load with one that it does not know
    os.environ["PYTHONSAFEPATH"] = "1"  # a user's random.py is no library to our jobs and workers
    try:
        getpass.getuser()
    except (KeyError, OSError):  # a container's user may have no name, which Snakemake needs
        os.environ["USER"] = str(os.getuid())
    try:
        os.getcwd()
    except FileNotFoundError:
        raise UserError("the current folder no longer exists; change to one that does") from None


def require_cache() -> None:
    """Give Snakemake the cache folder that it needs: a private temporary one, if the home fails."""
    if cache_folder(""):
        return
    folder = Path(tempfile.gettempdir(), f"scca-cache-{os.getuid()}")
    folder.mkdir(mode=0o700, exist_ok=True)
    if folder.lstat().st_uid != os.getuid():
        raise UserError("~/.cache cannot be written; name another folder in XDG_CACHE_HOME")
    os.environ["XDG_CACHE_HOME"] = str(folder)


def use_short_temporary_folder() -> None:
    """Fall back on /tmp if the temporary folder's path is too long to hold a socket.

    Processes talk to each other through a socket there.
    """
    if len(os.fsencode(tempfile.gettempdir())) > _SOCKET_FOLDER_BYTES:
        tempfile.tempdir = "/tmp"


def require_limits(*, files: int, threads: int) -> None:
    """Raise this process' limits to what a run needs, or name the one that cannot be raised."""
    refusal = f"`ulimit -n` must be at least {files}, or use fewer cores"
    _raise_limit(resource.RLIMIT_NOFILE, files, refusal)

    refusal = f"`ulimit -v` must be at least {_ADDRESS_SPACE // 1024}"
    _raise_limit(resource.RLIMIT_AS, _ADDRESS_SPACE, refusal)

    refusal = f"`ulimit -d` must be at least {_DATA_SPACE // 1024}"
    _raise_limit(resource.RLIMIT_DATA, _DATA_SPACE, refusal)

    _require_threads(threads)


def raise_file_limit() -> None:
    """Allow as many open files as any run needs, if that can be done."""
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    wanted = _MANY_FILES if hard == resource.RLIM_INFINITY else min(hard, _MANY_FILES)
    if 0 <= soft < wanted:
        resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))


def _open_closed_streams() -> None:
    """Point each closed standard stream at /dev/null, or the next file would take its number."""
    streams = [("stdin", "r"), ("stdout", "w"), ("stderr", "w")]
    for number, (name, mode) in enumerate(streams):
        if getattr(sys, name) is None:
            null_device = os.open(os.devnull, os.O_RDWR)
            os.dup2(null_device, number)
            os.set_inheritable(number, True)
            setattr(sys, name, open(number, mode))  # noqa: SIM115


def _require_threads(threads: int) -> None:
    """Make sure that the control group and `ulimit -u` both allow `threads` more threads."""
    free = cgroups.free_threads()
    if free is not None and free < threads:
        raise UserError(
            f"the run needs {threads} more threads, but its control group's pids.max leaves "
            f"{free}; raise that (a container's --pids-limit, or systemd's TasksMax), "
            "or use fewer cores"
        )
    is_root = os.getuid() == 0  # whom `ulimit -u` does not bind
    limit, _ = resource.getrlimit(resource.RLIMIT_NPROC)
    if is_root or limit == resource.RLIM_INFINITY:
        return
    needed = threads + _threads_of_this_user()
    refusal = f"`ulimit -u` must be at least {needed}, or use fewer cores"
    _raise_limit(resource.RLIMIT_NPROC, needed, refusal)


def _threads_of_this_user() -> int:
    """Count the threads in all of this user's processes, as `ulimit -u` does."""
    threads = 0
    for process in psutil.process_iter(["uids", "num_threads"]):
        owner = process.info["uids"]
        if owner and owner.real == os.getuid():
            threads += process.info["num_threads"] or 0
    return threads


def _raise_limit(kind: int, needed: int, refusal: str) -> None:
    """Raise a soft limit to `needed`. If the hard limit forbids that, fail with `refusal`."""
    soft, hard = resource.getrlimit(kind)
    if soft == resource.RLIM_INFINITY or soft >= needed:
        return
    if hard != resource.RLIM_INFINITY and hard < needed:
        raise UserError(refusal)
    resource.setrlimit(kind, (needed, hard))
