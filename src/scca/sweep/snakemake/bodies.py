"""What the Snakefile's rules run. Each job ends by writing its receipt."""

import os
import time
import traceback
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from pathlib import Path

from scca.output import receipts
from scca.output.publishing import publish
from scca.pipeline import software
from scca.report import catalogue
from scca.store import layout, mistake_note, parts
from scca.support import failures, files
from scca.support.errors import Explained, Mistake, Stopped, UserError
from scca.support.messages import say_error_once
from scca.support.repeating import repeating
from scca.sweep.plan.jobs import Job
from scca.sweep.progress import job_notes
from scca.sweep.snakemake.session import Session

Files = Sequence[str]  # a job's `input` or `log`

_HEEDING_SECONDS = 5


class Bodies:
    """The `run:` blocks of the rules.

    They leave the heavy work to Dask's workers and to the helper processes, and so mostly wait.
    """

    def __init__(self, session: Session) -> None:
        self._session = session
        self._services = session.services
        self._config = session.plan.config
        self._output = session.output

    def compute(self, job: Job, input: Files, log: Files, threads: int) -> None:
        """Compute the blocks of a job that the store lacks."""
        with self._job(input, log) as note, self._reporting_progress(job), self._heeding_mistakes():
            outdated = self._session.outdated
            other_jobs = outdated.jobs if outdated else []
            rows = self._services.compute(job, threads, self._cores(threads), other_jobs, note)
            note(f"computed {rows} rows for {len(job.workloads)} points")
            receipts.write(self._output, job.receipt, job.digest, self._stored_files(job))

    def merge(self, input: Files, log: Files, threads: int) -> None:
        """Reduce the points in parallel, then lay them out in one dataset."""
        with self._job(input, log), files.scratch(self._output / layout.WORK) as scratch:
            helpers = self._services.helpers(self._cores(threads))
            calls = [(self._config, batch, scratch) for batch in self._config.batches]
            helpers.map("reduce", calls, threads)
            written = helpers.call("merge", self._config, self._output, scratch)
            self._write_receipt("merge", written, cut=self._session.cut)

    def analyse(self, rule: str, input: Files, log: Files) -> None:
        """Have a helper process run the function of `analysis_rules.py` that is named `rule`."""
        with self._job(input, log):
            helpers = self._services.helpers(self._cores(1))
            written = helpers.call(rule, self._config, self._output)
            self._write_receipt(rule, written)

    def lay_out_grid(self, input: Files, log: Files) -> None:
        """Do the rule `merge` of a sweep with observables alone, which has nothing to merge."""
        with self._job(input, log):
            helpers = self._services.helpers(self._cores(1))
            written = helpers.call("lay_out_grid", self._config, self._output)
            self._write_receipt("merge", written, cut=self._session.cut)

    def analyse_observable(self, rule: str, name: str, input: Files, log: Files) -> None:
        """Do as `analyse` does, for a rule that has a job for each observable."""
        with self._job(input, log):
            helpers = self._services.helpers(self._cores(1))
            written = helpers.call(rule, self._config, self._output, name)
            self._write_receipt(f"{rule}/{name}", written)

    def label(self, input: Files, log: Files) -> None:
        """Put `sweep.zarr` in place.

        Snakemake has just removed the previous one, so this is quick and starts no process.
        """
        with self._job(input, log):
            written = publish(self._output, software.attributes(self._config))
            self._write_receipt("label", written)

    def plot(self, input: Files, log: Files, threads: int) -> None:
        """Draw the figures in parallel."""
        with self._job(input, log):
            folder = self._output / layout.FIGURES
            names = catalogue.make_room(self._config, folder)
            helpers = self._services.helpers(self._cores(threads))
            helpers.map("plot", [(self._output, name) for name in names], threads)
            self._write_receipt("plot", catalogue.files(folder, names))

    def _reporting_progress(self, job: Job) -> AbstractContextManager[None]:
        """Have a job in a process of its own tell its progress, which the run cannot see."""
        settings = self._session.settings
        if not settings.spawned:
            return nullcontext()
        if settings.submits:
            return job_notes.noting(self._output, job, self._services.work_state)
        return self._session.show_progress(self._services.work_state)

    def _heeding_mistakes(self) -> AbstractContextManager[None]:
        """Have a job in a process of its own stop once a user's function has failed in another."""
        if not (self._session.settings.spawned and self._config.observables):
            return nullcontext()

        def stop_after_mistake() -> None:
            if mistake_note.read(self._output):
                self._services.stop()

        stop_after_mistake()
        return repeating(stop_after_mistake, lambda: _HEEDING_SECONDS)

    def _stored_files(self, job: Job) -> list[Path]:
        """The files of the store that a job's receipt lists. That of a piece lists none."""
        if job.is_piece:
            return []
        stored: list[Path] = []
        for workload in job.workloads:
            stored += parts.files_of(self._output, workload.series)
        return stored

    def _cores(self, threads: int) -> int:
        """The cores that the jobs in this process share."""
        settings = self._session.settings
        return threads if settings.spawned else settings.cores

    def _write_receipt(self, rule: str, written: list[Path], **facts: str) -> None:
        digest = self._session.plan.analysis_digests[rule]
        receipts.write(self._output, layout.receipt(rule), digest, written, **facts)

    @contextmanager
    def _job(self, input: Files, log: Files) -> Iterator[Callable[[str], None]]:
        """Frame the work of a job: log its start and end, and say once why it failed.

        It yields a function that writes a line to the job's log.
        """
        (log_file,) = log

        def note(text: str) -> None:
            # A full disk must not hide the error that it has caused.
            with suppress(OSError), Path(log_file).open("a", encoding="utf-8") as file:
                print(time.strftime("%Y-%m-%d %H:%M:%S"), text, file=file)

        note("started")
        try:
            yield note
        except Stopped:
            if cause := mistake_note.read(self._output):
                note(f"stopped: {cause}")
            raise Explained("the run has stopped") from None
        except Mistake as mistake:
            note(f"failed: {mistake}")
            mistake_note.write(self._output, str(mistake))
            say_error_once(str(mistake), subject="a mistake")  # other points would only repeat it
            self._services.stop()
            raise Explained("a user's function has failed") from None
        except Exception as error:
            note(f"failed\n{traceback.format_exc()}")
            raise Explained(self._explain(error, os.path.abspath(log_file))) from None
        finally:
            if self._session.settings.spawned:
                self._services.end_processes()
        _reset_future_times(input)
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
        say_error_once(message, subject)
        return message


def _reset_future_times(inputs: Files) -> None:
    """Give the present time to any input that is dated in the future, as after a clock is set back.

    Snakemake fails a job whose output seems older than an input.
    """
    for path in map(Path, inputs):
        dated_files = path.glob(".snakemake_timestamp") if path.is_dir() else [path]
        for file in dated_files:
            if file.stat().st_mtime > time.time():
                file.touch()
