"""Turn an exception into words for the user.

If the machine has run out of something, the words name that, with its folder or its setting.
"""

import errno
import os
import re
import resource
import tempfile
import textwrap
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from scca.support import cgroups, machine
from scca.support.errors import TaskFailed, UserError
from scca.support.messages import say_error

_MOST_LINES = 16  # of an unexpected failure on the terminal; the log has them all
_COLOUR = re.compile(r"\x1b\[[0-9;]*m")
_GO_ON = "Finished blocks are safe, and the same command will go on from them"
_FEW_INODES = 16
_BAD_INPUT_STATUS = 2
_FAULT_STATUS = 1

# For each flag of `ulimit`: the resource that it limits, and the unit in which the shell shows it.
_ULIMITS = {
    "d": (resource.RLIMIT_DATA, 1024),
    "f": (resource.RLIMIT_FSIZE, 1024),
    "n": (resource.RLIMIT_NOFILE, 1),
    "t": (resource.RLIMIT_CPU, 1),
    "u": (resource.RLIMIT_NPROC, 1),
    "v": (resource.RLIMIT_AS, 1024),
}


@contextmanager
def plain_errors(output: Path | None = None) -> Iterator[None]:
    """End the process with one message, and no traceback, on a fault that is not a bug.

    `output` is the sweep's folder, if it is known.
    """
    try:
        yield
    except UserError as error:
        say_error(str(error))
        raise SystemExit(_BAD_INPUT_STATUS) from None
    except Exception as error:
        message = of_machine(error, output)
        if not message and not isinstance(error, OSError):
            raise
        say_error(message or str(error))
        raise SystemExit(_FAULT_STATUS) from None


def cause(error: BaseException) -> str:
    """An exception's type and message as Python prints them, without colours or empty lines."""
    if isinstance(error, TaskFailed):
        return error.cause
    printed = "".join(traceback.format_exception_only(error))
    text = _COLOUR.sub("", printed)
    lines = [line.rstrip() for line in text.splitlines() if line.strip()]
    if len(lines) > _MOST_LINES:
        half = _MOST_LINES // 2
        lines = [*lines[:half], "…", *lines[-half:]]
    return "\n".join(lines)


def unexpected(error: BaseException, log: str) -> str:
    """Describe a failure that scca has no advice for. All lines but the first are indented."""
    what = error.task if isinstance(error, TaskFailed) else "a job"
    details = textwrap.indent(cause(error), "    ")
    return f"{what} failed unexpectedly:\n{details}\n  The full traceback is in the log {log}"


def of_machine(error: BaseException, output: Path | None = None) -> str | None:
    """Say what the machine lacks and what to do about it, or return None for any other error."""
    number = getattr(error, "errno", None)
    if isinstance(error, MemoryError) or number == errno.ENOMEM:
        return _out_of_memory()
    if number == errno.EAGAIN or "can't start new thread" in str(error):
        return _out_of_threads()
    if not isinstance(error, OSError):
        return None
    if number in (errno.ENOSPC, errno.EDQUOT):
        return _out_of_space(error, output)
    if number == errno.EMFILE:
        return f"{error.strerror}: raise {_ulimit('n')}, or use fewer cores"
    if number == errno.EFBIG:
        limit = _ulimit("f") or "the largest size of a file"
        return f"{error.strerror}: raise {limit}. {_GO_ON}"
    if number == errno.EROFS:
        return f"{error.filename or output} is on a read-only filesystem"
    if isinstance(error, PermissionError) and isinstance(error.filename, str):
        return _closed_folder(Path(error.filename))
    return None


def why_killed() -> str:
    """What a process of this machine may have lacked, if it was killed without a word."""
    limit = _ulimit("t")
    return f"more memory, or more CPU time than {limit} allows" if limit else "more memory"


