"""Watch a run's jobs in a batch queue, whichever layer has submitted them.

There is one rule: a job is over once the queue answers and does not hold it. A queue that does not
answer ends no job. A job that is given up is also cancelled, so that it cannot come back.
"""

import re
import time
from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence
from weakref import WeakSet

from scca.cluster.queues import commands
from scca.cluster.queues.job_requests import Resource
from scca.support.errors import UserError
from scca.support.messages import listed, say_once

# The pause between two looks at the queue grows with the time since the last submission.
_SHORTEST_LOOK_PAUSE = 5
_LONGEST_LOOK_PAUSE = 60
_LOOK_PAUSE_DIVISOR = 10
_REASON_SECONDS = 120  # for which the reason of a waiting job is kept, since asking is costly

# The pause before a refused job is submitted again grows with the time since the first refusal.
_SHORTEST_RETRY_PAUSE = 5
_RETRY_PAUSE_DIVISOR = 5
_FULL_QUEUE_PAUSE = 30  # it applies instead while the queue holds a job of this run
_PATIENCE_SECONDS = 180  # for which refusals are waited out while the queue holds no such job

# The words by which a queue's refusal shows that it will pass, and that it will not.
_PASSING = re.compile(
    r"(?i)timed? ?out|try again|temporar|unable to contact|not responding|connect|"
    r"max\w*(submit|jobs)|job submit limit|would exceed|threshold|too many|maximum number"
)
_LASTING = re.compile(r"(?i)max\w*(wall|per(job|node)\b|per(job|node)limit)")

# The words by which a refusal names a part of the request.
_SUBJECTS = {
    Resource.ACCOUNT: re.compile(r"(?i)\b(account|project|accounting.?group)\b"),
    Resource.QUEUE: re.compile(r"(?i)\b(queue|partition)\b"),
    Resource.CORES: re.compile(r"(?i)\b(n?cpus?|cores?|slots?|processors?)\b|parallel environment"),
    Resource.MEMORY: re.compile(r"(?i)\bmem|vmem"),
    Resource.WALLTIME: re.compile(r"(?i)wall|time limit|runlimit|h_rt"),
}
# Words that scca puts in SGE's jobs unasked, and how a site replaces them.
_SGE_DEFAULTS = {
    "parallel environment": "name one with `-pe NAME SLOTS` in jobqueue.sge.job-extra-directives",
    '"mem_free"': "any memory in jobqueue.sge.resource-spec replaces mem_free",
}

_WATCHES: "WeakSet[Watch]" = WeakSet()


