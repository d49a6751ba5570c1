"""Watch the jobs that Snakemake's SLURM executor submits.

Left alone, it waits for ever on states that it does not know, such as `CANCELLED by 1000`, and it
retries at once whatever the cause, which it keeps to itself.
"""

import logging
import re
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from scca.cluster import queues

log = logging.getLogger("scca")

_REFUSAL = re.compile(
    r"(?s)(?:The error message was|with exception:) '?(.*?)'?\.?(?:\n +sbatch call|$)"
)
_ADVICE = {
    "TIMEOUT|TIME LIMIT": "Finished blocks are kept. Longer jobs need a higher cluster.walltime",
    "OUT_OF_ME|oom.kill": "Ask for more with cluster.memory",
}


class Failure(NamedTuple):
    """A job that has failed. One that was never submitted has no `id`."""

    rule: str
    id: str | None
    message: str
    log: Path | None
    attempt: int
    attempts: int


class Remedy(NamedTuple):
    """Submit again after `pause` seconds, which costs no attempt; or else whether to retry."""

    pause: float | None = None
    retry: bool = True


class SlurmJobs:
    """`explain` tells the user of an error."""

    def __init__(self, explain: Callable[[str], None]) -> None:
        self._explain = explain
        self._states: dict[str, queues.State] = {}
        self._patience, self._refusal = queues.Patience(), ""

    def ended(self, ids: list[str]) -> dict[str, str]:
        """The states of the jobs that were over at this look and at the last one.

        That leaves the executor its turn, and SLURM time to requeue a preempted job.
        """
        before, self._states = self._states, queues.states("slurm", ids)
        if ids:
            self._patience.reset()
        over = (job for job, state in before.items() if state.ended and job in ids)
        return {job: self._states[job].text for job in over if self._states[job].ended}

    def state(self) -> str:
        """What the queue last reported."""
        jobs = queues.summary(state.text for state in self._states.values())
        facts = [f"slurm jobs: {jobs}"] if jobs else []
        if self._refusal:
            facts.append(f"its last refusal: {self._refusal}")
        return "; ".join(facts)

    def failed(self, failure: Failure) -> Remedy:
        """Say why a job failed, and decide what follows."""
        if failure.id is None:
            match = _REFUSAL.search(failure.message)
            return self._refused(" ".join((match[1] if match else failure.message).split()))
        status = re.search(r"status is: '([^']*)'", failure.message)
        cause = status[1] if status else failure.message
        if words := queues.last_words([failure.log] if failure.log else []):
            cause += f" ({words})"
        text = f"slurm job {failure.id} of {failure.rule} is {cause}"
        retry = failure.attempt < failure.attempts and not re.search("OUT_OF_ME|oom.kill", cause)
        if retry:
            log.warning("%s; attempt %d of %d follows", text, failure.attempt + 1, failure.attempts)
        else:
            advice = [words for pattern, words in _ADVICE.items() if re.search(pattern, cause)]
            self._explain(". ".join([text, *advice, f"Its log is {failure.log}"]))
        return Remedy(retry=retry)

    def _refused(self, refusal: str) -> Remedy:
        pause = self._patience.pause(refusal)
        if pause is None:
            self._explain(f"cannot submit to slurm: {refusal}")
            return Remedy(retry=False)
        if refusal != self._refusal:
            log.warning("slurm refused a job, which will be tried again: %s", refusal)
        self._refusal = refusal
        return Remedy(pause=pause)
