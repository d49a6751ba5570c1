"""Show how far a run is, and the time remaining."""

import time
from collections.abc import Callable, Mapping
from typing import NamedTuple

from scca.cluster.pace import Pace, Work
from scca.pipeline.step import StepJob
from scca.support.messages import say, span
from scca.sweep.plan.jobs import Job

_FIRST_PAUSE_SECONDS = 5
_LONGEST_PAUSE_SECONDS = 300
_PAUSE_GROWTH = 0.05  # the pause between two lines grows by this share of the time so far
_JOB_SECONDS = 0.05  # for Snakemake to start and finish a job


class WorkState(NamedTuple):
    """How the computing jobs stand."""

    pace: Pace
    left: Mapping[str, float]  # the estimated seconds of each job that has started, by its receipt
    cores: int  # that are at work
    describe_cluster: Callable[[], str]  # says what the cluster is doing, or gives ""


class Pending(NamedTuple):
    """What Snakemake has yet to finish."""

    jobs: list[Job]  # that compute
    steps: list[StepJob]


class Lines:
    """Makes the lines that say how far a run is, and prints them with `say_line`.

    The analysis will have `cores` cores.
    """

    def __init__(
        self,
        pending: Callable[[], Pending],
        work_state: Callable[[], WorkState],
        cores: int,
        say_line: Callable[[str], None] = say,
    ) -> None:
        self._pending = pending
        self._work_state = work_state
        self._cores = max(cores, 1)
        self._say = say_line
        self._start = time.monotonic()
        self._spent_before = 0.0
        self._told_of_analysis = False

    def pause(self) -> float:
        """The seconds until the next line: a few at first, and more as the run goes on."""
        return min(_FIRST_PAUSE_SECONDS + _PAUSE_GROWTH * self._elapsed(), _LONGEST_PAUSE_SECONDS)

    def show(self) -> None:
        """Print a line, if there is anything to say."""
        pending = self._pending()
        work_state = self._work_state()
        if pending.jobs:
            self._say(self._while_computing(pending, work_state))
        elif pending.steps:
            self._show_analysis(work_state)

    def _show_analysis(self, work_state: WorkState) -> None:
        """Say once that the analysis has begun, and after that only what it waits for."""
        if not self._told_of_analysis:
            self._say("all blocks are done; analysing")
            self._told_of_analysis = True
        elif waiting_for := work_state.describe_cluster():
            self._say(f"analysing; {waiting_for}")

    def _while_computing(self, pending: Pending, work_state: WorkState) -> str:
        """The line with the share that is done, and the time remaining or the cause of a wait."""
        pace = work_state.pace
        spent = pace.spent
        advanced = spent > self._spent_before
        self._spent_before = spent
        core_seconds = sum(_core_seconds(job, work_state) for job in pending.jobs)
        share = spent / (spent + core_seconds) if spent else 0
        line = f"{share:4.0%} of the blocks in {span(self._elapsed())}"

        measurements = {job.measurement for job in pending.jobs}
        if not (spent and work_state.cores and all(map(pace.knows, measurements))):
            line += ", estimating"
        elif advanced:
            computing = core_seconds / work_state.cores + len(pending.jobs) * _JOB_SECONDS
            analysis = sum(job.step.core_seconds(job.config) for job in pending.steps) / self._cores
            line += f", about {span(computing + analysis)} remaining"
        if not advanced:
            waiting_for = work_state.describe_cluster() or "the next job is starting"
            line += f"; waiting: {waiting_for}"
        return line

    def _elapsed(self) -> float:
        return time.monotonic() - self._start


def _core_seconds(job: Job, work_state: WorkState) -> float:
    """The time that one core would need to finish a job."""
    if job.receipt in work_state.left:
        return work_state.left[job.receipt]
    if not job.seconds:  # its pieces do all its work
        return 0.0
    return work_state.pace.seconds([Work.whole(workload) for workload in job.workloads])
