"""One Snakemake's part in a sweep, from taking the lock to letting it go."""

import atexit
import errno
import os
import re
from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack
from functools import cached_property, partial
from pathlib import Path

from scca.measurements.observables import function_costs, sample_sizes, sources
from scca.measurements.observables.observed import Observed
from scca.output import lock, receipts
from scca.output.overview import announce
from scca.store import layout
from scca.support import failures, files, machine, provenance
from scca.support.errors import UserError
from scca.support.failures import plain_errors
from scca.support.messages import say, say_once, say_until_error, show_warnings
from scca.support.repeating import repeating
from scca.sweep.folder import adoption, leftovers, read_only
from scca.sweep.plan import disk, resources, run_state
from scca.sweep.plan.jobs import Cut, Job, Plan
from scca.sweep.plan.outdated import Outdated
from scca.sweep.processes import interrupts
from scca.sweep.processes.services import Services
from scca.sweep.progress import display, job_notes
from scca.sweep.snakemake import scheduler_threads
from scca.sweep.snakemake.settings import Settings

# Any character that is not safe in a path which a shell gets without quotes.
SHELL_SYNTAX = re.compile(r"[^\w\u0300-\u036f .,+=@:/~-]")
_CANNOT_WRITE = (errno.EROFS, errno.EACCES, errno.EPERM, errno.ENOSPC, errno.EDQUOT)


