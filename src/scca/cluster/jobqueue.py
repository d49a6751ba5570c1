"""Keep as many worker jobs in a batch queue as the work calls for.

dask-jobqueue writes the job scripts. Its own scaling is not used, because it never asks the queue
about a job, and never submits again after a failure.
"""

import math
import re
import shlex
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from itertools import count
from pathlib import Path

import dask
from distributed import Client, Scheduler, Security, SpecCluster

from scca.cluster import queues, tls
from scca.cluster.job_scripts import JobScripts
from scca.cluster.route import SETTINGS, Route
from scca.cluster.watch import Watch
from scca.support.errors import UserError
from scca.support.messages import say, span

_TURN_SECONDS = 0.5
_SPARE_SECONDS = 10  # for which a job must be needless before it is released
_FRUITLESS_ROUNDS = 3


@dataclass
class _Job:
    name: str
    id: str
    submitted: float
    done_before: float  # the work that was done when it was submitted
    joined: float | None = None
    busy: bool = False


@contextmanager
def jobqueue(scripts: JobScripts, most_jobs: int, *, encrypted: bool) -> Iterator[Route]:
    """Run a scheduler here, and submit its workers."""
    with ExitStack() as stack:
        stack.enter_context(dask.config.set(SETTINGS))
        security = tls.temporary() if encrypted else None
        spec = {"cls": Scheduler, "options": scripts.scheduler_options(security)}
        try:
            cluster = SpecCluster(scheduler=spec, security=security)
        except (OSError, RuntimeError, TypeError, ValueError) as error:
            raise UserError(f"cluster.jobqueue: cannot start the scheduler: {error}") from None
        stack.enter_context(cluster)
        client = stack.enter_context(Client(cluster, set_as_default=False))
        keys = stack.enter_context(_key_files(security, scripts.key_folder())) if security else []
        route = _Submitting(client, cluster.scheduler, scripts, most_jobs, keys)
        stack.callback(route.close)
        yield route


@contextmanager
def _key_files(security: Security, parent: Path) -> Iterator[list[str]]:
    """Yield a worker's arguments for TLS, with files that only this user can read."""
    config = security.get_tls_config_for_role("worker")
    with tempfile.TemporaryDirectory(
        prefix="tls-", dir=parent, ignore_cleanup_errors=True
    ) as folder:
        arguments = []
        for name in ("ca_file", "cert", "key"):
            Path(folder, name).write_text(config[name], encoding="ascii")
            arguments += [f"--tls-{name.replace('_', '-')}", str(Path(folder, name))]
        yield arguments


