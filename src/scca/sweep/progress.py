"""Show how far a run is, and the time remaining."""

import time
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from typing import NamedTuple

from scca.cluster.pace import Pace
from scca.support.messages import say, span
from scca.support.repeating import repeating
from scca.sweep import time_left
from scca.sweep.plan import Job
from scca.sweep.time_left import Analysis


class WorkState(NamedTuple):
    """How the work stands."""

    pace: Pace
    left: Mapping[str, float]  # the estimated seconds of each job that has started, by its receipt
    cores: int  # that are at work
    state: Callable[[], str]  # asks what the cluster is doing


class Pending(NamedTuple):
    """What Snakemake has yet to finish."""

    jobs: list[Job]  # that compute
    steps: list[str]  # of the analysis


class Lines:
    """Makes the lines that say how far a run is."""

    def __init__(
        self,
        pending: Callable[[], Pending],
        work_state: Callable[[], WorkState],
        analysis: Analysis,
    ) -> None:
        self._pending = pending
        self._work_state = work_state
        self._analysis = analysis
        self._start = time.monotonic()
        self._spent_before = 0.0
        self._told_of_analysis = False

    def pause(self) -> float:
        """The seconds until the next line: a few at first, and more as the run goes on."""
        return min(5 + self._elapsed() / 20, 300)

    def show(self) -> None:
        """Print a line, if there is anything to say."""
        pending = self._pending()
        work_state = self._work_state()
        if pending.jobs:
            say(self._while_computing(pending, work_state))
        elif pending.steps and not self._told_of_analysis:
            say("all blocks are done; analysing")
            self._told_of_analysis = True
        elif pending.steps and (waiting := work_state.state()):
            say(f"analysing; {waiting}")

    def _while_computing(self, pending: Pending, work_state: WorkState) -> str:
        spent = work_state.pace.spent
        advanced = spent > self._spent_before
        self._spent_before = spent
        left = sum(time_left.core_seconds(pending.jobs, work_state.left, work_state.pace).values())
        share = spent / (spent + left) if spent else 0
        line = f"{share:4.0%} of the blocks in {span(self._elapsed())}"

        seconds = time_left.of_blocks(
            pending.jobs, work_state.left, work_state.pace, work_state.cores
        )
        if seconds is None:
            line += ", estimating"
        elif advanced:
            line += f", about {span(seconds + self._analysis.seconds(pending.steps))} remaining"
        if not advanced:
            line += f"; waiting: {work_state.state() or 'the next job is starting'}"
        return line

    def _elapsed(self) -> float:
        return time.monotonic() - self._start


def shown(
    pending: Callable[[], Pending], work_state: Callable[[], WorkState], analysis: Analysis
) -> AbstractContextManager[None]:
    """Print a line of progress now and then, while the block runs."""
    lines = Lines(pending, work_state, analysis)
    return repeating(lines.show, lines.pause)
