"""What the Snakefile's rules run. Each job ends by writing its receipt."""

import os
import time
import traceback
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from functools import partial
from pathlib import Path
from typing import Any

from scca.output import receipts
from scca.pipeline.step import CallEach, call_here, job_name
from scca.store import layout, mistake_note, parts
from scca.support import failures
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

    def step(self, name: str, wildcards: Any, input: Files, log: Files, threads: int) -> None:
        """Run a job of the step with some name, which is in the table of `pipeline/steps.py`."""
        plan = self._session.plan
        job = plan.step_jobs[job_name(name, wildcards.get("observable"))]
        with self._job(input, log):
            call_each: CallEach = call_here
            if job.step.needs_helper:
                helpers = self._services.helpers(self._cores(threads))
                call_each = partial(helpers.call_each, at_once=threads)
            written = job.run(self._output, call_each)
            receipt = layout.receipt(job.name)
            digest = plan.step_digests[job.name]
            receipts.write(self._output, receipt, digest, written, cut=self._session.cut)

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
