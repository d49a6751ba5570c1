"""Read what the directives of a job ask a queue for. Each queue has one reader."""

import math
import re
from collections.abc import Callable, Iterable, Iterator
from enum import Enum
from functools import partial
from typing import NamedTuple

from scca.cluster import amounts
from scca.cluster.directives import Line, Options

# SGE's own names for memory. Each amount is for one slot.
_SGE_MEMORY = ("mem_free", "mf", "virtual_free", "vf", "h_rss", "s_rss")
_SGE_ADDRESS_SPACE = ("h_vmem", "s_vmem", "h_data", "s_data")
_SGE_SITES_MEMORY = re.compile(r"(?i)(?!gpu)\w*(mem|ram)\w*=[\d.]+[kmgt]")  # as in m_mem_free=2G


class Resource(Enum):
    """What a directive can ask for. An amount is that of the whole job, on its first node."""

    CORES = "cores"
    MEMORY = "memory"  # in bytes
    ADDRESS_SPACE = "address space"  # in bytes
    WALLTIME = "walltime"  # in seconds
    QUEUE = "queue"
    ACCOUNT = "account"


class Request(NamedTuple):
    """One thing that a job asks for: an `amount`, or the `name` of a queue or an account."""

    resource: Resource
    line: Line
    amount: float = 0
    name: str = ""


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


def _slurm(options: Options) -> Iterator[Request]:
    on_one_node = options.number("--nodes", amounts.most, default=math.inf) == 1
    tasks = options.number("--ntasks", int) if on_one_node else 1
    tasks = options.number("--ntasks-per-node", int, default=tasks)
    cores = tasks * options.number("--cpus-per-task", int)
    names = ["--cpus-per-task", "--ntasks-per-node", "--ntasks"]
    if "--exclusive" in options and not options["--exclusive"].value:  # the whole node
        cores = math.inf
        names = ["--exclusive"]

    def memory(size: str) -> float:
        return amounts.size(size, "m") or math.inf  # 0 stands for all that the node has

    def for_each_core(size: str) -> float:
        return cores * memory(size)

    yield from _first_of(options, names, cores)
    yield from _each_of(options, Resource.MEMORY, ["--mem"], memory)
    yield from _each_of(options, Resource.MEMORY, ["--mem-per-cpu"], for_each_core)
    yield from _each_of(options, Resource.WALLTIME, ["--time"], amounts.slurm_seconds)
    yield from _place(options, "--partition", "--account")


def _pbs(options: Options) -> Iterator[Request]:
    cores = max(options.number("ncpus", int), options.number("ppn", int))
    # With none of the first two, the job has one core on each of its nodes.
    yield from _first_of(options, ["ncpus", "ppn", "select", "nodes", "procs"], cores)

    def for_each_core(size: str) -> float:
        return cores * amounts.size(size)

    yield from _each_of(options, Resource.MEMORY, ["mem"], amounts.size)
    yield from _each_of(options, Resource.MEMORY, ["pmem"], for_each_core)
    yield from _each_of(options, Resource.ADDRESS_SPACE, ["vmem"], amounts.size)
    yield from _each_of(options, Resource.ADDRESS_SPACE, ["pvmem"], for_each_core)
    yield from _each_of(options, Resource.WALLTIME, ["walltime"], amounts.seconds)
    yield from _place(options, "-q", "-A")


def _sge(options: Options) -> Iterator[Request]:
    slots = options.number("-pe", lambda value: amounts.least(value.split()[1]))

    def for_each_slot(size: str) -> float:
        if size.upper() == "INFINITY":
            return math.inf
        return slots * amounts.size(size, base=1000 if size.islower() else 1024)

    memory_names = list(_SGE_MEMORY)
    for name, option in options.items():
        is_standard = name in _SGE_MEMORY or name in _SGE_ADDRESS_SPACE
        if not is_standard and _SGE_SITES_MEMORY.fullmatch(f"{name}={option.value}"):
            memory_names.append(name)

    yield from _first_of(options, ["-pe"], slots)
    yield from _each_of(options, Resource.MEMORY, memory_names, for_each_slot)
    yield from _each_of(options, Resource.ADDRESS_SPACE, _SGE_ADDRESS_SPACE, for_each_slot)
    yield from _each_of(options, Resource.WALLTIME, ["h_rt", "s_rt"], amounts.seconds)
    yield from _place(options, "-q", "-P")


