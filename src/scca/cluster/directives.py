"""Read what the directives of a job ask a queue for, as that queue would read them."""

import math
import re
import shlex
from collections.abc import Callable, Iterable, Iterator
from enum import Enum
from functools import partial
from typing import NamedTuple

from scca.support.errors import UserError


class Resource(Enum):
    """What a directive can ask for. An amount is that of the whole job, on its first node."""

    CORES = "cores"
    MEMORY = "memory"  # in bytes
    ADDRESS_SPACE = "address space"  # in bytes
    WALLTIME = "walltime"  # in seconds
    QUEUE = "queue"
    ACCOUNT = "account"


class Line(NamedTuple):
    """A directive without its prefix, and the name of the site's setting that it comes from."""

    text: str
    source: str  # empty if the directive is scca's own

    def __str__(self) -> str:
        return f"{self.source} gives `{self.text}`"


class Request(NamedTuple):
    """One thing that a job asks for: an `amount`, or the `name` of a queue or an account."""

    resource: Resource
    line: Line
    amount: float = 0
    name: str = ""


class _Option(NamedTuple):
    """The value of an option, or of an entry in a list of resources."""

    value: str
    line: Line


_LONG_SLURM_OPTIONS = {
    "-A": "--account",
    "-c": "--cpus-per-task",
    "-n": "--ntasks",
    "-N": "--nodes",
    "-M": "--clusters",
    "--cluster": "--clusters",
    "-p": "--partition",
    "-t": "--time",
}
_SIZE = re.compile(r"(?i)(\d+\.?\d*) *([kmgt]?)i?b?")
_UNITS = ["", "k", "m", "g", "t"]

# SGE's own names for memory. Each amount is for one slot.
_SGE_MEMORY = ("mem_free", "mf", "virtual_free", "vf", "h_rss", "s_rss")
_SGE_ADDRESS_SPACE = ("h_vmem", "s_vmem", "h_data", "s_data")
_SGE_SITES_MEMORY = re.compile(r"(?i)(?!gpu)\w*(mem|ram)\w*=[\d.]+[kmgt]")  # as in m_mem_free=2G


def read(kind: str, lines: Iterable[Line], lsf_unit: str = "k") -> list[Request]:
    """All that some directives ask for. A later option replaces an earlier one of its name.

    >>> lines = [Line("-pe smp 8", "ours"), Line("-pe smp 2 -l mem_free=1K", "theirs")]
    >>> [(request.resource.value, request.amount) for request in read("sge", lines)]
    [('cores', 2), ('memory', 2048.0)]
    """
    readers = {
        "slurm": _slurm,
        "pbs": _pbs,
        "moab": _pbs,
        "sge": _sge,
        "lsf": lambda options: _lsf(options, lsf_unit),
        "oar": _oar,
        "htcondor": _htcondor,
    }
    return list(readers[kind](Options(kind, lines)))


class Options(dict[str, _Option]):
    """The options in some directives by their names, with each resource of `-l` as one more."""

    def __init__(self, kind: str, lines: Iterable[Line]) -> None:
        super().__init__()
        for line in lines:
            try:
                pairs = list(_names_and_values(kind, line.text))
            except ValueError:
                raise _not_understood(line) from None
            for name, value in pairs:
                self[name] = _Option(value, line)
        if kind in ("pbs", "moab"):
            self._add_first_chunk("select")
            self._add_first_chunk("nodes")

    def number(self, name: str, convert: Callable[[str], float], default: float = 1) -> float:
        """The value of an option as a number, or `default` if the option is absent."""
        if name not in self:
            return default
        value, line = self[name]
        try:
            return convert(value)
        except (ValueError, IndexError):
            raise _not_understood(line) from None

    def mentions(self, name: str, word: str) -> bool:
        """Whether an option is present, with a word in its value."""
        return name in self and word in self[name].value

    def amounts(
        self, resource: Resource, names: Iterable[str], convert: Callable[[str], float]
    ) -> Iterator[Request]:
        """Yield a request for each of some options that is present."""
        for name in names:
            if name in self:
                yield Request(resource, self[name].line, amount=self.number(name, convert))

    def first_of(self, names: Iterable[str], cores: float) -> Iterator[Request]:
        """Yield a request for some cores, in the name of the first option that is present."""
        present = [name for name in names if name in self]
        if present:
            yield Request(Resource.CORES, self[present[0]].line, amount=cores)

    def place(self, queue: str, account: str) -> Iterator[Request]:
        """Yield the queue and the account, given the names of their options."""
        for resource, name in ((Resource.QUEUE, queue), (Resource.ACCOUNT, account)):
            if name in self:
                yield Request(resource, self[name].line, name=self[name].value)

    def _add_first_chunk(self, name: str) -> None:
        """Add the entries of the first chunk of a PBS resource, such as 1:ncpus=8:mem=4GB+2."""
        if name not in self:
            return
        value, line = self[name]
        first_chunk, _, _ = value.partition("+")
        for entry in first_chunk.split(":"):
            key, _, amount = entry.partition("=")
            self.setdefault(key, _Option(amount, line))


