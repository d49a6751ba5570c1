"""Read what the directives of a job ask a queue for. Each queue has one reader."""

import math
import re
from collections.abc import Callable, Iterable, Iterator
from enum import Enum
from functools import partial
from typing import NamedTuple

from scca.cluster.queues import amounts, pbs_chunks
from scca.cluster.queues.directives import Line, Options
from scca.cluster.queues.grid_engine import GridEngine

# SGE's own names for memory.
_SGE_MEMORY = ("mem_free", "mf", "virtual_free", "vf", "h_rss", "s_rss")
_SGE_ADDRESS_SPACE = ("h_vmem", "s_vmem", "h_data", "s_data")
# A name that a site has made up is one of memory if it has such a word, as m_mem_free does.
_SGE_WORDS_FOR_MEMORY = {"mem", "memory", "mfree", "ram", "rmem", "tmem"}
# With one of these words too, it says nothing of the main memory that is free for a job.
_SGE_WORDS_FOR_OTHER_MEMORY = {"gpu", "total", "used"}
_LSF_SPANS = ("span.ptile", "span.block", "span.stripe", "span.hosts")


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
    for_each_process: float | None = None  # the limit, if each process is held to its own


def read(kind: str, lines: Iterable[Line], lsf_unit: str, grid_engine: GridEngine) -> list[Request]:
    """All that some directives ask for. A later option replaces an earlier one of its name.

    `lsf_unit` and `grid_engine` tell what a site of LSF or of SGE has defined for itself.

    >>> lines = [Line("-c 8", "ours"), Line("-c 2 --mem-per-cpu=1K", "theirs")]
    >>> [(each.resource.value, each.amount) for each in read("slurm", lines, "k", GridEngine())]
    [('cores', 2), ('memory', 2048.0)]
    """
    readers: dict[str, Callable[[Options], Iterator[Request]]] = {
        "slurm": _slurm,
        "pbs": _pbs,
        "moab": _pbs,
        "sge": partial(_sge, grid_engine=grid_engine),
        "lsf": partial(_lsf, unit=lsf_unit),
        "oar": _oar,
        "htcondor": _htcondor,
    }
    return list(readers[kind](Options(kind, lines)))


def _slurm(options: Options) -> Iterator[Request]:
    """The first node has the CPUs of each task that is sure to run there."""
    cores = _slurm_tasks(options) * options.amount("--cpus-per-task", int)
    cores = max(cores, options.amount("--mincpus", int))
    names = ["--mincpus", "--cpus-per-task", "--ntasks-per-node", "--ntasks"]
    # With another value, such as `user`, the job still gets only the CPUs that it asks for.
    if "--exclusive" in options and options["--exclusive"].value in ("", "exclusive"):
        cores = math.inf
        names = ["--exclusive"]

    def memory(size: str) -> float:
        return amounts.size(size, "m") or math.inf  # 0 stands for all that the node has

    def for_each_core(size: str) -> float:
        return cores * memory(size)

    yield from _first_of(options, names, cores)
    yield from _each_of(options, Resource.MEMORY, ["--mem"], memory)
    yield from _each_of(options, Resource.MEMORY, ["--mem-per-cpu"], for_each_core)
    yield from _each_of(options, Resource.WALLTIME, ["--time", "--time-min"], amounts.slurm_seconds)
    yield from _place(options, "--partition", "--account")


