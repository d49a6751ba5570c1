"""One run on its output folder, from taking the lock to letting it go."""

import logging
import os
import re
import signal
import threading
from collections.abc import Collection, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from pathlib import Path
from types import FrameType

from scca.output import lock, receipts
from scca.output.overview import announce
from scca.store import layout
from scca.support import files
from scca.support.errors import UserError
from scca.support.messages import plain_errors, say, show_warnings
from scca.sweep import progress, resources, run_state
from scca.sweep.plan import Batch, Plan
from scca.sweep.services import Services
from scca.sweep.slurm_jobs import SlurmJobs
from scca.sweep.snakemake_internals import Workflow, filter_terminal

# Snakemake's account of a failed job, where scca gives the cause itself.
_ECHO = re.compile(
    r"Explained in file|^Error in rule|^Exception in run_job|^Exiting because a job|"
    r"At least one job did not complete"
)


class Session:
    """Follows Snakemake through a run. Unless jobs are to be run, it changes nothing.

    `folder` is the output as Snakemake's files spell it. `brief` hides its routine lines.
    """

    def __init__(self, plan: Plan, workflow: Workflow, folder: str, *, brief: bool) -> None:
        self.plan, self.workflow = plan, workflow
        self.output = Path(plan.config.output)
        self.services = Services(plan)
        self._told: set[str] = set()  # the errors that the user has heard of
        self._knows_causes = True  # of all failures; not so under an executor other than SLURM's
        self._folder, self._brief = folder, brief
        self._lock: lock.Lock | None = None
        if brief:
            filter_terminal(lambda record: not str(record.msg).startswith("Assuming "))
        workflow.around_execution(self._execution)
        workflow.before_dag(self._check_receipts)

    @property
    def submitted(self) -> bool:
        """Whether each job runs apart from the others, on cores of its own."""
        return self.workflow.spawned or self.workflow.submits

    def explain(self, error: str) -> None:
        """Tell the user of an error, once however many jobs it fails."""
        if error not in self._told:
            self._told.add(error)
            say(f"error: {error}")

    @contextmanager
    def _execution(self) -> Iterator[None]:
        show_warnings()
        with ExitStack() as stack:
            if not self.workflow.spawned:
                with plain_errors():
                    self._check_options()
                    stack.enter_context(self._claimed())
            if self._brief:
                filter_terminal(self._is_news)
            stack.enter_context(self.workflow.around_jobs(self._jobs))
            yield
        if not (self.workflow.spawned or self.workflow.quiet("all")) and self._finished():
            if self.workflow.standalone:
                announce(self.output)
            else:
                say(f"the sweep is finished: {self.output / layout.REPORT}")

    def _check_options(self) -> None:
        if option := self.workflow.unsupported_option():
            raise UserError(option)
        if os.path.realpath(self._folder) != os.path.realpath(self.output):
            raise UserError(
                "the working folder changed after scca was loaded; put `workdir:` first"
            )
        if not self.workflow.submits:
            return
        if routes := self.plan.config.cluster.routes:
            raise UserError(
                f"cluster.{routes[0]} and Snakemake's executor would both place the work; "
                "use one of them"
            )
        if special := re.search(r"[^\w\u0300-\u036f .,+=@:/~-]", str(self.output)):
            raise UserError(
                f"output: the path {self.output} has a {special[0]}, which Snakemake's executor "
                "would hand to a shell unquoted; choose another, or use cluster.jobqueue"
            )

    @contextmanager
    def _claimed(self) -> Iterator[None]:
        """Lock the output, and clear up after any run that was killed."""
        layout.check_formats(self.output)
        self._lock = lock.Lock(self.output)
        try:
            files.remove(self.output / layout.PROGRESS)
            for folder in (".", layout.WORK, layout.RECEIPTS, layout.FIGURES, layout.RUN):
                files.clear_drafts(self.output / folder)
            for name in (layout.DATASET, layout.HISTOGRAMS):
                files.restore(self.output / name)
            layout.mark_store(self.output)
            run_state.write(self.plan)
            yield
        finally:
            self._lock.release()
            self._lock = None

    def _check_receipts(self) -> None:
        """Have the jobs run again whose results are not as their receipts say."""
        if self.workflow.spawned:
            return
        wanted = {name: self._spelled(name) for name in self.plan.receipts()}
        with plain_errors():
            faults = receipts.faults(self.output, wanted)
            self.workflow.force([wanted[name] for name in faults])
            if self._lock:
                for fault in faults.values():
                    say(f"warning: {fault}; it will be recomputed")
                sound = {name for name in wanted if (self.output / name).exists()} - faults.keys()
                receipts.keep_only(self.output, sound - set(self.plan.unproven_pieces(sound)))
                self.workflow.recover(wanted.values())

    @contextmanager
    def _jobs(self) -> Iterator[None]:
        """Start what the pending jobs need, show their progress, and stop it all afterwards."""
        pending = self.workflow.pending()
        batches = [
            batch for batch in self.plan.batches.values() if self._spelled(batch.receipt) in pending
        ]
        cores = self.workflow.cores
        if self.workflow.spawned:
            cores = max(pending.values(), default=1)
        with ExitStack() as stack:
            stack.enter_context(self._stopping_on_signals())
            stack.enter_context(self.services.allowed(cores))
            if self.workflow.spawned and pending:
                lock.exit_with_run(self.output)
            with plain_errors():
                stack.enter_context(self._begun(batches, pending))
            yield

    def _begun(
        self, batches: list[Batch], pending: Collection[str]
    ) -> AbstractContextManager[None]:
        """Begin the batches, or watch whoever does. Return what shows or notes their progress."""
        workflow, ours = self.workflow, {self._spelled(name) for name in self.plan.receipts()}
        if workflow.spawned:
            if not batches or workflow.submits:
                return nullcontext()
            self.services.begin(batches)
            return progress.noting(self.output, batches[0].id, self.services.totals)
        if workflow.submits:
            orders = (order for batch in batches for order in batch.orders)
            resources.require_time(self.output, orders, self.plan.config.cluster.seconds)
            slurm = SlurmJobs(self.explain)
            self._knows_causes = workflow.watch_slurm(slurm, ours)
            totals, state = progress.noted(self.plan, batches), slurm.state
        else:
            if whole := [batch for batch in batches if not batch.is_piece]:
                self.services.begin(whole)
            totals, state = self.services.totals, self.services.state
        if workflow.quiet("progress") or ours.isdisjoint(pending):
            return nullcontext()
        return progress.shown(totals, state, lambda: all(map(os.path.exists, ours & set(pending))))

    @contextmanager
    def _stopping_on_signals(self) -> Iterator[None]:
        """Snakemake would wait for the running jobs, which may take hours.

        In a user's workflow SIGTERM keeps Snakemake's meaning, which is to do just that.
        """
        numbers = [signal.SIGINT, signal.SIGTERM] if self.workflow.standalone else [signal.SIGINT]
        if threading.current_thread() is not threading.main_thread():
            numbers = []
        before = {number: signal.getsignal(number) for number in numbers}

        def stop(number: int, frame: FrameType | None) -> None:
            if self._lock:
                self._lock.dismiss()
            self.services.stop()
            say("interrupted. Finished blocks are kept; run the same command to go on")
            handler = before[signal.SIGINT]
            if self.workflow.standalone:
                logging.disable()  # or Snakemake would report each stopped job as an error
            elif callable(handler):
                handler(number, frame)  # perhaps that of another sweep
            raise KeyboardInterrupt

        for number in numbers:
            signal.signal(number, stop)
        try:
            yield
        finally:
            for number, handler in before.items():
                signal.signal(number, handler)

    def _is_news(self, record: logging.LogRecord) -> bool:
        """Drop Snakemake's routine lines, and its account of errors that scca has explained."""
        if record.levelno >= logging.ERROR:
            return not (self._knows_causes and _ECHO.search(record.getMessage()))
        return record.levelno >= logging.WARNING

    def _spelled(self, name: str) -> str:
        return os.path.normpath(os.path.join(self._folder, name))

    def _finished(self) -> bool:
        return all((self.output / receipt).exists() for receipt in self.plan.receipts())
