"""Keep as many worker jobs in a batch queue as the work calls for.

dask-jobqueue writes the job scripts. Its own scaling is not used, because it never asks the queue
about a job, and never submits again after a failure.
"""

import math
import re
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
from distributed.comm import parse_address, parse_host_port, unparse_host_port

from scca.cluster import tls
from scca.cluster.queues import commands
from scca.cluster.queues.watch import Watch
from scca.cluster.route import SETTINGS, Route
from scca.cluster.site.job_scripts import JobScripts
from scca.support.errors import UserError
from scca.support.messages import say, span

_TURN_SECONDS = 0.5  # the pause between two turns of the thread that manages the jobs
_SUBMITTING_SECONDS = 5  # the longest time for which one turn goes on submitting jobs
_SPARE_SECONDS = 10  # a job must be needless for this long before it is released
_MOST_FAILED_ROUNDS = 3  # the run stops once this many rounds of jobs end before any task does
_TASKS_PER_LIFETIME = 20  # tasks are so short that a worker has time for at least this many
_RETIRING_SHARE = 0.75  # a worker that leaves after this share of its lifetime has not failed


@dataclass
class _Job:
    """A worker job that the queue has taken. Times are those of `time.monotonic`."""

    name: str  # which its workers have in Dask
    id: str  # which it has in the queue
    submitted_at: float
    done_before: float  # the seconds of work that were done when it was submitted
    joined_at: float | None = None  # when its first worker was seen at the scheduler
    busy: bool = False


@contextmanager
def jobqueue(scripts: JobScripts, most_jobs: int, *, encrypted: bool) -> Iterator[Route]:
    """Run a scheduler in this process, and submit up to `most_jobs` jobs of workers for it."""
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
        tls_arguments: list[str] = []
        if security:
            tls_arguments = stack.enter_context(_key_files(security, scripts.key_folder()))
        route = _SubmittingRoute(client, cluster.scheduler, scripts, most_jobs, tls_arguments)
        stack.callback(route.close)
        yield route


@contextmanager
def _key_files(security: Security, parent: Path) -> Iterator[list[str]]:
    """Write the TLS keys where only this user can read them, and yield a worker's arguments."""
    config = security.get_tls_config_for_role("worker")
    with tempfile.TemporaryDirectory(
        prefix="tls-", dir=parent, ignore_cleanup_errors=True
    ) as folder:
        arguments = []
        for name in ("ca_file", "cert", "key"):
            path = Path(folder, name)
            path.write_text(config[name], encoding="ascii")
            option = "--tls-" + name.replace("_", "-")
            arguments += [option, str(path)]
        yield arguments


def _address_for_workers(scheduler: Scheduler) -> str:
    """The address that workers connect to: the site's `contact_address`, or the scheduler's own.

    The protocol is always the scheduler's, and so is the port unless the site states one.
    """
    if not scheduler.contact_address:
        return scheduler.address
    protocol, _ = parse_address(scheduler.address)
    _, location = parse_address(scheduler.contact_address)
    host, port = parse_host_port(location, default_port=scheduler.port)
    return f"{protocol}://{unparse_host_port(host, port)}"