def _lsf(options: Options, unit: str) -> Iterator[Request]:
    def minutes(time: str) -> float:
        return 60 * amounts.seconds(time)  # LSF writes [hours:]minutes

    def cores_on_a_node(requirement: str) -> float:
        return int(re.findall(r"ptile=(\d+)", requirement)[0])

    yield from _each_of(options, Resource.CORES, ["-n"], amounts.least)
    if options.mentions("-R", "ptile="):
        yield from _each_of(options, Resource.CORES, ["-R"], cores_on_a_node)
    yield from _each_of(options, Resource.MEMORY, ["-M"], lambda size: amounts.size(size, unit))
    yield from _each_of(
        options, Resource.ADDRESS_SPACE, ["-v"], lambda size: amounts.size(size, unit)
    )
    yield from _each_of(options, Resource.WALLTIME, ["-W"], minutes)
    yield from _place(options, "-q", "-P")


def _oar(options: Options) -> Iterator[Request]:
    def cores(resources: str) -> float:
        """The cores on a node, from a tree such as /nodes=1/core=4."""
        count = re.search(r"\bcore=(\w+)", resources)
        if not count or count[1] == "ALL":
            return math.inf  # whole nodes or sockets
        on_one_node = re.search(r"\b(nodes|host|network_address|cpu)=", resources)
        return int(count[1]) if on_one_node else 1

    yield from _each_of(options, Resource.CORES, ["-l"], cores)
    yield from _each_of(options, Resource.WALLTIME, ["walltime"], amounts.seconds_from_hours)
    yield from _place(options, "-q", "--project")


def _htcondor(options: Options) -> Iterator[Request]:
    # Unless the site replaces them, dask-jobqueue's requests refer to attributes of its own.
    if options.mentions("requestcpus", "DaskWorkerCores"):
        yield from _each_of(options, Resource.CORES, ["daskworkercores"], int)
    else:
        yield from _each_of(options, Resource.CORES, ["requestcpus"], int)
    if options.mentions("requestmemory", "DaskWorkerMemory"):
        yield from _each_of(options, Resource.MEMORY, ["daskworkermemory"], int)
    else:
        in_mebibytes = partial(amounts.size, default_unit="m")
        yield from _each_of(options, Resource.MEMORY, ["requestmemory"], in_mebibytes)
    limits = ["allowedexecuteduration", "allowedjobduration", "maxruntime"]
    yield from _each_of(options, Resource.WALLTIME, limits, int)
    yield from _place(options, queue="", account="accountinggroup")


def _each_of(
    options: Options, resource: Resource, names: Iterable[str], convert: Callable[[str], float]
) -> Iterator[Request]:
    """Yield a request for each of some options that is present."""
    for name in names:
        if name in options:
            yield Request(resource, options[name].line, amount=options.number(name, convert))


def _first_of(options: Options, names: Iterable[str], cores: float) -> Iterator[Request]:
    """Yield a request for some cores, in the name of the first option that is present."""
    present = [name for name in names if name in options]
    if present:
        yield Request(Resource.CORES, options[present[0]].line, amount=cores)


def _place(options: Options, queue: str, account: str) -> Iterator[Request]:
    """Yield the queue and the account, given the names of their options."""
    for resource, name in ((Resource.QUEUE, queue), (Resource.ACCOUNT, account)):
        if name in options:
            yield Request(resource, options[name].line, name=options[name].value)
