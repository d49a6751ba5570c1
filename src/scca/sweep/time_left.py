"""Estimate how long a run still takes: its blocks, its compiling and its analysis."""

import math
import statistics
import time
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property

from scca.cluster.pace import Pace
from scca.config import Config
from scca.report import catalogue
from scca.sweep.plan import PLOT_OBSERVABLE, Job

_KNOWN_SHARE = 0.7  # of the remaining work, whose pace must be measured before a time is given
_BUSY_SHARE = 0.93  # of a worker's time that goes into tasks, and not into waiting for the next

# Seconds of plain Python on a reference machine, where `_loop_seconds` gives _LOOP_SECONDS.
_LOOP_SECONDS = 0.008
_JOB_SECONDS = 0.05  # for Snakemake to start and finish a job
_RULE_SECONDS = 0.5  # for an analysis rule, whatever the grid
_POINT_SECONDS = 0.03  # to reduce the blocks of one point
_FIGURE_SECONDS = 1.2  # to draw one figure


def core_seconds(jobs: Sequence[Job], started: Mapping[str, float], pace: Pace) -> dict[str, float]:
    """For each kind of work, the time that one core would need for the unfinished jobs.

    `started` holds the seconds that are left of each running job, by its receipt. They are
    modelled, except for a user's function, where they are measured.
    """
    modelled: dict[str, float] = defaultdict(float)
    measured: dict[str, float] = defaultdict(float)
    for job in jobs:
        kind = job.measurement.kind
        if not job.measurement.is_users:
            modelled[kind] += started.get(job.receipt, job.seconds)
        elif job.receipt in started:
            measured[kind] += started[job.receipt]
        elif job.seconds:  # or else its pieces do all its work
            for workload in job.workloads:
                measured[kind] += pace.seconds_of_work(workload, workload.full_seconds)
    return measured | {kind: pace.seconds(kind, seconds) for kind, seconds in modelled.items()}


def _is_measured(job: Job, pace: Pace) -> bool:
    """Whether the pace of a job is known. That of a user's function may differ at each time."""
    if job.measurement.is_users:
        return all(map(pace.knows_work, job.workloads))
    return pace.knows(job.measurement.kind)


def of_blocks(
    jobs: Sequence[Job],
    started: Mapping[str, float],
    pace: Pace,
    cores: int,
    python_slowdown: Callable[[], float],
) -> float | None:
    """The seconds until the jobs are done, or None while there is too little to go on."""
    work = sum(core_seconds(jobs, started, pace).values())
    measured_jobs = [job for job in jobs if _is_measured(job, pace)]
    measured_work = sum(core_seconds(measured_jobs, started, pace).values())
    if not cores or not pace.spent or measured_work < _KNOWN_SHARE * work:
        return None

    overhead = len(jobs) * _JOB_SECONDS * python_slowdown()
    return work / (cores * _BUSY_SHARE) + of_compiling(jobs, pace) + overhead


def of_compiling(jobs: Sequence[Job], pace: Pace) -> float:
    """The seconds for the kernels that have not run yet, judged by the slowest that has."""
    kinds = {job.measurement.kind for job in jobs if job.measurement.has_kernel}
    uncompiled = [kind for kind in kinds if not pace.has_begun(kind)]
    return len(uncompiled) * pace.longest_compiling


class Analysis:
    """The cost of a config's analysis. None of it is measured before the blocks are done."""

    def __init__(self, config: Config, cores: int) -> None:
        self._config = config
        self._cores = max(cores, 1)
        self._loop_readings: list[float] = []

    def seconds(self, rules: Sequence[str]) -> float:
        """The time that some analysis rules take on this machine."""
        shared_work = 0.0  # which the helper processes do side by side
        if "merge" in rules and self._config.has_built_ins:
            shared_work += math.prod(self._config.points.shape) * _POINT_SECONDS
        if "plot" in rules:
            shared_work += self._figures * _FIGURE_SECONDS
        shared_work += sum(rule.startswith(PLOT_OBSERVABLE) for rule in rules) * _FIGURE_SECONDS
        seconds = len(rules) * _RULE_SECONDS + shared_work / self._cores
        return seconds * self.python_slowdown()

    def python_slowdown(self) -> float:
        """How much slower than the reference machine this one runs plain Python.

        A busy neighbour on the same core can double one reading. So each call takes a few more, and
        the median of all counts.
        """
        self._loop_readings += [_loop_seconds() for _ in range(3)]
        return statistics.median(self._loop_readings) / _LOOP_SECONDS

    @cached_property
    def _figures(self) -> int:
        """The number of figures that the rule `plot` draws."""
        return len(catalogue.names(self._config))


def _loop_seconds() -> float:
    """The processor time of a fixed loop. Time spent waiting for a core does not count."""
    start = time.thread_time()
    sum(number * number for number in range(100_000))
    return time.thread_time() - start
