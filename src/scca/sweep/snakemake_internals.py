"""The one file that touches Snakemake's private objects. tests/test_internals.py checks each.

Snakemake's own hooks will not do: a module's are never called, a user's replace an included
file's, and `--no-hooks` drops them all.
"""

import functools
import logging
import os
import threading
from collections.abc import AsyncIterator, Callable, Collection, Iterator, Set
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Any

from snakemake.jobs import Job
from snakemake.logging import ColorizingTextHandler, logger
from snakemake.scheduling.job_scheduler import JobScheduler

from scca.support import bundled
from scca.sweep.slurm_jobs import Failure, SlurmJobs

Context = Callable[[], AbstractContextManager[Any]]


class Workflow:
    """The Snakemake workflow that is loading scca's Snakefile."""

    def __init__(self, workflow: Any) -> None:
        self._workflow = workflow
        self.sessions: dict[Path, Any] = vars(workflow).setdefault("scca_sessions", {})

    @property
    def standalone(self) -> bool:
        """Whether scca's Snakefile is the whole workflow, and no part of a user's."""
        main = Path(self._workflow.main_snakefile).resolve()
        return main in (bundled.SNAKEFILE.resolve(), bundled.CHECKOUT_SNAKEFILE.resolve())

    @property
    def spawned(self) -> bool:
        """Whether another Snakemake started this one, to run a job."""
        return not self._workflow.is_main_process

    @property
    def config_arguments(self) -> tuple[list[Path], list[str]]:
        """The values of `--configfile` and of `--config`."""
        settings = self._workflow.config_settings
        return list(settings.configfiles), list(settings.config_args or ())

    @property
    def submits(self) -> bool:
        """Whether an executor sends the jobs elsewhere. It is known once execution begins."""
        return bool(self._workflow.non_local_exec)

    @property
    def cores(self) -> int:
        """The cores for local jobs."""
        settings = self._workflow.resource_settings
        return (settings.local_cores if self.submits else settings.cores) or 1

    def quiet(self, topic: str) -> bool:
        """Whether `--quiet` covers a topic."""
        topics = {one.name.lower() for one in self._workflow.output_settings.quiet or ()}
        return bool(topics & {topic, "all"})

    def unsupported_option(self) -> str | None:
        """An option under which scca's jobs could not work, with the reason."""
        if self._workflow.storage_settings.default_storage_provider:
            return "--default-storage-provider: scca needs its output on a filesystem"
        if self._workflow.remote_execution_settings.immediate_submit:
            return "--immediate-submit: scca's jobs need their run to stay alive"
        return None

    def default_resource(self, name: str) -> int | None:
        """A value of `--default-resources`: 0 if it is an expression, and None if there is none."""
        resource = dict(self._workflow.resource_settings._parsed_default_resources.items()).get(
            name
        )
        if resource is None:
            return None
        return resource.value if not resource.is_evaluable() else 0

    def prefixed(self, path: str) -> str:
        """Apply a module's `prefix` or `replace_prefix`, as Snakemake does to its rules' files."""
        return str(self._workflow.modifier.path_modifier.replace_prefix(path))

    def around_execution(self, context: Context) -> None:
        """Enter `context` if jobs are to run: not for a dry run, `--touch`, `--dag` and so on."""
        execute = self._workflow.execute

        def wrapped(**settings: Any) -> Any:
            plugin = settings["executor_plugin"].common_settings
            if plugin.dryrun_exec or plugin.touch_exec:
                return execute(**settings)
            self._workflow._executor_plugin = settings["executor_plugin"]  # for `submits`
            with _our_jobs_in_threads(), context():
                return execute(**settings)

        self._workflow.execute = wrapped

    def before_dag(self, action: Callable[[], None]) -> None:
        """Call `action` before Snakemake looks at any file, whatever it is asked to do."""
        build = self._workflow._build_dag

        def wrapped() -> None:
            _ignore_clocks(self._workflow.dag)
            action()
            build()

        self._workflow._build_dag = wrapped

    @contextmanager
    def around_jobs(self, context: Context) -> Iterator[None]:
        """For the time being, enter `context` just before the first job, if there is one."""
        schedule = JobScheduler.schedule

        @functools.wraps(schedule)
        def wrapped(scheduler: Any) -> Any:
            with context():
                return schedule(scheduler)

        with _replaced(JobScheduler, "schedule", wrapped):
            yield

    def force(self, outputs: Collection[str]) -> None:
        """Treat files as outdated. Call it from `before_dag`."""
        self._workflow.dag.forcefiles.update(outputs)

    def recover(self, outputs: Collection[str]) -> None:
        """Drop the marks and locks that a killed run left on files that only this run may make.

        Snakemake itself drops all the folder's locks whenever a run ends.
        """
        persistence, ours = self._workflow.persistence, set(outputs)
        for output in persistence._filter_incomplete_keys(ours):
            persistence._unmark_incomplete(output)
        if any(locked in ours for _, locked in persistence._read_locks()):
            persistence.cleanup_locks()
            (persistence.path / "locks").mkdir(exist_ok=True)  # it goes too, and is needed

    def pending(self) -> dict[str, int]:
        """Each file that scca's jobs are to make, with the job's threads."""
        jobs = filter(_is_ours, self._workflow.dag.needrun_jobs())
        return {os.path.normpath(path): job.threads for job in jobs for path in job.output}

    def watch_slurm(self, watcher: SlurmJobs, outputs: Set[str]) -> bool:
        """Have `watcher` judge the jobs that make `outputs`, and return whether SLURM runs them."""
        if self._workflow.executor_plugin.name != "slurm":
            return False
        executor = self._workflow.scheduler._executor
        check, report = executor.check_active_jobs, executor.report_job_error

        def watched(job: Any) -> bool:
            return not outputs.isdisjoint(map(os.path.normpath, job.output))

        async def check_active_jobs(infos: list[Any]) -> AsyncIterator[Any]:
            active = [info async for info in check(infos)]
            ended = watcher.ended([info.external_jobid for info in active if watched(info.job)])
            for info in active:
                if info.external_jobid not in ended:
                    yield info
                elif all(map(os.path.exists, info.job.output)):
                    executor.report_job_success(info)
                else:
                    report_job_error(info, ended[info.external_jobid])

        def report_job_error(info: Any, msg: str = "", **details: Any) -> None:
            job, log = info.job, (info.aux or {}).get("slurm_logfile")
            if watched(job):
                attempts = job.attempt, job.restart_times + 1
                remedy = watcher.failed(Failure(job.name, info.external_jobid, msg, log, *attempts))
                if remedy.pause:
                    timer = threading.Timer(remedy.pause, executor.run_job, [job])
                    timer.daemon = True
                    timer.start()
                    return
                if not remedy.retry:
                    job.attempt = job.restart_times + 1
            report(info, msg=msg, **details)

        executor.check_active_jobs, executor.report_job_error = check_active_jobs, report_job_error
        return True


