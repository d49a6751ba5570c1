"""The cores, the time and the memory that a job asks for."""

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
from scca.sweep.plan.jobs import Job, Plan

_SLOW_NODE = 4  # requests allow for cores this much slower than the cost model's
_FAST_NODE = 2  # and refusals for cores this much faster
_START_SECONDS = 300  # for a computing job to start
_JOBS_A_CORE = 3  # a job claims more cores rather than outlast this share of the run
_SNAKEMAKE_MB = 700  # with the fork server
_LONG_RING = 5  # a ring of more sites than this many times t is long by the user's choice

# The cost of `merge`.
_MERGE_START_SECONDS = 900
_MERGE_POINT_SECONDS = 0.6
_MERGE_ROWS_MB_A_SECOND = 80
_MERGE_SAMPLE_BYTES_A_SECOND = 5e6  # of the samples that histories keep
_POINT_KB = 2  # in memory; each λ adds one more

# The memory that the rows of a series take.
_ROW_EXPANSION = 40  # their size in memory, over that on disk
_KEY_BYTES = 500  # for each row of a large series
_OPEN_PARTS = 8  # the room for the parts of a large series that are open, in full parts
_GROUP_EXPANSION = 10  # the size of its groups' sums in memory, over that of as many rows on disk


class Needs(NamedTuple):
    """The time and the memory that a job requests from a queue, and the least that would do."""

    minutes: int
    megabytes: int
    least_minutes: int
    least_megabytes: int


def task_mb(workloads: Iterable[Workload], lanes: int = width.LANES_ELSEWHERE) -> int:
    """The memory for the largest task of some workloads, beyond that of the libraries.

    `lanes` is the width of the vectors on the machine that will run the task.
    """
    bytes_here = max(workload.measurement.working_bytes(workload.series) for workload in workloads)
    return math.ceil(bytes_here * lanes / width.LANES / 1e6)


def require_time(output: Path, workloads: Iterable[Workload], seconds: int) -> None:
    """Refuse work that is still to do, and has a task that no job of `seconds` can finish."""
    for workload in workloads:
        too_long = workload.longest_seconds > _FAST_NODE * seconds
        if too_long and _is_unfinished(output, workload):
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


def local_cores(job: Job, cores: int, run_seconds: float) -> int:
    """How many of the local `cores` a job claims, in a run of `run_seconds` of work.

    Every running job is a thread, so no more may run than there are workers to keep busy.
    """
    if not job.measurement.has_cost_model:
        return max(cores // 2, 1)  # two jobs at a time, so that one fills the other's pauses
    if len(job.workloads) > 1:
        return cores
    workers = cores // cores_a_worker(cores)
    longest_job_seconds = run_seconds / (_JOBS_A_CORE * workers)
    workers_needed = math.ceil(job.seconds / max(longest_job_seconds, 1))
    tasks = job.seconds // max(job.workloads[0].longest_seconds, 1)
    workers_claimed = int(max(min(workers, tasks, workers_needed), 1))
    return cores_a_worker(cores) * workers_claimed


def most_local_tasks(job: Job, claimed: int, cores: int) -> int | None:
    """How many tasks a job may run at once, which has `claimed` some of the local `cores`.

    None is no limit. A job of unknown cost has none, since it may prove to be most of the run.
    """
    if claimed >= cores or not job.measurement.has_cost_model:
        return None
    return max(claimed // cores_a_worker(cores), 1)


def local_workers(output: Path, workloads: Iterable[Workload], cores: int) -> int:
    """How many workers this machine can hold, for the work that is still to do."""
    by_size = sorted(workloads, key=lambda workload: task_mb([workload]), reverse=True)
    largest = next((workload for workload in by_size if _is_unfinished(output, workload)), None)
    if not largest:
        return cores
    series = largest.series
    megabytes = task_mb([largest], width.LANES)
    key = "sampling.length" if series.length > _LONG_RING * series.point.t else "grid.t"
    cause = f"{key} is too large: one task of the {largest.measurement.label} at {series.point}"
    machine.require_memory(megabytes, cause)
    fitting = machine.memory_mb() // (LIBRARIES_MB + megabytes)
    if fitting < cores:
        say(f"warning: the memory holds only {counted(fitting, 'worker')}; see {key}")
    return min(cores, fitting)


def of_job(job: Job, threads: int, config: Config) -> Needs:
    """The request of a computing job. If it runs out of time, it resumes when it is tried again.

    The memory is for its workers, and for the writer of its largest series.
    """
    heaviest = max(job.workloads, key=lambda workload: workload.full_seconds)
    seconds = _SLOW_NODE * (job.seconds / max(threads, 1) + heaviest.longest_seconds)
    workers_mb = threads * (LIBRARIES_MB + task_mb(job.workloads))
    writer_mb = max(_rows_mb(workload) for workload in job.workloads)
    task_seconds = max(workload.longest_seconds for workload in job.workloads)
    return _needs(_START_SECONDS + seconds, workers_mb + writer_mb, config, task_seconds)


def of_merge(plan: Plan) -> Needs:
    """The request of the rule `merge`.

    Each helper holds the rows of one series, and one holds the variables that are not over J.
    """
    config = plan.config
    workloads = plan.all_workloads
    points = math.prod(config.points.shape)
    rows_mb = [_rows_mb(workload) for workload in workloads]

    helpers_mb = config.cluster.cores * (LIBRARIES_MB + max(rows_mb, default=0))
    variables_mb = points * (_POINT_KB + len(config.lam)) // 1000

    sample_bytes = sum(workload.disk_bytes(1, workload.samples) for workload in workloads)
    seconds = (
        _MERGE_START_SECONDS
        + points * _MERGE_POINT_SECONDS
        + sum(rows_mb) / _MERGE_ROWS_MB_A_SECOND
        + sample_bytes / _MERGE_SAMPLE_BYTES_A_SECOND
    )
    return _needs(seconds, helpers_mb + variables_mb, config)


def _needs(seconds: float, megabytes: int, config: Config, task_seconds: float = 0) -> Needs:
    """Make a request for at most the config's walltime, and for at least its memory.

    `task_seconds` is the length of the longest task, which cannot be resumed.
    """
    minutes = math.ceil(min(seconds, config.cluster.seconds) / 60)
    stated_mb = stated_megabytes(config.cluster.memory or "0MB")
    least_minutes = min(int(task_seconds / _FAST_NODE / 60), minutes)
    least_mb = _SNAKEMAKE_MB + megabytes
    return Needs(minutes, max(least_mb, stated_mb), least_minutes, least_mb)


def _is_unfinished(output: Path, workload: Workload) -> bool:
    stored = parts.read(output, workload.series)
    return bool(workload.missing(stored.rows))


def _rows_mb(workload: Workload) -> int:
    """The memory for the rows of a workload, which is far more than they take compressed.

    Of a large series, only the keys, a few parts and the sums of its groups are ever in memory.
    """
    rows = workload.stages[-1] * len(workload.channels)
    bytes_if_small = _ROW_EXPANSION * workload.full_bytes
    bytes_if_large = (
        _KEY_BYTES * rows
        + _OPEN_PARTS * parts.FULL_BYTES
        + _GROUP_EXPANSION * workload.disk_bytes(MAX_GROUPS)
    )
    return int(min(bytes_if_small, bytes_if_large) / 1e6)