def _ulimit(flag: str) -> str | None:
    """A limit of the shell with its value, as the shell shows it, or None if it is not set."""
    kind, unit = _ULIMITS[flag]
    limit, _ = resource.getrlimit(kind)
    if limit == resource.RLIM_INFINITY:
        return None
    return f"`ulimit -{flag}` (now {limit // unit})"


def _ulimits(*flags: str) -> list[str]:
    """Those of some limits of the shell that are set, with their values."""
    limits = map(_ulimit, flags)
    return [limit for limit in limits if limit]


def _out_of_memory() -> str:
    limits = _ulimits("v", "d")
    if limits:
        remedy = "raise " + " and ".join(limits)
    else:
        remedy = f"find more than the {machine.memory_mb() / 1000:.1f} GB that this machine grants"
    return f"out of memory: lower sampling.length, grid.t or --cores, or {remedy}"


def _out_of_threads() -> str:
    limits = _ulimits("u", "v")
    if cgroups.free_threads() is not None:
        limits.append("the control group's pids.max")
    named = " or ".join(limits) or "the system's limit on threads"
    return f"cannot start another thread or process: use fewer cores, or raise {named}"


def _out_of_space(error: OSError, output: Path | None) -> str:
    """Name the folder that has no room, and the ways to get more."""
    remedies = _folders_in_use(output)
    full_folder = _full_folder(error, list(remedies))
    lacking = "files (inodes)" if _lacks_inodes(full_folder) else "space"
    advice = f"Free some {lacking} there"
    device = full_folder.stat().st_dev
    for folder, remedy in remedies.items():
        if folder.stat().st_dev == device:
            advice += f", or {remedy}"
            break
    return f"{error.strerror}, in {full_folder}. {advice}. {_GO_ON}"


def _full_folder(error: OSError, folders: list[Path]) -> Path:
    """The folder in which a write has failed for lack of room.

    A failed write seldom names its file. Then the fullest of scca's `folders` is the cause.
    """
    if isinstance(error.filename, str):
        return _nearest_existing(Path(error.filename).absolute().parent)
    if error.errno == errno.EDQUOT:  # the filesystem's own figures do not show a quota
        return folders[0]
    return min(folders, key=_free_bytes)


def _folders_in_use(output: Path | None) -> dict[Path, str]:
    """The folders in which scca writes, each with the way to get more room."""
    folders = {}
    if output:
        for path in (output, output / "store", output / "work"):  # these may link to other disks
            folders[_nearest_existing(path)] = "choose another `output`"
    with suppress(OSError):
        folders.setdefault(Path.cwd(), "work in another folder")
        folders.setdefault(Path(tempfile.gettempdir()), "name another folder in TMPDIR")
    if machine.SHARED_MEMORY.is_dir():
        folders.setdefault(machine.SHARED_MEMORY, "give the container a larger --shm-size")
    return folders


def _nearest_existing(path: Path) -> Path:
    """The path itself if it exists, and otherwise the nearest of its parents that does."""
    return next(filter(os.path.exists, [path, *path.parents]))


def _free_bytes(folder: Path) -> float:
    status = os.statvfs(folder)
    if status.f_flag & os.ST_RDONLY:  # it is full, but a write there fails in another way
        return float("inf")
    if _lacks_inodes(folder):
        return 0
    return status.f_bavail * status.f_frsize


def _lacks_inodes(folder: Path) -> bool:
    """Whether a filesystem has room for hardly any more files. Some do not count their files."""
    status = os.statvfs(folder)
    return status.f_files > 0 and status.f_favail < _FEW_INODES


def _closed_folder(path: Path) -> str | None:
    """Say how to share a path that belongs to another user, or return None if it is this user's."""
    closed = _nearest_existing(path.absolute())
    if closed.stat().st_uid == os.getuid():
        return None
    return (
        f"{closed} belongs to another user, and is closed to you. To share an output, "
        "its owner runs `chmod -R g+rwX` on it, and everyone works with `umask 002`"
    )
