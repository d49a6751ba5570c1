"""One Snakemake's part in a sweep, from taking the lock to letting it go."""

import atexit
import errno
import os
import re
from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack
from functools import cached_property, partial
from pathlib import Path

from scca.output import lock, receipts
from scca.output.overview import announce
from scca.store import layout
from scca.support import failures, files, machine, provenance
from scca.support.errors import UserError
from scca.support.failures import plain_errors
from scca.support.messages import say, say_once, show_warnings
from scca.sweep import (
    disk,
    interrupts,
    leftovers,
    progress,
    progress_notes,
    read_only,
    resources,
    run_state,
    time_left,
    timers,
)
from scca.sweep.outdated import Outdated
from scca.sweep.plan import GATHER, Cut, Job, Plan
from scca.sweep.services import Services
from scca.sweep.snakemake_settings import Settings

SHELL_SYNTAX = re.compile(r"[^\w\u0300-\u036f .,+=@:/~-]")
_CANNOT_WRITE = (errno.EROFS, errno.EACCES, errno.EPERM, errno.ENOSPC, errno.EDQUOT)


class Session:
    """Begins when Snakemake first asks about a job. Unless jobs are to run, it changes nothing.

    `folder` is the output as Snakemake's files spell it. A spawned job is told the run's `cut`.
    """

    def __init__(self, plan: Plan, settings: Settings, folder: str, cut: Cut | None = None) -> None:
        self.plan, self.settings, self._folder, self._given_cut = plan, settings, folder, cut
        self.output = Path(plan.config.output)
        self.services = Services(plan)
        self.outdated: Outdated | None = None  # a spawned job does not look
        self._begun, self._held = False, ExitStack()

    @cached_property
    def cut(self) -> Cut:
        """A sweep that is merged keeps its jobs, so that it counts as done however it is run."""
        if self._given_cut:
            return self._given_cut
        merged = receipts.read(self.output, layout.receipt("merge"))
        if merged.get("digest") == self.plan.steps["merge"]:
            return Cut(merged["cut"])
        if self.settings.submits:
            return Cut.QUEUE
        own_workers = self.settings.in_threads and not self.plan.config.cluster.routes
        return Cut.POINTS if own_workers else Cut.WHOLE

    @cached_property
    def jobs(self) -> dict[str, Job]:
        """The jobs that compute, by their receipts."""
        return {job.receipt: job for job in self.plan.jobs(self.cut)}

    def begin(self) -> None:
        """Find what is outdated. If jobs are to run, lock the output first, and withdraw that."""
        if self._begun:
            return
        self._begun = True
        with plain_errors(self.output):
            if self.settings.executes:
                self._begin_jobs()
                return
            if self.settings.deletes_all:
                self._begin_deletion()
            self.outdated = Outdated(self.plan, self.jobs.values())

    def _begin_jobs(self) -> None:
        settings = self.settings
        atexit.register(self.close)
        provenance.attributes()  # now, since the source may be edited during the run
        show_warnings()
        self.services.prepare()
        interrupts.on_interrupt(self.services.stop, standalone=settings.standalone)
        if settings.spawned:
            lock.exit_with_run(self.output)
            return
        self._held.enter_context(timers.thinned())
        self._check_options()
        try:
            self._claim()
        except OSError as error:
            if error.errno not in _CANNOT_WRITE or (settings.forces and settings.standalone):
                raise
            self._only_read(error)
            return
        self.outdated = Outdated(self.plan, self.jobs.values())
        self._prepare(self.outdated)

    def _only_read(self, error: OSError) -> None:
        """Let a finished sweep stand as it is, where nothing can be written."""
        read_only.require_finished(self.plan, failures.of_machine(error, self.output) or str(error))
        merged = receipts.read(self.output, layout.receipt("merge"))
        if "cut" in merged:  # the jobs must be those whose receipts are there
            self.cut = Cut(merged["cut"])
        if self.settings.standalone:  # Snakemake would judge the files by their times
            self._announce()
            raise SystemExit(0)

    def _begin_deletion(self) -> None:
        """Keep runs out while Snakemake deletes its outputs, and then delete what it has left."""
        if not (self.output / layout.STORE).is_dir():
            return
        layout.check_formats(self.output)
        atexit.register(self.close)
        held = lock.Lock(self.output)
        self._held.callback(files.remove, self.output / layout.RUN)
        self._held.callback(held.release)
        self._held.callback(leftovers.delete_results, self.output)

    def show_progress(
        self, work_state: Callable[[], progress.WorkState]
    ) -> AbstractContextManager[None]:
        """Print how far this Snakemake's jobs are, while the block runs."""
        cores = min(self.settings.cores, machine.usable_cores())
        return progress.shown(
            self._pending, work_state, time_left.Analysis(self.plan.config, cores)
        )

    def _pending(self) -> progress.Pending:
        """The jobs and the steps that Snakemake has yet to finish."""
        names = {os.path.relpath(path, self._folder) for path in self.settings.pending()}
        jobs = [self.jobs[name] for name in names & self.jobs.keys()]
        steps = [step for step in self.plan.steps if layout.receipt(step) in names]
        return progress.Pending(jobs, steps)

    def close(self) -> None:
        """Stop the services, and let the lock go."""
        self.services.stop()
        self.services.rest()
        self._held.close()

    def _check_options(self) -> None:
        if option := self.settings.unsupported_option():
            raise UserError(option)
        if os.path.realpath(self._folder) != os.path.realpath(self.output):
            raise UserError(
                "the working folder changed after scca was loaded; put `workdir:` first"
            )
        if not self.settings.submits:
            return
        if routes := self.plan.config.cluster.routes:
            raise UserError(
                f"cluster.{routes[0]} and Snakemake's executor would both place the work; "
                "use one of them"
            )
        if special := SHELL_SYNTAX.search(str(self.output)):
            raise UserError(
                f"output: the path {self.output} has a {special[0]}, which Snakemake's executor "
                "would hand to a shell unquoted; choose another, or use cluster.jobqueue"
            )

    def _claim(self) -> None:
        """Lock the output, and clear up after any run that was killed."""
        layout.check_formats(self.output, histories=self.plan.config.keeps_histories)
        self._held.callback(lock.Lock(self.output).release)
        files.remove(self.output / layout.PROGRESS)
        for folder in (".", layout.WORK, layout.TRIGGERS, layout.FIGURES, layout.RUN):
            files.clear_drafts(self.output / folder)
        layout.mark_store(self.output)
        run_state.write(self.plan, self.cut)

    def _prepare(self, outdated: Outdated) -> None:
        settings, cluster = self.settings, self.plan.config.cluster
        if GATHER in outdated.steps and (shortage := disk.shortage(self.plan)):
            raise UserError(shortage)
        if settings.submits:
            workloads = (workload for job in outdated.jobs for workload in job.workloads)
            resources.require_time(self.output, workloads, cluster.seconds)
        elif outdated.steps and not settings.in_threads:
            say_once("each job starts a Snakemake of its own; --force-use-threads is quicker")
        outdated.withdraw()
        self._held.callback(self._conclude)
        if settings.in_threads and not settings.quiet("progress"):
            work_state: Callable[[], progress.WorkState] = self.services.work_state
            if settings.submits:
                work_state = partial(progress_notes.noted, self.output, cluster.cores)
            self._held.enter_context(self.show_progress(work_state))

    def _conclude(self) -> None:
        if all((self.output / layout.receipt(step)).exists() for step in self.plan.steps):
            self._announce()

    def _announce(self) -> None:
        if self.settings.quiet("all"):
            return
        if self.settings.standalone:
            announce(self.output)
        else:
            say(f"the sweep is finished: {self.output / layout.REPORT}")