class _Submitting(Route):
    """Tends the jobs in a thread of its own, since a queue may take minutes to answer."""

    def __init__(
        self, client: Client, scheduler: Scheduler, scripts: JobScripts, most: int, keys: list[str]
    ) -> None:
        super().__init__(client)
        self.longest_task = min(self.longest_task, scripts.lifetime / 20)
        self._scheduler, self._scripts, self._most, self._keys = scheduler, scripts, most, keys
        self._jobs: list[_Job] = []
        self._numbers = count()
        self._cores_wanted: dict[object, int] = {}  # by each feeder
        self._done = 0.0
        self._watch, self._cancel_command = Watch(scripts.kind, self._cancel), ""
        self._next_submission = self._last_needed = 0.0
        self._fruitless, self._last_fruitless = 0, 0.0
        self._told: set[str] = set()  # the states in which jobs were lost
        self._error: Exception | None = None
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._tend, daemon=True)
        self._thread.start()

    def update(self, feeder: object, cores_wanted: int, done: float) -> None:
        if self._error:
            raise self._error
        if done > self._done:
            self._fruitless = 0
        self._cores_wanted[feeder], self._done = cores_wanted, done

    def leave(self, feeder: object) -> None:
        self._cores_wanted.pop(feeder, None)

    @property
    def _wanted(self) -> int:
        cores = sum(self._cores_wanted.copy().values())
        return min(math.ceil(cores / self._scripts.cores), self._most)

    def state(self) -> str:
        working = any(job.joined for job in self._jobs)
        return f"{super().state()}; {self._watch}" if working else str(self._watch)

    def close(self) -> None:
        """Cancel every job."""
        self._closing.set()
        self._thread.join()
        self._watch.drop()

    def _tend(self) -> None:
        try:
            while not self._closing.wait(_TURN_SECONDS):
                self._note_workers()
                self._ask_queue()
                self._release_spare_jobs()
                self._submit()
        except Exception as error:
            self._error = error

    def _note_workers(self) -> None:
        busy: dict[str, bool] = {}
        for worker in list(self._scheduler.workers.values()):
            name = str(worker.name).partition("-")[0]  # a job's processes are name-0, name-1, …
            busy[name] = busy.get(name, False) or bool(worker.processing)
        for job in list(self._jobs):
            if job.name in busy:
                job.joined, job.busy = job.joined or time.monotonic(), busy[job.name]
            elif job.joined:
                self._lose(job, queues.states(self._scripts.kind, [job.id])[job.id].text)

    def _ask_queue(self) -> None:
        waiting = {job.id: job for job in self._jobs if not job.joined}
        for number, state in self._watch.ended(waiting).items():
            self._lose(waiting[number], state)

    def _lose(self, job: _Job, state: str) -> None:
        """Forget a job that has ended. Stop if jobs keep ending while no task does."""
        lived = time.monotonic() - job.joined if job.joined else 0
        retired = lived > 0.75 * self._scripts.lifetime
        if retired:
            cause = (
                f"a task outlasts a worker's lifetime of {span(self._scripts.lifetime)}; "
                "raise cluster.walltime, or lower exact.max_t"
            )
        else:
            cause = self._cause(job, state)
        self._drop(job)
        if job.done_before == self._done and job.submitted > self._last_fruitless:
            self._fruitless += 1
            self._last_fruitless = time.monotonic()
        if self._fruitless >= _FRUITLESS_ROUNDS:
            raise UserError(f"worker jobs keep ending before any task does: {cause}")
        if not retired and state not in self._told:
            self._told.add(state)
            say(f"warning: {cause}; it is replaced")

    def _cause(self, job: _Job, state: str) -> str:
        number = job.id.partition(".")[0]
        logs = [
            path
            for path in self._scripts.logs.glob("*")
            if re.search(rf"(?<!\d){number}(?!\d)", path.name)
        ]
        what = f"{self._scripts.kind} job {job.id} " + (
            "lost its worker" if job.joined else "never connected"
        )
        words = queues.last_words(logs) or f"its log is in {self._scripts.logs}"
        return f"{what}, and is {state} ({words})"

    def _release_spare_jobs(self) -> None:
        if len(self._jobs) <= self._wanted:
            self._last_needed = time.monotonic()
        elif time.monotonic() - self._last_needed > _SPARE_SECONDS:
            idle = sorted(
                (job for job in self._jobs if not job.busy), key=lambda job: job.joined or 0
            )
            for job in idle[: len(self._jobs) - self._wanted]:
                self._drop(job)

    def _submit(self) -> None:
        deadline = time.monotonic() + 5
        while (
            len(self._jobs) < self._wanted and self._next_submission < time.monotonic() < deadline
        ):
            if self._closing.is_set():
                return
            name = f"scca{next(self._numbers)}"
            job = self._scripts.job(self._scheduler.address, name, self._keys)
            try:
                number = self._scripts.submit(job)
            except queues.CommandFailed as refusal:
                self._next_submission = time.monotonic() + self._watch.pause_after(str(refusal))
                return
            self._cancel_command = job.cancel_command
            self._jobs.append(_Job(name, number, time.monotonic(), self._done))
            self._watch.add(number)

    def _drop(self, job: _Job) -> None:
        self._jobs.remove(job)
        self._watch.drop([job.id])

    def _cancel(self, numbers: list[str]) -> None:
        for number in numbers:
            with suppress(queues.CommandFailed):  # it may be gone already
                queues.run([*shlex.split(self._cancel_command), number])
