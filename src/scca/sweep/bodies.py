"""What the Snakefile's rules run. Each job ends by writing its receipt."""

import os
import time
import traceback
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from scca.output import receipts
from scca.output.publishing import publish
from scca.report import catalogue
from scca.store import layout, parts
from scca.support import failures, files
from scca.support.errors import Explained, Stopped, UserError
from scca.support.messages import say_once
from scca.sweep import progress_notes, software
from scca.sweep.plan import Job
from scca.sweep.session import Session

Files = Sequence[str]  # a job's `input` or `log`


class Bodies:
    """The heavy work is left to Dask's workers and to the helpers, so these only wait."""

    def __init__(self, session: Session) -> None:
        self._session, self._services = session, session.services
        self._config, self._output = session.plan.config, session.output

    def compute(self, job: Job, input: Files, log: Files, threads: int) -> None:
        """Compute what the store lacks of a job."""
        settings = self._session.settings
        with self._job(input, log) as note, ExitStack() as stack:
            if settings.spawned and settings.submits:
                stack.enter_context(
                    progress_notes.noting(self._output, job, self._services.work_state)
                )
            elif settings.spawned:
                stack.enter_context(self._session.show_progress(self._services.work_state))
            outdated = self._session.outdated
            company = outdated.jobs if outdated else []
            rows = self._services.compute(job, threads, self._cores(threads), company)
            note(f"computed {rows} rows for {len(job.workloads)} points")
            series = [] if job.is_piece else [workload.series for workload in job.workloads]
            stored = [path for one in series for path in parts.files_of(self._output, one)]
            receipts.write(self._output, job.receipt, job.digest, stored)

    def merge(self, input: Files, log: Files, threads: int) -> None:
        """Reduce the points in parallel, then lay them out in one dataset."""
        with self._job(input, log), files.scratch(self._output / layout.WORK) as scratch:
            helpers = self._services.helpers(self._cores(threads))
            batches = self._config.batches
            helpers.map("reduce", [(self._config, batch, scratch) for batch in batches], threads)
            written = helpers.call("merge", self._config, self._output, scratch)
            self._finish("merge", written, cut=self._session.cut)

    def analyse(self, step: str, input: Files, log: Files) -> None:
        """Run a function of `analysis_steps.py`."""
        with self._job(input, log):
            helpers = self._services.helpers(self._cores(1))
            self._finish(step, helpers.call(step, self._config, self._output))

    def label(self, input: Files, log: Files) -> None:
        """Snakemake has just removed the previous dataset, so this starts no process."""
        with self._job(input, log):
            self._finish("label", publish(self._output, software.attributes(self._config)))

    def plot(self, input: Files, log: Files, threads: int) -> None:
        """Draw the figures side by side."""
        with self._job(input, log):
            folder = self._output / layout.FIGURES
            names = catalogue.make_room(self._config, folder)
            helpers = self._services.helpers(self._cores(threads))
            helpers.map("plot", [(self._output, name) for name in names], threads)
            self._finish("plot", catalogue.files(folder, names))

    def _cores(self, threads: int) -> int:
        """The cores that the jobs in this process share."""
        settings = self._session.settings
        return threads if settings.spawned else settings.cores

    def _finish(self, step: str, written: list[Path], **facts: str) -> None:
        digest = self._session.plan.steps[step]
        receipts.write(self._output, layout.receipt(step), digest, written, **facts)

    @contextmanager
    def _job(self, input: Files, log: Files) -> Iterator[Callable[[str], None]]:
        """Yield a function that writes to the job's log. Say once why a job failed."""

        def note(text: str) -> None:
            # A full disk must not hide the error that it has caused.
            with suppress(OSError), Path(*log).open("a", encoding="utf-8") as file:
                print(time.strftime("%Y-%m-%d %H:%M:%S"), text, file=file)

        note("started")
        try:
            yield note
        except Stopped:
            raise Explained("the run has stopped") from None
        except Exception as error:
            note(f"failed\n{traceback.format_exc()}")
            raise Explained(self._explain(error, os.path.abspath(*log))) from None
        finally:
            if self._session.settings.spawned:
                self._services.rest()
        _bring_from_the_future(input)
        note("finished")

    def _explain(self, error: Exception, log: str) -> str:
        """Tell the user why a job has failed, unless another job has said so. Return the text."""
        if isinstance(error, UserError):
            message = subject = str(error)
        elif shortage := failures.of_machine(error, self._output):
            message = subject = shortage
        else:
            message = failures.unexpected(error, log)
            subject = failures.cause(error)
        say_once(f"error: {message}", subject)
        return message


def _bring_from_the_future(inputs: Files) -> None:
    """Snakemake fails a job whose output seems older than an input, as after a clock is set."""
    for path in map(Path, inputs):
        for dated in path.glob(".snakemake_timestamp") if path.is_dir() else [path]:
            if dated.stat().st_mtime > time.time():
                dated.touch()
