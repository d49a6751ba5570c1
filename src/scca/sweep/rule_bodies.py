"""What the Snakefile's rules name, request and run."""

import logging
import os
import traceback
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from scca.measurements.registry import MEASUREMENTS
from scca.store import layout, parts
from scca.support import files
from scca.support.errors import Explained, Stopped, UserError
from scca.support.messages import explained, say
from scca.sweep import receipts, resources
from scca.sweep.plan import FIGURE_SETS
from scca.sweep.session import Session

Files = Sequence[str]  # a job's `output` or `log`, which has one file


class Rules:
    """The Snakefile's one global. `folder` is the output, as the rules spell it."""

    measurements = MEASUREMENTS
    figure_sets = FIGURE_SETS

    def __init__(self, session: Session, folder: str) -> None:
        self._session, self._folder = session, folder
        self._plan, self._config, self._output = session.plan, session.plan.config, session.output
        self.analysis_resources = resources.analysis(self._plan)

    def receipt(self, step: str, name: str | None = None) -> str:
        """The output of a job; see `Plan.receipt`."""
        return self._path(self._plan.receipt(step, name))

    def figure_receipt(self, figure_set: str) -> str:
        """The output of the job that draws a set of figures, which may be a wildcard."""
        return self.receipt(figure_set, self._plan.steps[FIGURE_SETS[0]])

    def batch_receipts(self) -> list[str]:
        """The outputs of all the jobs that compute."""
        return list(map(self._path, self._plan.batch_receipts()))

    def receipts(self) -> list[str]:
        """The outputs of all the jobs."""
        return list(map(self._path, self._plan.receipts()))

    def log(self, name: str) -> str:
        """The log of a job."""
        return self._path(f"{layout.LOGS}/{name}.log")

    def threads(self, wildcards: Any) -> int:
        """A submitted job has processes of its own. A local one only waits for the run's."""
        return self._config.cluster.cores if self._session.submitted else 1

    def minutes(self, wildcards: Any, threads: int) -> int:
        """The time to request for a batch."""
        return resources.minutes(self._plan.batches[wildcards.batch], threads, self._config)

    def megabytes(self, wildcards: Any, threads: int) -> int:
        """The memory to request for a batch."""
        return resources.megabytes(self._plan.batches[wildcards.batch], threads)

    def compute(self, name: str, output: Files, log: Files) -> None:
        """Compute what the store lacks of a batch."""
        batch = self._plan.batches[name]
        with self._job(log) as note:
            rows = self._session.services.finish(batch)
            note(f"computed {rows} rows for {len(batch.orders)} points")
            stored = (parts.files_of(self._output, order.series) for order in batch.orders)
            receipts.write(self._output, Path(*output), (f for some in stored for f in some))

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
            if not isinstance(error, UserError | OSError):
                raise
            if (message := explained(error)) not in self._session.errors:
                self._session.errors.add(message)
                say(f"error: {message}")
            raise Explained(message) from None
        note("finished")
