"""Snakemake's SLURM executor, with scca's watch on the queue.

It submits as the original does, and takes the same `--slurm-…` options. The original would forget
its jobs after one failed poll, wait for ever on a state that it does not know, and retry at once
whatever the cause.
"""

import io
import re
import sys
import threading
import time
from collections.abc import AsyncIterator, Iterator
from contextlib import redirect_stderr, suppress
from dataclasses import dataclass
from pathlib import Path
from queue import SimpleQueue
from typing import Any

import snakemake_executor_plugin_slurm as slurm
from snakemake_executor_plugin_slurm.utils import get_job_wildcards
from snakemake_interface_common.exceptions import WorkflowError
from snakemake_interface_executor_plugins.executors.base import SubmittedJobInfo
from snakemake_interface_executor_plugins.registry import ExecutorPluginRegistry
from snakemake_interface_executor_plugins.settings import ExecutorSettingsBase

from scca.cluster.queues import commands, slurm_requests
from scca.cluster.queues.watch import Watch
from scca.store import mistake_note
from scca.support.errors import UserError
from scca.support.messages import say, say_error_once, say_once

_CANCEL_SECONDS = 5  # the longest wait for the queue, when the run ends
_CHECK_SECONDS = 0.5  # between Snakemake's checks of its jobs; the watch asks the queue less often

# The original executor reports a failed submission only as a message. These are its wordings.
_REFUSAL = re.compile(
    r"(?s)(?:The error message was|with exception:) '?(.*?)'?\.?(?:\n +sbatch call|$)"
)
_UNREAD_ANSWER = re.compile(r"(?s)SLURM job IDs? found in: (.*)\. Was looking")
_ARRAY_FAILURES = ("Array job", "Part of failed array")

# SLURM's words for two causes of failure, in a job's state or in its log.
_OUT_OF_TIME = re.compile("TIMEOUT|TIME LIMIT")
_OUT_OF_MEMORY = re.compile("OUT_OF_ME|oom.kill")


@dataclass
class ExecutorSettings(ExecutorSettingsBase):
    """The executor has no options of its own, and holds those of the original.

    Snakemake makes this before it changes to `--directory`, where a profile's path means another.
    """

    def __post_init__(self) -> None:
        self.original = _slurm_settings()


class Executor(slurm.Executor):
    """The executor `scca-slurm`. It overrides only public methods of the original."""

    def __init__(self, workflow: Any, logger: Any) -> None:
        settings = workflow.executor_settings or ExecutorSettings()
        workflow.executor_settings = settings.original
        self._watch = Watch("slurm", self._cancel)
        self._postponed: SimpleQueue[tuple[float, Any]] = SimpleQueue()  # when, and which job
        super().__init__(workflow, logger)
        threading.Thread(target=self._submit_postponed, daemon=True).start()
        self.next_seconds_between_status_checks = _CHECK_SECONDS

    def run_job(self, job: Any) -> None:
        """Submit a job, unless the run has ended while the job awaited its turn."""
        if not self.wait:  # Snakemake's flag for a run that goes on
            return
        if shortfall := slurm_requests.shortfall(job):
            self._give_up(SubmittedJobInfo(job), shortfall)
        else:
            super().run_job(job)

    def run_array_jobs(self, jobs: list[Any]) -> None:
        """Submit jobs in arrays whose requests cover each member, and the others one by one."""
        for array in slurm_requests.arrays(jobs):
            if len(array) == 1:
                self.run_job(array[0])
            elif self.wait:
                super().run_array_jobs(array)

    def get_account_arg(self, job: Any) -> Iterator[str]:
        """Name no account under `--slurm-no-account`, where the original still guesses one."""
        if self.executor_settings.no_account:
            if account := job.resources.get("slurm_account"):
                say_once(f"warning: --slurm-no-account leaves out the account {account}")
            return iter([""])
        return super().get_account_arg(job)

    def report_job_submission(self, job_info: Any, register_job: bool = True) -> None:
        """Watch a job that the queue has taken, and note how old its outputs are."""
        self._watch.add(job_info.external_jobid)
        if "_" in job_info.external_jobid:  # the original names another log than an array writes
            name = f"rule_{job_info.job.name}/{job_info.external_jobid}.log"
            job_info.aux["slurm_logfile"] = self.slurm_logdir / name
        job_info.aux["output_times"] = _output_times(job_info.job)
        super().report_job_submission(job_info, register_job)

    async def check_active_jobs(self, active_jobs: list[Any]) -> AsyncIterator[Any]:
        """Report the jobs that have ended to Snakemake, and yield the others."""
        ended = self._watch.ended([info.external_jobid for info in active_jobs])
        for info in active_jobs:
            state = ended.get(info.external_jobid)
            if state is None:
                yield info
            elif _has_succeeded(info, state):
                self.report_job_success(info)
                if not self.executor_settings.keep_successful_logs:
                    info.aux["slurm_logfile"].unlink(missing_ok=True)
            else:
                self._report_failure(info, state)

    def report_job_error(self, job_info: Any, msg: str = "", **details: Any) -> None:
        """Deal with a job that the original could not submit: watch, postpone or give it up."""
        in_array = msg.startswith(_ARRAY_FAILURES)
        job_id = _overlooked_job_id(msg)
        if job_id and not in_array:
            self._adopt(job_info.job, job_id)
            return
        if job_id:
            self._cancel([job_id])
        if in_array:  # an array's refusal comes with no reason, so each of its jobs asks alone
            self._postpone(job_info.job, pause=0)
            return
        try:
            pause = self._watch.pause_after(_reason_of_refusal(msg))
        except UserError as error:
            self._give_up(job_info, str(error))
            return
        self._postpone(job_info.job, pause)

    def _adopt(self, job: Any, job_id: str) -> None:
        """Treat a job as submitted, since sbatch has taken it after all."""
        log = self.slurm_logdir / f"rule_{job.name}/{get_job_wildcards(job)}/{job_id}.log"
        self.report_job_submission(SubmittedJobInfo(job, job_id, {"slurm_logfile": log}))

    def _postpone(self, job: Any, pause: float) -> None:
        self._postponed.put((time.monotonic() + pause, job))

    def _submit_postponed(self) -> None:
        """Submit each refused job again when its pause is over. One thread serves them all."""
        while True:
            due, job = self._postponed.get()
            time.sleep(max(due - time.monotonic(), 0))
            self.run_job(job)

    def cancel(self) -> None:
        """Cancel all the jobs, but do not wait long for a queue that does not answer.

        A job also ends by itself once its run is gone.
        """
        self.wait = False
        cancelling = threading.Thread(target=self._watch.drop, daemon=True)
        cancelling.start()
        cancelling.join(_CANCEL_SECONDS)
        # If Snakemake's next check of its jobs came while Python exits, it would print an error.
        self.wait_thread.join(4 * _CHECK_SECONDS)

    def _cancel(self, job_ids: list[str]) -> None:
        infos = [SubmittedJobInfo(None, job_id) for job_id in job_ids]  # type: ignore[arg-type]
        with suppress(WorkflowError):  # they may be gone already
            self.cancel_jobs(infos)

    def _report_failure(self, info: Any, state: str) -> None:
        """Say why a job has failed, and either let Snakemake submit it again or give it up."""
        job = info.job
        name = f"slurm job {info.external_jobid} of {job.name}"
        attempts = job.restart_times + 1
        text, again = verdict(name, state, info.aux["slurm_logfile"], job.attempt, attempts)
        if mistake := mistake_note.of_job(job.output):  # another attempt would only repeat it
            text, again = mistake, False
        if again:
            say(f"warning: {text}")
            super().report_job_error(info, msg=text)
        else:
            self._give_up(info, text)

    def _give_up(self, info: Any, reason: str) -> None:
        """Report a job as failed for good."""
        say_error_once(reason)
        info.job.attempt = info.job.restart_times + 1  # so that Snakemake has no attempt left
        super().report_job_error(info, msg=reason)


