"""Check that the final request of a worker job covers what its workers use."""

from collections.abc import Sequence
from typing import NamedTuple

from scca.cluster.job_requests import Request, Resource
from scca.cluster.site import Site
from scca.config import values
from scca.config.schema import Cluster
from scca.support.errors import UserError
from scca.support.machine import LIBRARIES_MB
from scca.support.messages import counted, span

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


def require_cover(requests: Sequence[Request], usage: Usage, cluster: Cluster, site: Site) -> None:
    """Refuse the setting that gives a job less than it uses, or other than the config states."""
    requested = {request.resource for request in requests}
    if Resource.ADDRESS_SPACE in requested or site.kind == "oar":  # OAR's is a property of nodes
        requested.add(Resource.MEMORY)
    must_be_requested = {
        Resource.CORES: usage.cores > 1,
        Resource.MEMORY: cluster.memory,
        Resource.QUEUE: cluster.queue,
        Resource.ACCOUNT: cluster.account,
    }
    for resource, is_wanted in must_be_requested.items():
        if is_wanted and resource not in requested:
            raise _missing(resource, site)

    for request in requests:
        fault = _shortfall(request, usage) or _contradiction(request, cluster)
        if fault and not request.line.source:  # scca's own directives suffice, if all are there
            raise _missing(request.resource, site)
        if fault:
            raise UserError(f"{request.line}, {fault}")


def _missing(resource: Resource, site: Site) -> UserError:
    """The error for a site that has skipped or replaced one of scca's directives."""
    key = "job-directives-skip" if site.get("job-directives-skip") else "job-extra-directives"
    return site.refusal(key, f"leaves a job with no request for cluster.{resource.value}")


def _shortfall(request: Request, usage: Usage) -> str:
    """Say how a request falls short of what a job uses, or return "" if it does not."""
    amount = request.amount
    job = f"a job of {counted(usage.cores, 'core')}"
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
    match request.resource:
        case Resource.MEMORY | Resource.ADDRESS_SPACE if cluster.memory:
            # The config's size is rounded up to a megabyte.
            if request.amount / 10**6 + 1 < values.megabytes(cluster.memory):
                return f"which is less than the {cluster.memory} of cluster.memory"
        case Resource.QUEUE if cluster.queue and request.name != cluster.queue:
            return f"which would override the {cluster.queue} of cluster.queue"
        case Resource.ACCOUNT if cluster.account and request.name != cluster.account:
            return f"which would override the {cluster.account} of cluster.account"
    return ""
