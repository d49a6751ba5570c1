"""Watch a run's jobs in a batch queue, whichever layer has submitted them.

There is one rule: a job is over once the queue answers and does not hold it. A queue that does not
answer ends no job. A job that is given up is also cancelled, so that it cannot come back.
"""

import re
import time
from collections import Counter
from collections.abc import Callable, Collection
from weakref import WeakSet

from scca.cluster import queues
from scca.support.errors import UserError
from scca.support.messages import say_once

_PATIENCE_SECONDS = 180
_PASSING = re.compile(
    r"(?i)timed? ?out|try again|temporar|unable to contact|not responding|connect|"
    r"max\w*(submit|jobs)|job submit limit|would exceed|threshold|too many|maximum number"
)
_LASTING = re.compile(r"(?i)max\w*(wall|per(job|node)\b|per(job|node)limit)")
_WATCHES: "WeakSet[Watch]" = WeakSet()


class Watch:
    """The jobs in one `kind` of queue. `cancel` takes the ids of some out of it."""

    def __init__(self, kind: str, cancel: Callable[[list[str]], None]) -> None:
        self.kind, self._cancel = kind, cancel
        self._states: dict[str, str] = {}
        self._last_submission = self._last_look = 0.0
        self._refusal, self._refused_since = "", 0.0
        _WATCHES.add(self)

    def add(self, job: str) -> None:
        """Note a job that the queue has taken."""
        self._states[job], self._refusal = "submitted", ""
        self._last_submission = time.monotonic()

    def ended(self, jobs: Collection[str]) -> dict[str, str]:
        """Give up those of some jobs that are over, and return their last states.

        The queue is asked every five seconds after a submission, and later once a minute.
        """
        now = time.monotonic()
        if not jobs or now < self._last_look + min(5 + (now - self._last_submission) / 10, 60):
            return {}
        self._last_look, states = now, queues.states(self.kind, jobs)
        self._states |= {job: state.text for job, state in states.items()}
        over = {job: state.text for job, state in states.items() if state.ended}
        self.drop(list(over))
        return over

    def drop(self, jobs: list[str] | None = None) -> None:
        """Cancel and forget some jobs, or all."""
        jobs = list(self._states) if jobs is None else jobs
        unfinished = [job for job in jobs if self._states.pop(job, "COMPLETED") != "COMPLETED"]
        if unfinished:
            self._cancel(unfinished)

    def pause_after(self, refusal: str) -> float:
        """The seconds to wait before a refused job is submitted again, if that has a point."""
        now = time.monotonic()
        if self._states or not self._refusal:  # while it holds a job, the limit may be on jobs
            self._refused_since = now
        self._refusal, waited = refusal, now - self._refused_since
        passing = _PASSING.search(refusal) or self._states
        if _LASTING.search(refusal) or not passing or waited > _PATIENCE_SECONDS:
            raise UserError(f"cannot submit to {self.kind}: {refusal}")
        say_once(f"warning: {self.kind} refused a job, which will be tried again: {refusal}")
        return 30 if self._states else 5 + waited / 5

    def __str__(self) -> str:
        counts = Counter(self._states.copy().values()).most_common()
        jobs = ", ".join(f"{count} {state}" for state, count in counts) or "none"
        refusal = f"; it takes no more for now: {self._refusal}" if self._refusal else ""
        return f"{self.kind} jobs: {jobs}{refusal}"


def report() -> str:
    """What the queues last said of this process' jobs, or "" if it watches none."""
    return "; ".join(map(str, _WATCHES))