def _names_and_values(kind: str, text: str) -> Iterator[tuple[str, str]]:
    """Yield the options of one directive."""
    if kind == "htcondor":  # which takes request_cpus, RequestCpus and +RequestCpus for the same
        name, _, value = text.partition("=")
        yield re.sub(r"^\+|^my\.|[_ ]", "", name.lower()), value.strip(' "')
        return
    for name, value in _options_in(shlex.split(text, comments=True), kind):
        if kind == "slurm":
            name = _LONG_SLURM_OPTIONS.get(name, name)
        yield name, value
        if name == "-l":
            for entry in re.split(r"[, ]+", value):
                key, _, amount = entry.partition("=")
                yield key, amount


def _options_in(words: list[str], kind: str) -> list[tuple[str, str]]:
    """Pair each option with the words that follow it.

    >>> _options_in(["--mem=1G", "-c4", "-p", "long"], "slurm")
    [('--mem', '1G'), ('-c', '4'), ('-p', 'long')]
    """
    has_one_letter_options = kind not in ("sge", "lsf")
    options: list[list[str]] = []
    for word in words:
        if word.startswith("--"):
            options.append(word.split("=", 1))
        elif re.match("-[a-zA-Z]", word):
            options.append([word[:2], word[2:]] if has_one_letter_options else [word])
        elif options:
            options[-1].append(word)
    return [(name, " ".join(values).strip()) for name, *values in options]


def _not_understood(line: Line) -> UserError:
    return UserError(f"{line}, and scca cannot tell what that grants")


def _slurm(options: Options) -> Iterator[Request]:
    on_one_node = options.number("--nodes", _most, default=math.inf) == 1
    tasks = options.number("--ntasks", int) if on_one_node else 1
    tasks = options.number("--ntasks-per-node", int, default=tasks)
    cores = tasks * options.number("--cpus-per-task", int)
    names = ["--cpus-per-task", "--ntasks-per-node", "--ntasks"]
    if "--exclusive" in options and not options["--exclusive"].value:  # the whole node
        cores = math.inf
        names = ["--exclusive"]

    def memory(size: str) -> float:
        return _bytes(size, "m") or math.inf  # 0 stands for all that the node has

    def for_each_core(size: str) -> float:
        return cores * memory(size)

    yield from options.first_of(names, cores)
    yield from options.amounts(Resource.MEMORY, ["--mem"], memory)
    yield from options.amounts(Resource.MEMORY, ["--mem-per-cpu"], for_each_core)
    yield from options.amounts(Resource.WALLTIME, ["--time"], _slurm_seconds)
    yield from options.place("--partition", "--account")


def _pbs(options: Options) -> Iterator[Request]:
    cores = max(options.number("ncpus", int), options.number("ppn", int))
    # With none of the first two, the job has one core on each of its nodes.
    yield from options.first_of(["ncpus", "ppn", "select", "nodes", "procs"], cores)

    def for_each_core(size: str) -> float:
        return cores * _bytes(size)

    yield from options.amounts(Resource.MEMORY, ["mem"], _bytes)
    yield from options.amounts(Resource.MEMORY, ["pmem"], for_each_core)
    yield from options.amounts(Resource.ADDRESS_SPACE, ["vmem"], _bytes)
    yield from options.amounts(Resource.ADDRESS_SPACE, ["pvmem"], for_each_core)
    yield from options.amounts(Resource.WALLTIME, ["walltime"], _seconds)
    yield from options.place("-q", "-A")


def _sge(options: Options) -> Iterator[Request]:
    slots = options.number("-pe", lambda value: _least(value.split()[1]))

    def for_each_slot(size: str) -> float:
        if size.upper() == "INFINITY":
            return math.inf
        return slots * _bytes(size, base=1000 if size.islower() else 1024)

    memory_names = list(_SGE_MEMORY)
    for name, option in options.items():
        is_standard = name in _SGE_MEMORY or name in _SGE_ADDRESS_SPACE
        if not is_standard and _SGE_SITES_MEMORY.fullmatch(f"{name}={option.value}"):
            memory_names.append(name)

    yield from options.first_of(["-pe"], slots)
    yield from options.amounts(Resource.MEMORY, memory_names, for_each_slot)
    yield from options.amounts(Resource.ADDRESS_SPACE, _SGE_ADDRESS_SPACE, for_each_slot)
    yield from options.amounts(Resource.WALLTIME, ["h_rt", "s_rt"], _seconds)
    yield from options.place("-q", "-P")


