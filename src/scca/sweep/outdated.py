"""Which jobs must run again, by their receipts, and how Snakemake comes to know.

An outdated job that computes loses its receipt, which is its output. A step of the analysis keeps
its results for now, and gets a *trigger*: an input that is newer than they are.
"""

import tempfile
import uuid
from collections.abc import Iterable
from functools import cached_property
from pathlib import Path

from scca.output import receipts
from scca.store import layout
from scca.support import files
from scca.support.messages import say
from scca.sweep.plan import Job, Plan


class Outdated:
    """Looks at the output folder once, and changes nothing until `withdraw`."""

    def __init__(self, plan: Plan, jobs: Iterable[Job]) -> None:
        self._output, self._faults = Path(plan.config.output), list[str]()
        jobs = list(jobs)
        self.jobs = [job for job in jobs if not job.is_piece and not self._holds(job)]
        # A piece's receipt vouches for no file, so it counts only once the whole is done.
        unfinished = {job.workloads[0].series for job in self.jobs if job.after}
        self.jobs += [job for job in jobs if job.is_piece and job.workloads[0].series in unfinished]
        self.steps = [
            step
            for step, digest in plan.steps.items()
            if (step == "merge" and self.jobs) or not self._vouched(layout.receipt(step), digest)
        ]
        self.seconds = sum(job.seconds for job in self.jobs)
        self._receipts = {job.receipt for job in self.jobs} | set(map(layout.receipt, self.steps))

    def withdraw(self) -> None:
        """Remove the outdated receipts, and write the triggers. This needs the lock."""
        for fault in dict.fromkeys(self._faults):
            say(f"warning: {fault}; it will be recomputed")
        for step in self.steps:
            files.write_text(self._output / layout.trigger(step), uuid.uuid4().hex)
        for name in self._receipts:
            files.remove(self._output / name)

    def stand_in(self, receipt: str) -> list[str]:
        """A trigger outside the output, for a dry run or a listing, which may withdraw nothing."""
        if receipt not in self._receipts or not (self._output / receipt).exists():
            return []
        return [self._new_file.name]

    @cached_property
    def _new_file(self) -> "tempfile._TemporaryFileWrapper[bytes]":
        return tempfile.NamedTemporaryFile(prefix="outdated-")

    def _holds(self, job: Job) -> bool:
        return (self._output / job.receipt).exists() and self._vouched(job.receipt, job.digest)

    def _vouched(self, name: str, digest: str) -> bool:
        receipt = receipts.read(self._output, name)
        if receipt.get("digest") != digest:
            return False
        if fault := receipts.fault(self._output, receipt):
            self._faults.append(fault)
        return not fault