class Session:
    """The state that the rules of one sweep share in one Snakemake process.

    It begins when Snakemake first asks about a job. Unless jobs are to run, it changes nothing.
    `folder` is the output as Snakemake's files spell it. A spawned job is told the run's `cut`.
    """

    def __init__(self, plan: Plan, settings: Settings, folder: str, cut: Cut | None = None) -> None:
        self.plan = plan
        self.settings = settings
        self.output = Path(plan.config.output)
        self.services = Services(plan)
        self.outdated: Outdated | None = None  # a spawned job does not look
        self._folder = folder
        self._given_cut = cut
        self._begun = False
        self._at_close = ExitStack()  # what `close` does, from the last entry to the first

    @cached_property
    def cut(self) -> Cut:
        """How the grid is shared out among jobs.

        A sweep that is merged keeps its cut, so that it counts as done however it is run.
        """
        if self._given_cut:
            return self._given_cut
        if self.plan.has_receipt("merge"):
            return Cut(receipts.read(self.output, layout.receipt("merge"))["cut"])
        if self.settings.submits:
            return Cut.QUEUE
        own_workers = self.settings.in_threads and not self.plan.config.cluster.routes
        return Cut.POINTS if own_workers else Cut.WHOLE

    @cached_property
    def jobs(self) -> dict[str, Job]:
        """The jobs that compute, by their receipts."""
        costs = function_costs.recorded(self.plan.config) if self.cut is Cut.QUEUE else None
        return {job.receipt: job for job in self.plan.jobs(self.cut, costs)}

    def begin(self) -> None:
        """Find what is outdated. Only the first call does anything.

        If jobs are to run, it locks the output first, and then withdraws the outdated receipts.
        """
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
        """Make this process ready to run jobs, and the output too unless it is a spawned one."""
        settings = self.settings
        atexit.register(self.close)
        provenance.attributes()  # now, since the source may be edited during the run
        show_warnings()
        self.services.prepare()
        interrupts.on_interrupt(self.services.stop, standalone=settings.standalone)
        if settings.spawned:
            lock.exit_with_run(self.output)
            return
        self._at_close.enter_context(scheduler_threads.thinned())
        self._check_options()
        try:
            self._claim()
        except OSError as error:
            must_write = settings.forces and settings.standalone
            if must_write or error.errno not in _CANNOT_WRITE:
                raise
            self._only_read(error)
            return
        sources.keep(self.plan.config)
        adoption.adopt(self.plan.config)
        sample_sizes.measure(self.plan.config)
        if self.cut is Cut.QUEUE:
            function_costs.measure(self.plan.config)
        self.outdated = Outdated(self.plan, self.jobs.values())
        self._check_work(self.outdated)
        self.outdated.withdraw()
        self._at_close.callback(self._announce_if_finished)
        self._begin_progress()

    def _only_read(self, error: OSError) -> None:
        """Let a finished sweep stand as it is, where nothing can be written."""
        obstacle = failures.of_machine(error, self.output) or str(error)
        read_only.require_finished(self.plan, obstacle)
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
        # These three are called in the reverse order.
        self._at_close.callback(files.remove, self.output / layout.RUN)
        self._at_close.callback(held.release)
        self._at_close.callback(leftovers.delete_results, self.output)

    def show_progress(
        self, work_state: Callable[[], display.WorkState]
    ) -> AbstractContextManager[None]:
        """Print how far this Snakemake's jobs are, while the `with` block runs."""
        cores = min(self.settings.cores, machine.usable_cores())
        # A run that has failed only waits for its running jobs, and will not do what is pending.
        say_line = say if self.settings.goes_on_after_failure else say_until_error
        lines = display.Lines(self._pending, work_state, cores, say_line)
        return repeating(lines.show, lines.pause)

    def _pending(self) -> display.Pending:
        """The computing jobs and the analysis rules that Snakemake has yet to finish."""
        names = {os.path.relpath(path, self._folder) for path in self.settings.pending()}
        jobs = [self.jobs[name] for name in names & self.jobs.keys()]
        step_jobs = self.plan.step_jobs
        steps = [step_jobs[name] for name in step_jobs if layout.receipt(name) in names]
        return display.Pending(jobs, steps)

    def close(self) -> None:
        """Stop the services, and let the lock go."""
        self.services.stop()
        self.services.end_processes()
        self._at_close.close()

    def _check_options(self) -> None:
        """Refuse settings of Snakemake under which the jobs of this sweep could not work."""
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
        if "jobs" in self.plan.config.cluster.model_fields_set:
            say_once("warning: cluster.jobs is only for cluster.jobqueue; here, use --jobs")
        if special := SHELL_SYNTAX.search(str(self.output)):
            raise UserError(
                f"output: the path {self.output} has a {special[0]}, which Snakemake's executor "
                "would hand to a shell unquoted; choose another, or use cluster.jobqueue"
            )

    def _claim(self) -> None:
        """Lock the output, and clear up after any run that was killed."""
        config = self.plan.config
        layout.check_formats(
            self.output, histories=config.keeps_histories, observables=config.observables
        )
        held = lock.Lock(self.output)
        self._at_close.callback(held.release)
        files.remove(self.output / layout.PROGRESS)
        files.remove(self.output / layout.MISTAKE)
        results = (".", layout.FIGURES, layout.OBSERVABLES)
        for folder in (*results, layout.WORK, layout.TRIGGERS, layout.RUN):
            files.clear_drafts(self.output / folder)
        layout.mark_store(self.output)
        for name in config.observables:
            Observed(config, name).require_distinct_names()
        run_state.write(self.plan, self.cut)

    def _check_work(self, outdated: Outdated) -> None:
        """Refuse work that exceeds the disk or the walltime, and point out a slow way to run."""
        if shortage := disk.shortage(self.plan, outdated.steps):
            raise UserError(shortage)
        if self.settings.submits:
            for job in outdated.jobs:
                resources.require_time(self.output, job.workloads, self.plan.config.cluster.seconds)
        elif outdated.steps and not self.settings.in_threads:
            say_once("each job starts a Snakemake of its own; --force-use-threads is quicker")

    def _begin_progress(self) -> None:
        """Print progress until `close`, unless the jobs print their own or none is wanted."""
        if not self.settings.in_threads or self.settings.quiet("progress"):
            return
        work_state: Callable[[], display.WorkState] = self.services.work_state
        if self.settings.submits:
            work_state = partial(job_notes.noted, self.output, self.plan.config.cluster.cores)
        self._at_close.enter_context(self.show_progress(work_state))

    def _announce_if_finished(self) -> None:
        expected = [self.output / layout.receipt(rule) for rule in self.plan.step_digests]
        if all(receipt.exists() for receipt in expected):
            self._announce()

    def _announce(self) -> None:
        """Tell the user that the sweep is finished. In a user's workflow, one line is enough."""
        if self.settings.quiet("all"):
            return
        if self.settings.standalone:
            announce(self.output, self.plan.config)
        else:
            say(f"the sweep is finished: {self.output / layout.REPORT}")
