"""Read sizes, times and counts as the queues write them. A bad one raises ValueError."""

import math
import re

_SIZE = re.compile(r"(?i)(\d+\.?\d*) *([kmgt]?)i?b?")
_UNITS = ["", "k", "m", "g", "t"]


def size(text: str, default_unit: str = "", base: int = 1024) -> float:
    """Read a size as the queues write it.

    >>> size("2kb"), size("2", "k"), size("2k", base=1000)
    (2048.0, 2048.0, 2000.0)
    """
    match = _SIZE.fullmatch(text)
    if not match:
        raise ValueError(text)
    unit = match[2].lower() or default_unit
    return float(match[1]) * base ** _UNITS.index(unit)


def seconds(time: str) -> float:
    """Read [[hours:]minutes:]seconds, in which an empty field is 0."""
    total = 0
    for field in time.split(":"):
        total = 60 * total + int(field or 0)
    return total


def seconds_from_hours(time: str) -> float:
    """Read hours[:minutes[:seconds]]."""
    return seconds(time + ":00" * (2 - time.count(":")))


def slurm_seconds(time: str) -> float:
    """Read a time limit of SLURM.

    >>> [slurm_seconds(time) for time in ("2", "2:03", "1:00:00", "1-1", "0")]
    [120, 123, 3600, 90000, inf]
    """
    if time.upper() in ("0", "INFINITE", "UNLIMITED"):
        return math.inf
    days, dash, clock = time.rpartition("-")
    if dash:
        return 86400 * int(days) + seconds_from_hours(clock)
    return seconds(time) if ":" in time else 60 * int(time)


def least(counts: str) -> int:
    """The lower end of a range such as 2-8 or 2,8. A range with none starts at 1."""
    return int(re.split("[-,]", counts)[0] or 1)


def most(counts: str) -> int:
    """The upper end of a range such as 1-2."""
    return int(counts.split("-")[-1])
