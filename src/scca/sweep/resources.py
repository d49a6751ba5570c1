"""The time and memory that a job asks for."""

import math
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import NamedTuple

from scca.automaton import width
from scca.config import Config
from scca.config.values import megabytes as stated_megabytes
from scca.measurements.base import Workload
from scca.store import parts
from scca.store.blocks import MAX_GROUPS
from scca.support import machine
from scca.support.errors import UserError
from scca.support.machine import LIBRARIES_MB
from scca.support.messages import counted, say, span
from scca.sweep.plan import Job, Plan

_SLOW_NODE = 4  # requests allow for cores this much slower than the cost model's
_FAST_NODE = 2  # and refusals for cores this much faster
_START_SECONDS = 300
_SNAKEMAKE_MB = 700  # with the fork server


class Needs(NamedTuple):
    """A job's request."""

    minutes: int
    megabytes: int


def task_mb(workloads: Iterable[Workload], lanes: int = width.LANES_ELSEWHERE) -> int:
    """The memory for the largest task, beyond that of the libraries, on vectors of some lanes."""
    here = max(workload.measurement.working_bytes(workload.series) for workload in workloads)
    return math.ceil(here * lanes / width.LANES / 1e6)


def require_time(output: Path, workloads: Iterable[Workload], seconds: int) -> None:
    """Refuse work that is still to do, and has a task that no job of `seconds` can finish."""
    for workload in workloads:
        too_long = workload.longest_seconds > _FAST_NODE * seconds
        if too_long and workload.missing(parts.read(output, workload.series).rows):
            raise UserError(
                f"cluster.walltime leaves a job {span(seconds)} to work, but one task of the "
                f"{workload.measurement.label} at {workload.series.point} takes about "
                f"{span(workload.longest_seconds)}"
            )


@cache
def cores_a_worker(cores: int) -> int:
    """How many of Snakemake's `cores` stand for one worker.

    That is more than one if `--cores` exceeds the machine, as `all` does in a container.
    """
    return max(cores // machine.usable_cores(), 1)


def local_workers(output: Path, workloads: Iterable[Workload], cores: int) -> int:
    """How many workers this machine can hold, for the work that is still to do."""
    by_size = sorted(workloads, key=lambda workload: task_mb([workload]), reverse=True)
    largest = next((o for o in by_size if o.missing(parts.read(output, o.series).rows)), None)
    if not largest:
        return cores
    series, megabytes = largest.series, task_mb([largest], width.LANES)
    key = "sampling.length" if series.length > 5 * series.point.t else "grid.t"
    cause = f"{key} is too large: one task of the {largest.measurement.label} at {series.point}"
    machine.require_memory(megabytes, cause)
    fitting = machine.memory_mb() // (LIBRARIES_MB + megabytes)
    if fitting < cores:
        say(f"warning: the memory holds only {counted(fitting, 'worker')}; see {key}")
    return min(cores, fitting)


def of_job(job: Job, threads: int, config: Config) -> Needs:
    """Its workers and the writer of its largest series. A job that runs out of time resumes."""
    heaviest = max(job.workloads, key=lambda workload: workload.full_seconds)
    seconds = _SLOW_NODE * (job.seconds / max(threads, 1) + heaviest.longest_seconds)
    workers = threads * (LIBRARIES_MB + task_mb(job.workloads))
    return _needs(_START_SECONDS + seconds, workers + max(map(_rows_mb, job.workloads)), config)


def of_merge(plan: Plan) -> Needs:
    """Each helper holds the rows of one series, and one holds the variables that are not over J."""
    config = plan.config
    points = math.prod(config.points.shape)
    rows = [_rows_mb(workload) for workload in plan.all_workloads]
    helpers = config.cluster.cores * (LIBRARIES_MB + max(rows, default=0))
    megabytes = helpers + points * (2 + len(config.lam)) // 1000
    kept = sum(workload.disk_bytes(1, workload.samples) for workload in plan.all_workloads)
    return _needs(900 + points * 0.6 + sum(rows) / 80 + kept / 5e6, megabytes, config)


def _needs(seconds: float, megabytes: int, config: Config) -> Needs:
    minutes = math.ceil(min(seconds, config.cluster.seconds) / 60)
    stated = stated_megabytes(config.cluster.memory or "0MB")
    return Needs(minutes, max(_SNAKEMAKE_MB + megabytes, stated))


def _rows_mb(workload: Workload) -> int:
    """Rows take far more room in memory than they do compressed.

    Of a large series, only the keys, a few parts and the sums of its groups are ever there.
    """
    rows = workload.stages[-1] * len(workload.channels)
    most = 500 * rows + 8 * parts.FULL_BYTES + 10 * workload.disk_bytes(MAX_GROUPS)
    return int(min(40 * workload.disk_bytes(rows, workload.samples), most) / 1e6)
