"""Which jobs must run again, by their receipts, and how Snakemake comes to know.

An outdated job that computes loses its receipt, which is its output. An analysis rule keeps its
results for now, and gets a *trigger*: an input that is newer than they are.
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
from scca.sweep.plan.jobs import Job, Plan


class Outdated:
    """The computing `jobs` and the `steps` of a plan that must run again.

    It looks at the output folder once, and changes nothing until `withdraw` is called.
    """

    def __init__(self, plan: Plan, jobs: Iterable[Job]) -> None:
        self._output = Path(plan.config.output)
        self._faults: list[str] = []  # a sentence on each damaged file that was found
        self.jobs = self._outdated_jobs(list(jobs))
        self.steps = self._outdated_steps(plan)
        self.seconds = sum(job.seconds for job in self.jobs)
        self._receipts = {job.receipt for job in self.jobs}
        self._receipts |= {layout.receipt(rule) for rule in self.steps}

    def withdraw(self) -> None:
        """Remove the outdated receipts, and write the triggers. This needs the lock."""
        for fault in dict.fromkeys(self._faults):
            say(f"warning: {fault}; it will be recomputed")
        for rule in self.steps:
            files.write_text(self._output / layout.trigger(rule), uuid.uuid4().hex)
        for name in self._receipts:
            files.remove(self._output / name)

    def temporary_trigger(self, receipt: str) -> list[str]:
        """A trigger outside the output folder, if a receipt is there but outdated.

        It serves a dry run or a listing, which may withdraw nothing.
        """
        if receipt not in self._receipts or not (self._output / receipt).exists():
            return []
        return [self._new_file.name]

    @cached_property
    def _new_file(self) -> "tempfile._TemporaryFileWrapper[bytes]":
        return tempfile.NamedTemporaryFile(prefix="outdated-")

    def _outdated_jobs(self, jobs: list[Job]) -> list[Job]:
        """The whole jobs that are not done, and all of their pieces.

        A piece's receipt lists no file, so it counts only once the whole job is done.
        """
        wholes = [job for job in jobs if not job.is_piece and not self._is_done(job)]
        unfinished = {job.workloads[0].series for job in wholes if job.after}
        pieces = [job for job in jobs if job.is_piece and job.workloads[0].series in unfinished]
        return wholes + pieces

    def _outdated_steps(self, plan: Plan) -> list[str]:
        """The analysis rules that lack a valid receipt, and `merge` if any block is to be made."""
        rules = []
        for rule, digest in plan.step_digests.items():
            gets_new_blocks = rule == "merge" and self.jobs
            if gets_new_blocks or not self._is_valid(layout.receipt(rule), digest):
                rules.append(rule)
        return rules

    def _is_done(self, job: Job) -> bool:
        return (self._output / job.receipt).exists() and self._is_valid(job.receipt, job.digest)

    def _is_valid(self, name: str, digest: str) -> bool:
        """Whether the receipt `name` has a digest, and its files are intact. Damage is noted."""
        receipt = receipts.read(self._output, name)
        if receipt.get("digest") != digest:
            return False
        fault = receipts.fault(self._output, receipt)
        if fault:
            self._faults.append(fault)
        return not fault
