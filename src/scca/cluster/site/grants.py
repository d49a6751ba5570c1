"""Check that the final request of a worker job covers what its workers use."""

from collections.abc import Sequence
from typing import NamedTuple

from scca.cluster.queues.job_requests import Request, Resource
from scca.cluster.site.settings import Site
from scca.config import values
from scca.config.schema import Cluster
from scca.support.errors import UserError
from scca.support.machine import LIBRARIES_MB
from scca.support.messages import counted, say_once, span

# Libraries and threads reserve far more address space than they fill.
_PROCESS_ADDRESS_MB = 900
_THREAD_ADDRESS_MB = 100

# A job of several processes has one more, Dask's nanny, which starts the others.
_NANNY_MB = 100
_NANNY_ADDRESS_MB = 700


class Usage(NamedTuple):
    """What the workers of one job use. `task_mb` is the memory of the largest task."""

    cores: int
    processes: int
    task_mb: int
    seconds: int

    @property
    def memory_mb(self) -> int:
        """The memory of all the job's processes."""
        nanny_mb = _NANNY_MB if self.processes > 1 else 0
        return nanny_mb + self.processes * LIBRARIES_MB + self.cores * self.task_mb

    @property
    def address_mb(self) -> int:
        """The address space of all the job's processes."""
        nanny_mb = _NANNY_ADDRESS_MB if self.processes > 1 else 0
        threads_mb = self.cores * (_THREAD_ADDRESS_MB + self.task_mb)
        return nanny_mb + self.processes * _PROCESS_ADDRESS_MB + threads_mb


def put_config_first(cluster: Cluster, site: Site) -> None:
    """Leave out the site's directives that name another queue or account than the config."""
    for line in site.directives() + site.overrides():
        for request in site.read([line]):
            if _names_another(request, cluster) and site.leave_out(line):
                say_once(f"warning: {line}, which gives way to cluster.{request.resource.value}")


def require_cover(requests: Sequence[Request], usage: Usage, cluster: Cluster, site: Site) -> None:
    """Refuse the setting that gives a job less than it uses, or other than the config states."""
    requested = {request.resource for request in requests}
    if usage.cores > 1 and Resource.CORES not in requested:
        raise site.refusal(*_what_drops(Resource.CORES, site))
    for request in requests:
        fault = _shortfall(request, usage) or _contradiction(request, cluster)
        if fault and not request.line.source:  # scca's own directives suffice, if all are there
            raise site.refusal(*_what_drops(request.resource, site))
        if fault:
            raise UserError(f"{request.line}, {fault}")


def warn_of_missing(requests: Sequence[Request], cluster: Cluster, site: Site) -> None:
    """Name each key of the config that the queue is not told, since the site skips it."""
    requested = {request.resource for request in requests}
    if Resource.ADDRESS_SPACE in requested or site.kind == "oar":  # OAR's is a property of nodes
        requested.add(Resource.MEMORY)
    stated = {
        Resource.MEMORY: cluster.memory,
        Resource.QUEUE: cluster.queue,
        Resource.ACCOUNT: cluster.account,
    }
    for resource, value in stated.items():
        if value and resource not in requested:
            site.warn(*_what_drops(resource, site))


def _what_drops(resource: Resource, site: Site) -> tuple[str, str]:
    """The key by which a site skips or replaces one of scca's directives, and its effect."""
    key = "job-directives-skip" if site.get("job-directives-skip") else "job-extra-directives"
    where = " on one node" if resource is Resource.CORES else ""
    return key, f"leaves a job with no request for cluster.{resource.value}{where}"


def _shortfall(request: Request, usage: Usage) -> str:
    """Say how a request falls short of what a job uses, or return "" if it does not."""
    amount = request.amount
    job = f"a job of {counted(usage.cores, 'core')}"
    if request.for_each_process is not None:
        amount = request.for_each_process
        usage = usage._replace(cores=usage.cores // usage.processes, processes=1)
        job = f"a process of {counted(usage.cores, 'thread')}"
    match request.resource:
        case Resource.CORES if amount < usage.cores:
            granted = counted(int(amount), "core")
            return f"which grants {granted} on a node, less than the {usage.cores} cores of a job"
        case Resource.MEMORY if amount < usage.memory_mb * 10**6:
            return f"which is too little: {job} needs {usage.memory_mb}MB in all"
        case Resource.ADDRESS_SPACE if amount < usage.address_mb * 10**6:
            return f"which is too little: {job} needs {usage.address_mb}MB of address space in all"
        case Resource.WALLTIME if amount < usage.seconds:
            return f"which is less than the {span(usage.seconds)} of cluster.walltime"
    return ""


def _contradiction(request: Request, cluster: Cluster) -> str:
    """Say which key of the config a request would override, or return "" if there is none."""
    if _names_another(request, cluster):
        return f"which would override cluster.{request.resource.value}"
    if cluster.memory and request.resource in (Resource.MEMORY, Resource.ADDRESS_SPACE):
        granted_mb = request.amount / 10**6 + 1  # the config's size is rounded up to a megabyte
        if granted_mb < values.megabytes(cluster.memory):
            return f"which is less than the {cluster.memory} of cluster.memory"
    return ""


def _names_another(request: Request, cluster: Cluster) -> bool:
    """Whether a request is for another queue or account than the config states."""
    stated = {Resource.QUEUE: cluster.queue, Resource.ACCOUNT: cluster.account}
    name = stated.get(request.resource)
    return bool(name) and request.name != name
