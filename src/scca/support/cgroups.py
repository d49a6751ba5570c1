"""The limits that a container or a batch queue sets through Linux's control groups.

A limit holds for a group and for all the groups below it, so each function looks at this process'
group and at its parents. Both versions of the interface are read.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

MEMBERSHIP = Path("/proc/self/cgroup")
MOUNT = Path("/sys/fs/cgroup")


def cores() -> int | None:
    """The CPU quota, rounded up to whole cores as Dask rounds it, or None if there is none."""
    quotas = []
    for folder in _folders():
        words = _words(folder, "cpu.max")
        if not words:  # the first version of the interface has two files
            words = _words(folder, "cpu.cfs_quota_us", "cpu.cfs_period_us")
        if len(words) == 2 and all(word.isdigit() for word in words):  # no limit is `max` or -1
            quota, period = map(int, words)
            quotas.append(math.ceil(quota / period))
    return min(quotas, default=None)


def memory_bytes() -> int | None:
    """The limit on memory, or None if there is none."""
    limits = []
    for folder in _folders():
        for name in ("memory.max", "memory.limit_in_bytes"):
            limit = _number(folder, name)
            if limit is not None:
                limits.append(limit)
    return min(limits, default=None)


def free_threads() -> int | None:
    """How many more processes and threads may start, or None if there is no limit."""
    free = []
    for folder in _folders():
        limit = _number(folder, "pids.max")
        if limit is not None:
            in_use = _number(folder, "pids.current") or 0
            free.append(limit - in_use)
    return min(free, default=None)


def _folders() -> Iterator[Path]:
    """The folders of this process' groups, and of their parents. Some may not exist."""
    with suppress(OSError):  # not Linux
        for line in MEMBERSHIP.read_text().splitlines():
            _, controllers, group = line.split(":", 2)
            for path in (Path(group), *Path(group).parents):
                yield MOUNT / controllers / path.relative_to("/")


def _words(folder: Path, *names: str) -> list[str]:
    """The words in some files of a folder, or none if a file cannot be read."""
    words = []
    try:
        for name in names:
            words += (folder / name).read_text().split()
    except OSError:
        return []
    return words


def _number(folder: Path, name: str) -> int | None:
    """The number in a file, or None if the file cannot be read or holds anything else."""
    text = "".join(_words(folder, name))
    return int(text) if text.isdigit() else None
