"""Read sizes, times and counts as the queues write them. A bad one raises ValueError."""

import math
import re

_SIZE = re.compile(r"(?i)(\d+\.?\d*|\.\d+) *([kmgtpez]?)(i?b|w)?")
_UNITS = ["", "k", "m", "g", "t", "p", "e", "z"]
_WORD_BYTES = 8  # PBS may count in words, as in 512mw
_FIELD_SECONDS = (1, 60, 3600, 86400)  # of the fields of a time, from the last one


def size(text: str, default_unit: str = "") -> float:
    """Read a size in bytes.

    >>> size("2kb"), size("2", "k"), size("2kw")
    (2048.0, 2048.0, 16384.0)
    """
    match = _SIZE.fullmatch(text)
    if not match:
        raise ValueError(text)
    unit = match[2].lower() or default_unit
    item_bytes = _WORD_BYTES if match[3] in ("w", "W") else 1
    return float(match[1]) * 1024 ** _UNITS.index(unit) * item_bytes


def sge_size(text: str) -> float:
    """Read a size of SGE, for which k is 1000 and K is 1024.

    >>> sge_size("2k"), sge_size("2K"), sge_size("infinity")
    (2000.0, 2048.0, inf)
    """
    number = text.rstrip("kmgtKMGT")
    unit = text.removeprefix(number)
    base = 1000 if unit.islower() else 1024
    return _sge_number(number) * base ** _UNITS.index(unit.lower())


def seconds(time: str) -> float:
    """Read [[[days:]hours:]minutes:]seconds, in which an empty field is 0."""
    fields = [float(field or 0) for field in reversed(time.split(":"))]
    pairs = zip(fields, _FIELD_SECONDS[: len(fields)], strict=True)
    return sum(count * length for count, length in pairs)


def seconds_from_hours(time: str) -> float:
    """Read hours[:minutes[:seconds]]."""
    return seconds(time + ":00" * (2 - time.count(":")))


def slurm_seconds(time: str) -> float:
    """Read a time limit of SLURM, which rounds it up to a minute, and takes 0 for no limit.

    >>> [slurm_seconds(time) for time in ("2", "2:03", "1:00:00", "1-1", "0:00")]
    [120, 180, 3600, 90000, inf]
    """
    if time.upper() in ("-1", "INFINITE", "UNLIMITED"):
        return math.inf
    days, dash, clock = time.rpartition("-")
    if dash:
        total = 86400 * int(days) + seconds_from_hours(clock)
    else:
        total = seconds(time) if ":" in time else 60 * int(time)
    return 60 * math.ceil(total / 60) or math.inf


def sge_seconds(time: str) -> float:
    """Read hours:minutes:seconds, or a number of seconds."""
    return seconds(time) if ":" in time else _sge_number(time)


def lsf_seconds(limit: str) -> float:
    """Read [hours:]minutes, which may be followed by the host whose speed they refer to.

    >>> lsf_seconds("1:30"), lsf_seconds("90/node7")
    (5400, 5400)
    """
    time, _, _ = limit.partition("/")
    hours, _, minutes = time.rpartition(":")
    return 3600 * int(hours or 0) + 60 * int(minutes)


def product(text: str) -> float:
    """Read a number, or a product such as 24 * 3600, which is an expression of HTCondor."""
    return math.prod(float(factor) for factor in text.strip("()").split("*"))


def least(counts: str) -> int:
    """The least count in some ranges, such as 2-8 or 8,2. A range with no start has 1."""
    starts = [each.partition("-")[0] for each in counts.split(",")]
    return min(int(start or 1) for start in starts)


def most(counts: str) -> int:
    """The upper end of a range such as 1-2."""
    return int(counts.split("-")[-1])


def _sge_number(text: str) -> float:
    """Read a number, which SGE also takes in hexadecimal and in octal."""
    if text.lower().startswith("0x"):
        return int(text, 16)
    if re.fullmatch("0[0-7]+", text):
        return int(text, 8)
    return float(text)