def verdict(job: str, state: str, log: Path, attempt: int, attempts: int) -> tuple[str, bool]:
    """Say why a job failed and what follows, and return whether it is submitted again."""
    last_words = commands.last_words([log])
    out_of_time = _OUT_OF_TIME.search(state) or _OUT_OF_TIME.search(last_words)
    out_of_memory = _OUT_OF_MEMORY.search(state) or _OUT_OF_MEMORY.search(last_words)

    cause = f"{job} is {state}"
    if last_words:
        cause += f" ({last_words})"
    if attempt < attempts and not out_of_memory:
        return f"{cause}; attempt {attempt + 1} of {attempts} follows", True

    sentences = [cause]
    if out_of_time:
        sentences.append("Finished blocks are kept. Longer jobs need a higher cluster.walltime")
    if out_of_memory:
        sentences.append("Ask for more with cluster.memory")
    sentences.append(f"Its log is {log}")
    return ". ".join(sentences), False


def _slurm_settings() -> Any:
    """Read the `--slurm-…` options of the command line, as the original executor gets them."""
    from snakemake import cli  # which is what loads this module

    with redirect_stderr(io.StringIO()):  # it would name the profiles a second time
        _, options = cli.parse_args(sys.argv[1:])
    original: Any = ExecutorPluginRegistry().get_plugin("slurm")
    return original.get_settings(options)


def _overlooked_job_id(message: str) -> str | None:
    """The id in an answer of sbatch that the original could not read, if a message quotes one."""
    unread = _UNREAD_ANSWER.search(message)
    if not unread:
        return None
    try:
        return commands.job_id(unread[1])
    except commands.CommandFailed:
        return None


def _reason_of_refusal(message: str) -> str:
    """What sbatch has said, without the words that the original puts around it."""
    match = _REFUSAL.search(message)
    return commands.one_line(match[1] if match else message)


def _has_succeeded(info: Any, state: str) -> bool:
    """Whether an ended job has done its work. If the queue has forgotten it, its outputs tell."""
    if state == commands.GONE:
        return _has_new_outputs(info)
    return state == commands.COMPLETED


def _has_new_outputs(info: Any) -> bool:
    """Whether every output of a job exists, and was written after the job was submitted."""
    times = zip(_output_times(info.job), info.aux["output_times"], strict=True)
    return all(now is not None and now != before for now, before in times)


def _output_times(job: Any) -> list[float | None]:
    """When each output of a job was last changed, or None for one that does not exist."""
    return [path.stat().st_mtime if path.exists() else None for path in map(Path, job.output)]
