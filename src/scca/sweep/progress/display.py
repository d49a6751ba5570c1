"""Show how far a run is, and the time remaining."""

import time
from collections.abc import Callable, Mapping
from typing import NamedTuple

from scca.cluster.pace import Pace
from scca.support.messages import say, span
from scca.sweep.plan.jobs import Job
from scca.sweep.progress import time_left
from scca.sweep.progress.time_left import Analysis

_FIRST_PAUSE_SECONDS = 5
_LONGEST_PAUSE_SECONDS = 300
_PAUSE_GROWTH = 0.05  # the pause between two lines grows by this share of the time so far


class WorkState(NamedTuple):
    """How the computing jobs stand."""

    pace: Pace
    left: Mapping[str, float]  # the estimated seconds of each job that has started, by its receipt
    cores: int  # that are at work
    describe_cluster: Callable[[], str]  # says what the cluster is doing, or gives ""


class Pending(NamedTuple):
    """What Snakemake has yet to finish."""

    jobs: list[Job]  # that compute
    steps: list[str]


class Lines:
    """Makes the lines that say how far a run is, and prints them with `say_line`."""

    def __init__(
        self,
        pending: Callable[[], Pending],
        work_state: Callable[[], WorkState],
        analysis: Analysis,
        say_line: Callable[[str], None] = say,
    ) -> None:
        self._pending = pending
        self._work_state = work_state
        self._analysis = analysis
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
        left = {job: time_left.core_seconds(job, work_state.left, pace) for job in pending.jobs}
        share = spent / (spent + sum(left.values())) if spent else 0
        line = f"{share:4.0%} of the blocks in {span(self._elapsed())}"

        python_slowdown = self._analysis.python_slowdown
        block_seconds = time_left.of_blocks(left, pace, work_state.cores, python_slowdown)
        if block_seconds is None:
            line += ", estimating"
        elif advanced:
            remaining = block_seconds + self._analysis.seconds(pending.steps)
            line += f", about {span(remaining)} remaining"
        if not advanced:
            waiting_for = work_state.describe_cluster() or "the next job is starting"
            line += f"; waiting: {waiting_for}"
        return line

    def _elapsed(self) -> float:
        return time.monotonic() - self._start
