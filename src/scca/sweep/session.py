"""A run as the Snakefile sees it: its config, its lock and its cluster."""

import atexit
import json
import logging
import os
import re
import signal
import sys
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from scca.config import Config, load
from scca.store import layout
from scca.support import files
from scca.support.errors import UserError
from scca.support.messages import plain_errors, say
from scca.sweep import progress, receipts, resources
from scca.sweep.lock import Lock
from scca.sweep.plan import Plan

OUTPUT_VARIABLE, TOKEN_VARIABLE = "SCCA_OUTPUT", "SCCA_RUN"


class Run:
    """One config on its output folder. `scca run` makes it; plain Snakemake calls `attach`."""

    current: "Run | None" = None

    def __init__(self, config: Config) -> None:
        self.config = anchored(config)
        self.output, self.plan = Path(self.config.output), Plan(self.config)
        self.remote = False  # whether Snakemake itself submits the jobs
        self._workflow: Any = None
        self._lock: Lock | None = None
        self._services = ExitStack()

    @classmethod
    def attach(cls, workflow: Any) -> "Run":
        """Find the run of this Snakemake process, and move into its output folder."""
        with plain_errors():
            if not workflow.is_main_process:  # a submitted job reads what its run wrote down
                run = cls(load(Path(os.environ[OUTPUT_VARIABLE]) / layout.CONFIG))
                run.remote = True
            else:
                run = cls.current or cls(_snakemake_config(workflow))
                if not workflow.output_settings.dryrun:
                    run.claim()
            run.output.mkdir(parents=True, exist_ok=True)
            os.chdir(run.output)  # so no rule has a user's path in a pattern or a command
        os.environ["SCCA_PYTHON"] = sys.executable  # rules name it as a quoted shell variable
        run._workflow = workflow
        return run

    def claim(self) -> None:
        """Lock the output, and clear up after any run that was killed."""
        if self._lock:
            return
        layout.check_formats(self.output)
        self._lock = Lock(self.output)
        atexit.register(self.close)
        for state in (".snakemake/locks", ".snakemake/incomplete", layout.PROGRESS):
            for stale in (self.output / state).glob("*"):
                files.remove(stale)
        files.remove(self.output / layout.CONNECTION)
        for folder in (".", "work", layout.FIGURES, layout.RUN):
            files.clear_drafts(self.output / folder)
        files.restore(self.output / layout.DATASET)
        marker = {
            "zarr_format": 3,
            "node_type": "group",
            "attributes": {"format_version": layout.FORMAT},
        }
        files.write_text(self.output / layout.STORE / "zarr.json", json.dumps(marker))
        files.write_text(self.output / layout.CONFIG, json.dumps(self.config.resolved()))
        for fault in receipts.audit(self.output, set(self.plan.receipts())):
            say(f"warning: {fault}; it will be recomputed")
        os.environ |= {OUTPUT_VARIABLE: str(self.output), TOKEN_VARIABLE: self._lock.token}

    def threads(self) -> int:
        """A submitted job has its own workers. A local job only feeds the run's."""
        return self.config.cluster.cores if self._submitting() else 1

    def start(self) -> None:
        """Begin the work: start the one cluster, if any job needs it, and show progress."""
        for stop in (signal.SIGINT, signal.SIGTERM):
            signal.signal(stop, self._interrupt)
        pending = {job.wildcards.get("batch") for job in self._workflow.dag.needrun_jobs()}
        batches = {name: batch for name, batch in self.plan.batches.items() if name in pending}
        if not batches:
            return
        with plain_errors():
            if self._submitting():
                self._check_submission()
            else:
                self._start_cluster()

        def finished(name: str) -> bool:
            return (self.output / self.plan.receipt(batches[name].kind, name)).exists()

        costs = {name: batch.seconds for name, batch in batches.items()}
        self._services.enter_context(progress.shown(self.output, costs, finished))

    def close(self) -> None:
        """Stop the jobs and the cluster, and unlock the output."""
        if self._lock:
            self._lock.dismiss()
            self._services.close()
            files.remove(self.output / layout.CONNECTION)
            self._lock.release()
            self._lock = None

    def finish(self) -> None:
        """End a run that succeeded. `scca run` shows the results itself, even if no job ran."""
        self.close()
        if self is not Run.current and self.finished():
            announce(self.output)

    def finished(self) -> bool:
        """Whether every job is done."""
        return all((self.output / receipt).exists() for receipt in self.plan.receipts())

    def _submitting(self) -> bool:
        return self.remote or self._workflow.non_local_exec

    def _check_submission(self) -> None:
        if routes := self.config.cluster.routes:
            raise UserError(
                f"cluster.{routes[0]} and Snakemake's executor would both place the work; "
                "use one of them"
            )
        if special := re.search(r"[^\w\u0300-\u036f .,+=@:/~-]", str(self.output)):
            raise UserError(
                f"output: the path {self.output} has a {special[0]}, which Snakemake's executor "
                "would hand to a shell unquoted; choose another, or use cluster.jobqueue"
            )

    def _start_cluster(self) -> None:
        from scca.cluster import routes

        settings = self.config.cluster
        if settings.jobqueue:
            megabytes = resources.worker_mb(self.plan.all_orders)
            manager = routes.jobqueue(settings, megabytes)
        else:
            manager = (
                routes.existing(settings) if settings.routes else routes.local(self._workflow.cores)
            )
        routes.publish(self.output, self._services.enter_context(manager))

    def _interrupt(self, *_: Any) -> None:
        """Stop now. Snakemake alone would wait for the running jobs, which may take hours."""
        assert self._lock is not None
        self._lock.dismiss()
        say("interrupted. Finished blocks are kept; run the same command to go on")
        logging.disable()  # or Snakemake would report each stopped job as an error
        raise KeyboardInterrupt


def announce(folder: Path) -> None:
    """Print the table of results, and where the report is."""
    print((folder / layout.OVERVIEW).read_text(encoding="utf-8"))
    print(f"Dataset: {folder / layout.DATASET}\nReport:  {folder / layout.REPORT}")


def anchored(config: Config) -> Config:
    """Make the config's paths absolute, from the current folder."""

    def absolute(path: str) -> str:
        return os.path.abspath(os.path.expanduser(path))

    cluster = config.cluster
    if cluster.scheduler_file:
        cluster = cluster.model_copy(update={"scheduler_file": absolute(cluster.scheduler_file)})
    return config.model_copy(update={"output": absolute(config.output), "cluster": cluster})


def _snakemake_config(workflow: Any) -> Config:
    """Read the files afresh: Snakemake's reading guesses types, and merges in the default."""
    default = (
        Path(workflow.included_stack[-1].path).absolute().parents[1] / "config" / "config.yaml"
    )
    settings = workflow.config_settings
    return load(*(settings.configfiles or [default]), overrides=settings.config_args or ())