class Watch:
    """Keeps the last known states of a run's jobs in one `kind` of queue.

    `cancel` is the function that takes jobs out of the queue, given their ids. `server` is as for
    `queues.states`. `sources` names the settings of a site that decide parts of the request.
    """

    def __init__(
        self,
        kind: str,
        cancel: Callable[[list[str]], None],
        server: Sequence[str] = (),
        sources: Mapping[Resource, str] | None = None,
    ) -> None:
        self.kind = kind
        self._cancel = cancel
        self._server = server
        self._sources = sources or {}
        self._states: dict[str, str] = {}  # by the job's id
        self._reasons: dict[str, str] = {}  # why one of the jobs in each state waits
        self._reasons_since = 0.0
        self._last_submission = 0.0
        self._last_look = 0.0
        self._refusal = ""  # what the queue said, if it has refused the latest job
        self._refused_since = 0.0
        _WATCHES.add(self)

    def add(self, job: str) -> None:
        """Note a job that the queue has taken."""
        self._states[job] = "submitted"
        self._refusal = ""
        self._last_submission = time.monotonic()

    def started(self, job: str) -> None:
        """Note a job that is known to run, so that no reason for its wait is shown any more."""
        self._states[job] = "running"

    def explained_state(self, job: str) -> str:
        """Ask the queue for the state of one job now, with its reason."""
        state = commands.states(self.kind, [job], self._server)[job]
        return self._explained(job, state.text)

    def ended(self, jobs: Collection[str]) -> dict[str, str]:
        """Give up those of some jobs that are over, and return their last states, with the reasons.

        The queue is asked every five seconds after a submission, and later once a minute. Between
        these looks, no job counts as over.
        """
        now = time.monotonic()
        if not jobs or now < self._last_look + self._look_pause(now):
            return {}
        self._last_look = now
        states = commands.states(self.kind, jobs, self._server)
        self._states |= {job: state.text for job, state in states.items()}
        self._ask_why_waiting(states, now)
        over = {job: self._explained(job, text) for job, (text, ended) in states.items() if ended}
        self.drop(list(over))
        return over

    def drop(self, jobs: list[str] | None = None) -> None:
        """Forget some jobs, or all of them, and cancel those that have not completed."""
        if jobs is None:
            jobs = list(self._states)
        unfinished = []
        for job in jobs:
            state = self._states.pop(job, None)
            if state is not None and state != commands.COMPLETED:
                unfinished.append(job)
        if unfinished:
            self._cancel(unfinished)

    def pause_after(self, refusal: str) -> float:
        """Return the seconds to wait before a refused job is submitted again.

        Raise an error if waiting has no point.
        """
        now = time.monotonic()
        # While the queue holds a job of ours, the limit may be on jobs, and there will be room.
        holds_a_job = bool(self._states)
        if holds_a_job or not self._refusal:
            self._refused_since = now
        self._refusal = refusal
        waited = now - self._refused_since
        may_pass = holds_a_job or _PASSING.search(refusal)
        if _LASTING.search(refusal) or not may_pass or waited > _PATIENCE_SECONDS:
            raise UserError(f"cannot submit to {self.kind}: {refusal}{self._advice(refusal)}")
        say_once(f"warning: {self.kind} refused a job, which will be tried again: {refusal}")
        if holds_a_job:
            return _FULL_QUEUE_PAUSE
        return _SHORTEST_RETRY_PAUSE + waited / _RETRY_PAUSE_DIVISOR

    def _explained(self, job: str, state: str) -> str:
        return _with_reason(state, commands.reason(self.kind, job, state, self._server))

    def _ask_why_waiting(self, states: Mapping[str, commands.State], now: float) -> None:
        """Ask why one job in each state waits, unless the queue has said so lately."""
        if now > self._reasons_since + _REASON_SECONDS:
            self._reasons = {}
            self._reasons_since = now
        one_job_by_state = {state.text: job for job, state in states.items() if not state.ended}
        for state, job in one_job_by_state.items():
            if not self._reasons.get(state):
                self._reasons[state] = commands.reason(self.kind, job, state, self._server)

    def _advice(self, refusal: str) -> str:
        """Name the keys that set what a refusal speaks of."""
        if self.kind == "sge":
            for words, advice in _SGE_DEFAULTS.items():
                if words in refusal:
                    return f"; {advice}"
        keys = [
            self._sources.get(resource, f"cluster.{resource.value}")
            for resource, words in _SUBJECTS.items()
            if words.search(refusal)
        ]
        return f"; see {listed(list(dict.fromkeys(keys)))}" if keys else ""

    def _look_pause(self, now: float) -> float:
        """The seconds that must lie between two looks at the queue."""
        since_submission = now - self._last_submission
        pause = _SHORTEST_LOOK_PAUSE + since_submission / _LOOK_PAUSE_DIVISOR
        return min(pause, _LONGEST_LOOK_PAUSE)

    def __str__(self) -> str:
        counts = Counter(self._states.copy().values())
        jobs = ", ".join(
            f"{count} {_with_reason(state, self._reasons.get(state, ''))}"
            for state, count in counts.most_common()
        )
        text = f"{self.kind} jobs: {jobs or 'none'}"
        if self._refusal:
            text += f"; it takes no more for now: {self._refusal}"
        return text


def _with_reason(state: str, reason: str) -> str:
    return f"{state} ({reason})" if reason else state


def report() -> str:
    """What the queues last said of this process' jobs, or "" if it watches none."""
    return "; ".join(map(str, _WATCHES))
