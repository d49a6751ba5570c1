"""Estimate how long a run still takes: its blocks, its compiling and its analysis."""

import math
import statistics
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property

from scca.cluster.pace import Pace, Work
from scca.config import Config
from scca.report import catalogue
from scca.support import machine
from scca.sweep.plan.jobs import Job

_KNOWN_SHARE = 0.7  # of the remaining work, whose pace must be measured before a time is given
_BUSY_SHARE = 0.93  # of a worker's time that goes into tasks, and not into waiting for the next

# Seconds of plain Python on a reference machine, where `_loop_seconds` gives _LOOP_SECONDS.
_LOOP_SECONDS = 0.008
_JOB_SECONDS = 0.05  # for Snakemake to start and finish a job
_RULE_SECONDS = 0.5  # for an analysis rule, whatever the grid
_POINT_SECONDS = 0.03  # to reduce the blocks of one point
_FIGURE_SECONDS = 1.2  # to draw one figure
_FIRST_PLOT_SECONDS = 3.5  # to prepare the fonts, and to compile the space-time picture's kernel


def core_seconds(job: Job, started: Mapping[str, float], pace: Pace) -> float:
    """The time that one core would need to finish a job.

    `started` holds the seconds that are left of each running job, by its receipt.
    """
    if job.receipt in started:
        return started[job.receipt]
    if not job.seconds:  # its pieces do all its work
        return 0.0
    return pace.seconds([Work.whole(workload) for workload in job.workloads])


def of_blocks(
    jobs: Mapping[Job, float], pace: Pace, cores: int, python_slowdown: Callable[[], float]
) -> float | None:
    """The seconds until some jobs are done, or None while there is too little to go on.

    `jobs` holds the `core_seconds` of each.
    """
    work = sum(jobs.values())
    measured_work = sum(seconds for job, seconds in jobs.items() if pace.knows(job.workloads))
    if not cores or not pace.spent or measured_work < _KNOWN_SHARE * work:
        return None

    overhead = len(jobs) * _JOB_SECONDS * python_slowdown()
    return work / (cores * _BUSY_SHARE) + of_compiling(jobs, pace) + overhead


def of_compiling(jobs: Iterable[Job], pace: Pace) -> float:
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
        self._is_first_run = _cache_is_empty()

    def seconds(self, rules: Sequence[str]) -> float:
        """The time that some analysis rules take on this machine."""
        shared_work = 0.0  # which the helper processes do side by side
        if "merge" in rules and self._config.has_built_ins:
            shared_work += math.prod(self._config.points.shape) * _POINT_SECONDS
        if "plot" in rules:
            shared_work += self._figures * _FIGURE_SECONDS
        shared_work += sum(rule.startswith("plot_") for rule in rules) * _FIGURE_SECONDS
        seconds = len(rules) * _RULE_SECONDS + shared_work / self._cores
        if "plot" in rules and self._is_first_run:
            seconds += _FIRST_PLOT_SECONDS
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


def _cache_is_empty() -> bool:
    """Whether no earlier run has left its kernels and fonts on this machine."""
    folder = machine.cache_folder("")
    return folder is None or not any(folder.iterdir())


def _loop_seconds() -> float:
    """The processor time of a fixed loop. Time spent waiting for a core does not count."""
    start = time.thread_time()
    sum(number * number for number in range(100_000))
    return time.thread_time() - start
