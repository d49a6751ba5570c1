"""What the Snakefile's rules name, request and run."""

import logging
import math
import os
import traceback
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

from scca.measurements.registry import MEASUREMENTS
from scca.output import receipts
from scca.store import layout, parts
from scca.support import files
from scca.support.errors import Explained, Stopped, UserError
from scca.support.messages import explained
from scca.sweep import resources
from scca.sweep.plan import FIGURE_SETS, PIECE, receipt_name
from scca.sweep.session import Session

Files = Sequence[str]  # a job's `output` or `log`, which has one file


class Computing(NamedTuple):
    """A rule that computes blocks."""

    name: str
    step: str  # begins the names of its receipts
    priority: int


class Rules:
    """The Snakefile's one global. `folder` is the output, as the rules spell it."""

    # Pieces have rules of their own, since `--until` stops at the first job of a rule.
    computing = tuple(
        Computing(one.rule + end, one.kind + end, one.priority)
        for one in MEASUREMENTS
        for end in ("", PIECE)
    )
    figure_sets = FIGURE_SETS

    def __init__(self, session: Session, folder: str) -> None:
        self._session, self._folder = session, folder
        self._plan, self._config, self._output = session.plan, session.plan.config, session.output
        self.batch_resources = self._request(self._minutes, self._megabytes)
        minutes, megabytes = resources.analysis(self._plan)
        self.analysis_resources = self._request(minutes, lambda wildcards, threads: megabytes)

    def receipt(self, step: str, name: str | None = None) -> str:
        """The output of a job: of a step of the analysis, or of the batch `name`."""
        return self._path(receipt_name(step, name or self._plan.steps[step]))

    def figure_receipt(self, figure_set: str) -> str:
        """The output of the job that draws a set of figures, which may be a wildcard."""
        return self.receipt(figure_set, self._plan.steps[FIGURE_SETS[0]])

    def figure_inputs(self, wildcards: Any) -> list[str]:
        """The inputs of the job that draws the figures."""
        return [self.receipt("compare")]

    def batch_receipts(self) -> list[str]:
        """The outputs of all the jobs that compute."""
        return list(map(self._path, self._plan.batch_receipts()))

    def earlier_pieces(self, wildcards: Any) -> list[str]:
        """The inputs of a job that computes. It has some only if its point is cut into pieces."""
        batch = self._plan.batches[wildcards.batch]
        return [self._path(self._plan.batches[name].receipt) for name in batch.after]

    def receipts(self) -> list[str]:
        """The outputs of all the jobs."""
        return list(map(self._path, self._plan.receipts()))

    def log(self, name: str) -> str:
        """The log of a job."""
        return self._path(f"{layout.LOGS}/{name}.log")

    def threads(self, wildcards: Any) -> int:
        """A submitted job has processes of its own. A local one only waits for the run's."""
        return self._config.cluster.cores if self._session.submitted else 1

    def compute(self, name: str, output: Files, log: Files) -> None:
        """Compute what the store lacks of a batch."""
        batch = self._plan.batches[name]
        with self._job(log) as note:
            written = []
            # The run's own feeder spreads a whole point over its cores, and so skips the pieces.
            if self._session.workflow.spawned or not batch.is_piece:
                rows = self._session.services.finish(batch)
                note(f"computed {rows} rows for {len(batch.orders)} points")
            if not batch.is_piece:
                for order in batch.orders:
                    written += parts.files_of(self._output, order.series)
            receipts.write(self._output, Path(*output), written)

    def merge(self, output: Files, log: Files) -> None:
        """Reduce the points in parallel, then lay them out in one dataset."""
        with self._job(log), files.scratch(self._output / layout.WORK) as scratch:
            helpers = self._session.services.helpers()
            slabs = self._config.points.slabs()
            helpers.map("reduce", ((self._config, slab, scratch) for slab in slabs))
            written = helpers.call("merge", self._config, self._output, scratch)
            receipts.write(self._output, Path(*output), written)

    def analyse(self, step: str, output: Files, log: Files, *arguments: str) -> None:
        """Run a function of `analysis_steps.py`."""
        with self._job(log):
            helpers = self._session.services.helpers()
            written = helpers.call(step, self._config, self._output, *arguments)
            receipts.write(self._output, Path(*output), written)

    def _minutes(self, wildcards: Any, threads: int) -> int:
        return resources.minutes(self._plan.batches[wildcards.batch], threads, self._config)

    def _megabytes(self, wildcards: Any, threads: int) -> int:
        return resources.megabytes(self._plan.batches[wildcards.batch], threads, self._config)

    def _request(self, runtime: Any, megabytes: Callable[[Any, int], int]) -> dict[str, Any]:
        """A rule's resources, with the config's partition and account."""
        cluster = self._config.cluster
        request = {"runtime": runtime, "mem_mb": megabytes}
        # The SLURM executor prefers this one to `mem_mb`, so a site's default must be enough.
        site = self._session.workflow.default_resource("mem_mb_per_cpu")
        if site is not None:
            request["mem_mb_per_cpu"] = lambda wildcards, threads: max(
                site, math.ceil(megabytes(wildcards, threads) / max(threads, 1))
            )
        named = {"slurm_partition": cluster.queue, "slurm_account": cluster.account}
        return request | {key: value for key, value in named.items() if value}

    def _path(self, name: str) -> str:
        return os.path.normpath(os.path.join(self._folder, name))

    @contextmanager
    def _job(self, log: Files) -> Iterator[Callable[[str], None]]:
        """Yield a function that writes to the job's log. Say once why a job failed."""
        stamp = logging.Formatter("%(asctime)s %(message)s")

        def note(text: str) -> None:
            # A full disk must not hide the error that it has caused.
            with suppress(OSError), Path(*log).open("a", encoding="utf-8") as file:
                print(stamp.format(logging.makeLogRecord({"msg": text})), file=file)

        note("started")
        try:
            yield note
        except Stopped:
            raise Explained("the run has stopped") from None
        except Exception as error:
            note(f"failed\n{traceback.format_exc()}")
            if isinstance(error, UserError | OSError):
                message = explained(error)
            else:
                message = f"{error!r}. The traceback is in {os.path.abspath(*log)}"
            self._session.explain(message)
            raise Explained(message) from None
        note("finished")