class _SubmittingRoute(Route):
    """A route that submits, replaces and cancels the jobs of its own workers.

    It does so in a thread of its own, since a queue may take minutes to answer.
    """

    def __init__(
        self,
        client: Client,
        scheduler: Scheduler,
        scripts: JobScripts,
        most_jobs: int,
        tls_arguments: list[str],
    ) -> None:
        super().__init__(client)
        self.longest_task = min(self.longest_task, scripts.lifetime / _TASKS_PER_LIFETIME)
        self._scheduler = scheduler
        self._address = _address_for_workers(scheduler)
        self._scripts = scripts
        self._most_jobs = most_jobs
        self._tls_arguments = tls_arguments

        self._cores_wanted: dict[object, int] = {}  # by each feeder
        self._done = 0.0  # the seconds of work that the run has done

        self._jobs: list[_Job] = []
        self._job_numbers = count()
        self._watch = Watch(scripts.kind, self._cancel, scripts.server, scripts.sources())
        self._next_submission = 0.0  # after a refusal, nothing is submitted before this time
        self._all_needed_at = 0.0  # the last time at which no job was spare

        self._failed_rounds = 0
        self._last_round_failed_at = 0.0
        self._warned_states: set[str] = set()  # those in which jobs were lost
        self._error: Exception | None = None  # from the thread, for a feeder to raise

        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._manage_jobs, daemon=True)
        self._thread.start()

    def update(self, feeder: object, cores_wanted: int, done: float) -> None:
        if self._error:
            raise self._error
        if done > self._done:
            self._failed_rounds = 0
        self._cores_wanted[feeder] = cores_wanted
        self._done = done

    def leave(self, feeder: object) -> None:
        self._cores_wanted.pop(feeder, None)

    def state(self) -> str:
        if any(job.joined_at for job in self._jobs):
            return f"{super().state()}; {self._watch}"
        return str(self._watch)

    def close(self) -> None:
        """Stop the thread, and cancel every job."""
        self._closing.set()
        self._thread.join()
        self._watch.drop()

    def _jobs_wanted(self) -> int:
        cores = sum(self._cores_wanted.copy().values())
        jobs = math.ceil(cores / self._scripts.cores)
        return min(jobs, self._most_jobs)

    def _manage_jobs(self) -> None:
        try:
            while not self._closing.wait(_TURN_SECONDS):
                self._check_workers()
                self._check_waiting_jobs()
                self._release_spare_jobs()
                self._submit_wanted_jobs()
        except Exception as error:
            self._error = error

    def _check_workers(self) -> None:
        """Note which jobs have workers at the scheduler, and give up those that have lost them."""
        connected = set()
        busy = set()
        for worker in list(self._scheduler.workers.values()):
            # Dask calls a job's processes name-0, name-1, and so on.
            job_name, _, _ = str(worker.name).partition("-")
            connected.add(job_name)
            if worker.processing:
                busy.add(job_name)
        for job in list(self._jobs):
            if job.name in connected:
                job.joined_at = job.joined_at or time.monotonic()
                job.busy = job.name in busy
                self._watch.started(job.id)
            elif job.joined_at:
                self._give_up(job, self._watch.explained_state(job.id))

    def _check_waiting_jobs(self) -> None:
        """Give up the jobs that have ended before any of their workers connected."""
        waiting = {job.id: job for job in self._jobs if not job.joined_at}
        for job_id, state in self._watch.ended(waiting).items():
            self._give_up(waiting[job_id], state)

    def _give_up(self, job: _Job, state: str) -> None:
        """Forget a job that has ended. Stop the run if jobs keep ending while no task does."""
        retired = self._has_retired(job)
        if retired:
            cause = (
                f"a task outlasts a worker's lifetime of {span(self._scripts.lifetime)}; "
                "raise cluster.walltime, or lower exact.max_t"
            )
        else:
            cause = self._why_lost(job, state)
        self._drop(job)
        self._count_failed_round(job)
        if self._failed_rounds >= _MOST_FAILED_ROUNDS:
            raise UserError(f"worker jobs keep ending before any task does: {cause}")
        state_without_numbers = re.sub(r"\d", "", state)  # a reason may hold a job's id, or a time
        if not retired and state_without_numbers not in self._warned_states:
            self._warned_states.add(state_without_numbers)
            say(f"warning: {cause}; it is replaced")

    def _has_retired(self, job: _Job) -> bool:
        """Whether the workers of an ended job have left because their lifetime was over."""
        if not job.joined_at:
            return False
        lived = time.monotonic() - job.joined_at
        return lived > _RETIRING_SHARE * self._scripts.lifetime

    def _count_failed_round(self, job: _Job) -> None:
        """Count a failed round if no task has ended since an ended job was submitted.

        All the jobs that were in the queue together belong to one round, and count once.
        """
        nothing_was_done = job.done_before == self._done
        is_of_a_new_round = job.submitted_at > self._last_round_failed_at
        if nothing_was_done and is_of_a_new_round:
            self._failed_rounds += 1
            self._last_round_failed_at = time.monotonic()

    def _why_lost(self, job: _Job, state: str) -> str:
        """Say what has become of a job, with the line of its logs that explains it."""
        what = "lost its worker" if job.joined_at else "never connected"
        text = f"{self._scripts.kind} job {job.id} {what}, and is {state}"
        logs = self._logs_of(job)
        if last_words := commands.last_words(logs):
            return f"{text}; its log says: {last_words}"
        if logs:
            return f"{text}; its log is in {self._scripts.logs}"
        return f"{text}; it left no log in {self._scripts.logs}"

    def _logs_of(self, job: _Job) -> list[Path]:
        """The logs that have a job's number in their name."""
        number, _, _ = job.id.partition(".")  # HTCondor's ids end in .0, and PBS's in the server
        whole_number = re.compile(rf"(?<!\d){number}(?!\d)")
        return [path for path in self._scripts.logs.glob("*") if whole_number.search(path.name)]

    def _release_spare_jobs(self) -> None:
        """Cancel idle jobs once there have been too many for a while. Waiting jobs go first."""
        spare = len(self._jobs) - self._jobs_wanted()
        if spare <= 0:
            self._all_needed_at = time.monotonic()
        elif time.monotonic() - self._all_needed_at > _SPARE_SECONDS:
            idle = [job for job in self._jobs if not job.busy]
            idle.sort(key=lambda job: job.joined_at or 0)
            for job in idle[:spare]:
                self._drop(job)

    def _submit_wanted_jobs(self) -> None:
        """Submit jobs until there are enough, the queue refuses one, or the turn is over."""
        deadline = time.monotonic() + _SUBMITTING_SECONDS
        while len(self._jobs) < self._jobs_wanted():
            may_submit = self._next_submission < time.monotonic() < deadline
            if not may_submit or self._closing.is_set():
                return
            try:
                self._submit_job()
            except commands.CommandFailed as refusal:
                pause = self._watch.pause_after(str(refusal))
                self._next_submission = time.monotonic() + pause
                return

    def _submit_job(self) -> None:
        name = f"scca{next(self._job_numbers)}"
        dask_job = self._scripts.job(self._address, name, self._tls_arguments)
        job_id = self._scripts.submit(dask_job)
        job = _Job(name, job_id, submitted_at=time.monotonic(), done_before=self._done)
        self._jobs.append(job)
        self._watch.add(job_id)

    def _drop(self, job: _Job) -> None:
        """Forget a job, and take it out of the queue."""
        self._jobs.remove(job)
        self._watch.drop([job.id])

    def _cancel(self, job_ids: list[str]) -> None:
        for job_id in job_ids:
            with suppress(commands.CommandFailed):  # it may be gone already
                self._scripts.cancel(job_id)