def _slurm_tasks(options: Options) -> float:
    """The tasks for which a job of SLURM is sure to get CPUs on its first node."""
    if "--overcommit" in options:  # all the tasks share the CPUs of one
        return 1
    most_on_a_node = options.amount("--ntasks-per-node", int)
    if "--ntasks" not in options:
        return most_on_a_node
    tasks = options.amount("--ntasks", int)
    nodes = options.amount("--nodes", amounts.most)
    if "--ntasks-per-node" in options:  # beside --ntasks, that is only a maximum
        return min(most_on_a_node, max(tasks // nodes, 1))
    return tasks if "--nodes" in options and nodes == 1 else 1


def _pbs(options: Options) -> Iterator[Request]:
    """PBS Pro asks for `select=1:ncpus=8`, and Torque and Moab for `nodes=1:ppn=8`."""
    chunks = pbs_chunks.on_first_node(options)
    nodes = pbs_chunks.nodes(options)
    cores = max(
        chunks * options.amount("chunk.ncpus", int) * options.amount("chunk.ppn", int),
        options.amount("ncpus", int) / nodes,
        options.amount("ppn", int),
    )
    # With none of the first four, the job has one core on each of its nodes.
    names = ["chunk.ncpus", "chunk.ppn", "ncpus", "ppn", "select", "nodes", "procs"]
    yield from _first_of(options, names, cores)

    def for_each_chunk(size: str) -> float:
        return chunks * amounts.size(size)

    def for_all_nodes(size: str) -> float:
        return amounts.size(size) / nodes

    for resource, name in ((Resource.MEMORY, "mem"), (Resource.ADDRESS_SPACE, "vmem")):
        yield from _each_of(options, resource, [f"chunk.{name}"], for_each_chunk)
        yield from _each_of(options, resource, [name], for_all_nodes)
        for request in _each_of(options, resource, [f"p{name}"], amounts.size):
            yield request._replace(amount=cores * request.amount, for_each_process=request.amount)
    yield from _each_of(options, Resource.WALLTIME, ["walltime", "min_walltime"], amounts.seconds)
    yield from _place(options, "-q", "-A")


def _sge(options: Options, grid_engine: GridEngine) -> Iterator[Request]:
    """The cores are the slots of a parallel environment, as in `-pe smp 8`."""

    def slots_on_a_node(environment_and_slots: str) -> float:
        environment, slots = environment_and_slots.split(maxsplit=1)
        return min(amounts.least(slots), grid_engine.most_slots_together(environment))

    slots = options.amount("-pe", slots_on_a_node)

    def memory(name: str, size: str) -> float:
        shares = slots if grid_engine.is_for_each_slot(name) else 1
        return shares * amounts.sge_size(size)

    yield from _first_of(options, ["-pe"], slots)
    for name, option in options.items():
        if _is_sge_memory(name, option.value):
            yield from _each_of(options, Resource.MEMORY, [name], partial(memory, name))
    for name in _SGE_ADDRESS_SPACE:
        yield from _each_of(options, Resource.ADDRESS_SPACE, [name], partial(memory, name))
    yield from _each_of(options, Resource.WALLTIME, ["h_rt", "s_rt"], amounts.sge_seconds)
    yield from _place(options, "-q", "-P")


def _is_sge_memory(name: str, value: str) -> bool:
    """Whether a resource of SGE is an amount of main memory.

    >>> _is_sge_memory("ram.c", "2G"), _is_sge_memory("gpu_mem", "2G"), _is_sge_memory("mem", "1")
    (True, False, False)
    """
    words = set(re.split("[_.]", name.lower()))
    is_named_so = bool(words & _SGE_WORDS_FOR_MEMORY) and not words & _SGE_WORDS_FOR_OTHER_MEMORY
    is_a_size = bool(re.fullmatch(r"(?i)[\d.]+[kmgt]", value))
    return name in _SGE_MEMORY or (is_named_so and is_a_size)


def _lsf(options: Options, unit: str) -> Iterator[Request]:
    """The cores are the slots of `-n`. A size with no unit of its own is in the site's `unit`."""
    slots = _lsf_slots(options)
    cores = slots * options.amount("affinity.core", int)

    def limit(size: str) -> float:
        return amounts.size(size.rstrip(" !"), unit)  # a ! makes it a hard limit

    def reserved(text: str) -> float:
        # Sites differ in whether it is for each slot, and in MB where limits are in kB.
        # So this is the most that it can mean.
        size, _, holder = text.partition("/")
        shares = 1 if holder in ("job", "host") else slots
        return shares * amounts.size(size, "m" if unit == "k" else unit)

    if "-nnodes" in options or "-x" in options:  # whole nodes
        yield from _first_of(options, ["-nnodes", "-x"], math.inf)
    else:
        # A refusal names the line that spreads the slots over hosts, if there is one.
        spreading = _LSF_SPANS if slots < options.amount("-n", amounts.least) else ()
        yield from _first_of(options, [*spreading, "affinity.core", "-n"], cores)
        yield from _each_of(options, Resource.MEMORY, ["rusage.mem"], reserved)
    yield from _each_of(options, Resource.MEMORY, ["-M"], limit)
    yield from _each_of(options, Resource.ADDRESS_SPACE, ["-v"], limit)
    yield from _each_of(options, Resource.WALLTIME, ["-W"], amounts.lsf_seconds)
    yield from _place(options, "-q", "-P")


def _lsf_slots(options: Options) -> float:
    """The slots that LSF is sure to put on one host. Without a `span`, it takes them anywhere."""
    slots = options.amount("-n", amounts.least)
    for name in ("span.ptile", "span.block"):
        if name in options:
            return min(slots, options.amount(name, int))
    return slots if options.amount("span.hosts", int, default=-1) == 1 else 1


def _oar(options: Options) -> Iterator[Request]:
    """OAR has no request for memory. It chooses nodes by a property of theirs.

    A second `-l` does not replace the first. OAR gives the job either, so each must do.
    """
    for line in options.lines:
        choice = Options("oar", [line])
        yield from _each_of(choice, Resource.CORES, ["-l"], _oar_cores)
        yield from _each_of(choice, Resource.WALLTIME, ["walltime"], amounts.seconds_from_hours)
    yield from _place(options, "-q", "--project")


def _oar_cores(resources: str) -> float:
    """The cores that OAR is sure to give a job on a node, from a list of trees joined by +.

    >>> _oar_cores("/nodes=1/cpu=2/core=4"), _oar_cores("/core=4+/nodes=1,walltime=2")
    (8, 1)
    """
    without_conditions = re.sub(r"\{.*?\}", "", resources)
    trees = re.sub(r",?walltime=[\d:]+,?", "", without_conditions)
    return min(_oar_cores_of_tree(tree) for tree in trees.split("+"))


def _oar_cores_of_tree(tree: str) -> float:
    """The cores on a node, from one tree such as /nodes=1/core=4."""
    counts = dict(re.findall(r"(\w+)=(\w+)", tree))
    if not counts:  # OAR's default is one core
        return 1
    if counts.get("core", "ALL") == "ALL":  # whole nodes or sockets
        return math.inf
    if counts.keys().isdisjoint({"nodes", "node", "host", "network_address"}):
        return int(counts["core"]) if "cpu" in counts else 1
    sockets = counts.get("cpu", "1")
    return int(counts["core"]) * (int(sockets) if sockets.isdigit() else 1)


def _htcondor(options: Options) -> Iterator[Request]:
    """Unless the site replaces them, dask-jobqueue's requests refer to attributes of its own."""

    def memory(size: str) -> float:
        return 2**20 * amounts.product(size) if "*" in size else amounts.size(size, "m")

    if options.mentions("requestcpus", "DaskWorkerCores"):
        yield from _each_of(options, Resource.CORES, ["daskworkercores"], int)
    else:
        yield from _each_of(options, Resource.CORES, ["requestcpus"], amounts.product)
    if options.mentions("requestmemory", "DaskWorkerMemory"):
        yield from _each_of(options, Resource.MEMORY, ["daskworkermemory"], int)
    else:
        yield from _each_of(options, Resource.MEMORY, ["requestmemory"], memory)
    limits = ["allowedexecuteduration", "allowedjobduration", "maxruntime"]
    yield from _each_of(options, Resource.WALLTIME, limits, amounts.product)
    yield from _place(options, queue="", account="accountinggroup")


def _each_of(
    options: Options, resource: Resource, names: Iterable[str], convert: Callable[[str], float]
) -> Iterator[Request]:
    """Yield a request for each of some options that is present."""
    for name in names:
        if name in options:
            yield Request(resource, options[name].line, amount=options.amount(name, convert))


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