def _lsf(options: Options, unit: str) -> Iterator[Request]:
    def minutes(time: str) -> float:
        return 60 * _seconds(time)  # LSF writes [hours:]minutes

    def cores_on_a_node(requirement: str) -> float:
        return int(re.findall(r"ptile=(\d+)", requirement)[0])

    yield from options.amounts(Resource.CORES, ["-n"], _least)
    if options.mentions("-R", "ptile="):
        yield from options.amounts(Resource.CORES, ["-R"], cores_on_a_node)
    yield from options.amounts(Resource.MEMORY, ["-M"], lambda size: _bytes(size, unit))
    yield from options.amounts(Resource.ADDRESS_SPACE, ["-v"], lambda size: _bytes(size, unit))
    yield from options.amounts(Resource.WALLTIME, ["-W"], minutes)
    yield from options.place("-q", "-P")


def _oar(options: Options) -> Iterator[Request]:
    def cores(resources: str) -> float:
        """The cores on a node, from a tree such as /nodes=1/core=4."""
        count = re.search(r"\bcore=(\w+)", resources)
        if not count or count[1] == "ALL":
            return math.inf  # whole nodes or sockets
        on_one_node = re.search(r"\b(nodes|host|network_address|cpu)=", resources)
        return int(count[1]) if on_one_node else 1

    yield from options.amounts(Resource.CORES, ["-l"], cores)
    yield from options.amounts(Resource.WALLTIME, ["walltime"], _seconds_from_hours)
    yield from options.place("-q", "--project")


def _htcondor(options: Options) -> Iterator[Request]:
    # Unless the site replaces them, dask-jobqueue's requests refer to attributes of its own.
    if options.mentions("requestcpus", "DaskWorkerCores"):
        yield from options.amounts(Resource.CORES, ["daskworkercores"], int)
    else:
        yield from options.amounts(Resource.CORES, ["requestcpus"], int)
    if options.mentions("requestmemory", "DaskWorkerMemory"):
        yield from options.amounts(Resource.MEMORY, ["daskworkermemory"], int)
    else:
        in_mebibytes = partial(_bytes, default_unit="m")
        yield from options.amounts(Resource.MEMORY, ["requestmemory"], in_mebibytes)
    limits = ["allowedexecuteduration", "allowedjobduration", "maxruntime"]
    yield from options.amounts(Resource.WALLTIME, limits, int)
    yield from options.place(queue="", account="accountinggroup")


def _bytes(size: str, default_unit: str = "", base: int = 1024) -> float:
    """Read a size as the queues write it.

    >>> _bytes("2kb"), _bytes("2", "k"), _bytes("2k", base=1000)
    (2048.0, 2048.0, 2000.0)
    """
    match = _SIZE.fullmatch(size)
    if not match:
        raise ValueError(size)
    unit = match[2].lower() or default_unit
    return float(match[1]) * base ** _UNITS.index(unit)


def _seconds(time: str) -> float:
    """Read [[hours:]minutes:]seconds, in which an empty field is 0."""
    seconds = 0
    for field in time.split(":"):
        seconds = 60 * seconds + int(field or 0)
    return seconds


def _seconds_from_hours(time: str) -> float:
    """Read hours[:minutes[:seconds]]."""
    return _seconds(time + ":00" * (2 - time.count(":")))


def _slurm_seconds(time: str) -> float:
    """Read a time limit of SLURM.

    >>> [_slurm_seconds(time) for time in ("2", "2:03", "1:00:00", "1-1", "0")]
    [120, 123, 3600, 90000, inf]
    """
    if time.upper() in ("0", "INFINITE", "UNLIMITED"):
        return math.inf
    days, dash, clock = time.rpartition("-")
    if dash:
        return 86400 * int(days) + _seconds_from_hours(clock)
    return _seconds(time) if ":" in time else 60 * int(time)


def _least(counts: str) -> int:
    """The lower end of a range such as 2-8 or 2,8. A range with none starts at 1."""
    return int(re.split("[-,]", counts)[0] or 1)


def _most(counts: str) -> int:
    """The upper end of a range such as 1-2."""
    return int(counts.split("-")[-1])
