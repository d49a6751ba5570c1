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
from pathlib import Path
from queue import SimpleQueue
from typing import Any

import snakemake_executor_plugin_slurm as slurm
from snakemake_executor_plugin_slurm.utils import get_job_wildcards
from snakemake_interface_common.exceptions import WorkflowError
from snakemake_interface_executor_plugins.executors.base import SubmittedJobInfo
from snakemake_interface_executor_plugins.registry import ExecutorPluginRegistry

from scca.cluster import queues
from scca.cluster.watch import Watch
from scca.support.errors import UserError
from scca.support.messages import say, say_once

_CANCEL_SECONDS = 5
_REFUSAL = re.compile(
    r"(?s)(?:The error message was|with exception:) '?(.*?)'?\.?(?:\n +sbatch call|$)"
)
_UNREAD = re.compile(r"(?s)SLURM job IDs? found in: (.*)\. Was looking")
_OUT_OF_MEMORY = "OUT_OF_ME|oom.kill"
_ADVICE = {
    "TIMEOUT|TIME LIMIT": "Finished blocks are kept. Longer jobs need a higher cluster.walltime",
    _OUT_OF_MEMORY: "Ask for more with cluster.memory",
}


class Executor(slurm.Executor):
    """It overrides public methods alone."""

    def __init__(self, workflow: Any, logger: Any) -> None:
        from snakemake import cli  # which is what loads this module

        with redirect_stderr(io.StringIO()):  # it would name the profiles a second time
            options = cli.parse_args(sys.argv[1:])[1]
        original: Any = ExecutorPluginRegistry().get_plugin("slurm")
        workflow.executor_settings = original.get_settings(options)
        self._watch = Watch("slurm", self._cancel)
        self._postponed: SimpleQueue[tuple[float, Any]] = SimpleQueue()  # when, and which job
        super().__init__(workflow, logger)
        threading.Thread(target=self._submit_postponed, daemon=True).start()
        self.next_seconds_between_status_checks = 0.5  # the watch asks the queue less often

    def run_job(self, job: Any) -> None:
        if self.wait:  # else the run has ended while this job awaited its turn
            super().run_job(job)

    def get_account_arg(self, job: Any) -> Iterator[str]:
        """The original guesses an account in spite of `--slurm-no-account`."""
        return iter([""]) if self.executor_settings.no_account else super().get_account_arg(job)

    def report_job_submission(self, job_info: Any, register_job: bool = True) -> None:
        self._watch.add(job_info.external_jobid)
        job_info.aux["times"] = _times(job_info.job)
        super().report_job_submission(job_info, register_job)

    async def check_active_jobs(self, active_jobs: list[Any]) -> AsyncIterator[Any]:
        ended = self._watch.ended([info.external_jobid for info in active_jobs])
        for info in active_jobs:
            state = ended.get(info.external_jobid)
            if state is None:
                yield info
            elif state == "COMPLETED" or (state == queues.GONE and _has_new_outputs(info)):
                self.report_job_success(info)
                if not self.executor_settings.keep_successful_logs:
                    info.aux["slurm_logfile"].unlink(missing_ok=True)
            else:
                self._failed(info, state)

    def report_job_error(self, job_info: Any, msg: str = "", **details: Any) -> None:
        """Hear of a job that could not be submitted."""
        job, in_array = job_info.job, msg.startswith(("Array job", "Part of failed array"))
        if (unread := _UNREAD.search(msg)) and not in_array:  # sbatch has taken it after all
            with suppress(queues.CommandFailed):
                number = queues.job_id(unread[1])
                log = self.slurm_logdir / f"rule_{job.name}/{get_job_wildcards(job)}/{number}.log"
                self.report_job_submission(SubmittedJobInfo(job, number, {"slurm_logfile": log}))
                return
        elif unread:
            with suppress(queues.CommandFailed):
                self._cancel([queues.job_id(unread[1])])
        match = _REFUSAL.search(msg)
        reason = " ".join((match[1] if match else msg).split())
        try:
            # An array's refusal comes with no reason. Each of its jobs asks again, alone.
            pause = 0 if in_array else self._watch.pause_after(reason)
        except UserError as error:
            self._give_up(job_info, str(error))
            return
        self._postponed.put((time.monotonic() + pause, job))

    def _submit_postponed(self) -> None:
        """Submit each refused job again when its pause is over. One thread serves them all."""
        while True:
            due, job = self._postponed.get()
            time.sleep(max(due - time.monotonic(), 0))
            self.run_job(job)

    def cancel(self) -> None:
        """Wait for no queue that does not answer: a job also ends by itself without its run."""
        self.wait = False
        cancelling = threading.Thread(target=self._watch.drop, daemon=True)
        cancelling.start()
        cancelling.join(_CANCEL_SECONDS)

    def _cancel(self, jobs: list[str]) -> None:
        with suppress(WorkflowError):  # they may be gone already
            self.cancel_jobs([SubmittedJobInfo(None, job) for job in jobs])  # type: ignore[arg-type]

    def _failed(self, info: Any, state: str) -> None:
        job, name = info.job, f"slurm job {info.external_jobid} of {info.job.name}"
        attempts = job.attempt, job.restart_times + 1
        text, again = verdict(name, state, info.aux["slurm_logfile"], *attempts)
        if again:
            say(f"warning: {text}")
            super().report_job_error(info, msg=text)
        else:
            self._give_up(info, text)

    def _give_up(self, info: Any, reason: str) -> None:
        say_once(f"error: {reason}")
        info.job.attempt = info.job.restart_times + 1
        super().report_job_error(info, msg=reason)


def verdict(job: str, state: str, log: Path, attempt: int, attempts: int) -> tuple[str, bool]:
    """Say why a job failed and what follows, and return whether it is submitted again."""
    words = queues.last_words([log])
    text = f"{job} is {state} ({words})" if words else f"{job} is {state}"
    if attempt < attempts and not re.search(_OUT_OF_MEMORY, text):
        return f"{text}; attempt {attempt + 1} of {attempts} follows", True
    advice = [words for pattern, words in _ADVICE.items() if re.search(pattern, text)]
    return ". ".join([text, *advice, f"Its log is {log}"]), False


def _times(job: Any) -> list[float | None]:
    return [path.stat().st_mtime if path.exists() else None for path in map(Path, job.output)]


def _has_new_outputs(info: Any) -> bool:
    """Whether a job that the queue has forgotten has done its work."""
    pairs = zip(_times(info.job), info.aux["times"], strict=True)
    return all(now not in (None, before) for now, before in pairs)