def filter_terminal(keep: Callable[[logging.LogRecord], bool]) -> None:
    """Filter what Snakemake prints. Its log file and its logger plugins still get everything."""
    for handler in logger.handlers:
        if isinstance(handler, ColorizingTextHandler):
            handler.addFilter(keep)


def _is_ours(job: Any) -> bool:
    if job.is_group():
        return any(map(_is_ours, job.jobs))
    return Path(job.rule.run_func.__code__.co_filename).is_relative_to(bundled.SNAKEFILE.parent)


def _ignore_clocks(dag: Any) -> None:
    """Snakemake fails a job whose output seems older than its input. Receipts need no times."""
    check = dag.check_output_mtime

    async def unless_ours(job: Any, outputs: Any) -> None:
        if not _is_ours(job):
            await check(job, outputs)

    dag.check_output_mtime = unless_ours


def _our_jobs_in_threads() -> AbstractContextManager[None]:
    """Do what `--force-use-threads` does, for scca's rules alone.

    Otherwise Snakemake starts a whole new Snakemake for each `run:` block.
    """
    is_run = Job.is_run.fget
    return _replaced(Job, "is_run", property(lambda job: is_run(job) and not _is_ours(job)))


@contextmanager
def _replaced(owner: type, name: str, value: Any) -> Iterator[None]:
    original = vars(owner)[name]
    setattr(owner, name, value)
    try:
        yield
    finally:
        setattr(owner, name, original)
