"""Change the settings of this process that would stop a run: its streams, variables and limits."""

import getpass
import os
import resource
import sys
import tempfile
from pathlib import Path

import psutil

from scca.support import cgroups
from scca.support.errors import UserError
from scca.support.machine import cache_folder

_THREADED_LIBRARIES = ("OMP", "OPENBLAS", "GOTO", "MKL", "BLIS", "NUMBA", "NUMEXPR")
WORKER_ENVIRONMENT = {
    # Each library gets one thread, since the tasks already share out the cores.
    **{f"{library}_NUM_THREADS": "1" for library in _THREADED_LIBRARIES},
    "VECLIB_MAXIMUM_THREADS": "1",
    "NUMBA_DISABLE_JIT": "0",  # the kernels exist only compiled
}

_MANY_FILES = 8192  # as many open files as any run needs
_ADDRESS_SPACE = 3 * 2**30  # libraries and threads reserve far more than they use
_DATA_SPACE = 2**30  # the part of it that can be written, which includes the threads' stacks
_FILE_SIZE = 2**16  # below this, Snakemake may fail on its own files before scca's rules load
_SOCKET_FOLDER_BYTES = 70  # a socket's whole path may have about 104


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

    refusal = f"`ulimit -f` must be at least {_FILE_SIZE // 1024}, and far more for a large sweep"
    _raise_limit(resource.RLIMIT_FSIZE, _FILE_SIZE, refusal)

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
