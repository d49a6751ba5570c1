"""What the Snakefile's rules name and request. `bodies.py` has what they run."""

import math
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import Any

from scca.pipeline.step import job_name
from scca.report import catalogue
from scca.store import layout
from scca.support.errors import UserError
from scca.support.failures import plain_errors
from scca.sweep.plan import boxes, resources
from scca.sweep.plan.jobs import Job
from scca.sweep.snakemake.bodies import Bodies
from scca.sweep.snakemake.session import Session

_DECADE_PRIORITY = 0.04  # for each factor of ten in a job's seconds, which stays below `label`


class Rules:
    """The Snakefile's handle on a sweep. `folder` is the output, as the rules spell it."""

    def __init__(self, session: Session, folder: str) -> None:
        self._session = session
        self._settings = session.settings
        self._config = session.plan.config
        self.folder = Path(folder)
        self.run = Bodies(session)
        wildcards = boxes.wildcards(self._config.points)
        self.box_pattern = "/".join(f"{name}={{{name},[^/]+}}" for name in wildcards)
        names = self.observables = list(self._config.observables)
        self.observable_datasets = [self.folder / layout.observable(name) for name in names]
        self.observable_figures = catalogue.files(
            self.folder / layout.FIGURES, map(catalogue.of_observable, names)
        )
        self.steps = {job.step.name for job in session.plan.step_jobs.values()}
        figures = catalogue.names(self._config) if "plot" in self.steps else []
        self.figures = catalogue.files(self.folder / layout.FIGURES, figures)
        self.receipts = [self.folder / layout.receipt(job) for job in session.plan.step_jobs]

    def computing(self, rule: str) -> "Computing":
        """The functions for a computing rule, which also serve the rule for its pieces."""
        return Computing(self, self._session, rule)

    def computed(self, wildcards: Any) -> list[Path]:
        """The receipts of all the computing jobs, except the pieces."""
        self._session.begin()
        return [self.folder / name for name, job in self._session.jobs.items() if not job.is_piece]

    def trigger(self, step: str) -> Callable[[Any], list[Any]]:
        """The input function that has a job of a step run again if it is outdated."""

        def inputs(wildcards: Any) -> list[Any]:
            job = job_name(step, wildcards.get("observable"))
            if temporary := self.temporary_trigger(layout.receipt(job)):
                return temporary
            if (self._session.output / layout.trigger(job)).exists():
                return [self.folder / layout.trigger(job)]
            return []

        return inputs

    def temporary_trigger(self, receipt: str) -> list[str]:
        """An input that shows an outdated job as such, for a command that runs no job."""
        self._session.begin()
        outdated = self._session.outdated
        if outdated and not self._settings.executes:
            return outdated.temporary_trigger(receipt)
        return []

    def local_cores(self, wildcards: Any) -> int:
        """The threads of a job that can use the whole machine."""
        return self._settings.cores

    def job_cores(self, wildcards: Any) -> int:
        """The threads of a job that may be submitted: those of a queued job, or all local ones."""
        return self._config.cluster.cores if self._settings.submits else self._settings.cores

    @property
    def merge_resources(self) -> dict[str, Any]:
        """The resources that a submitted analysis rule requests."""
        return self.request(lambda wildcards, threads: self._merge_needs)

    @cached_property
    def _merge_needs(self) -> resources.Needs:
        return resources.of_merge(self._session.plan)

    def request(self, needs: Callable[[Any, int], resources.Needs]) -> dict[str, Any]:
        """A rule's resources, with the config's partition and account.

        `needs` gives the request of a job from its wildcards and its threads.
        """
        site_mb_per_cpu = self._settings.default_resource("mem_mb_per_cpu")

        def runtime(wildcards: Any, threads: int) -> int:
            return needs(wildcards, threads).minutes

        def mem_mb(wildcards: Any, threads: int) -> int:
            return needs(wildcards, threads).megabytes

        def mem_mb_per_cpu(wildcards: Any, threads: int) -> int:
            needed = math.ceil(mem_mb(wildcards, threads) / max(threads, 1))
            return max(site_mb_per_cpu or 0, needed)

        def least_runtime(wildcards: Any, threads: int) -> int:
            return needs(wildcards, threads).least_minutes

        def least_mem_mb(wildcards: Any, threads: int) -> int:
            return needs(wildcards, threads).least_megabytes

        request: dict[str, Any] = {"runtime": runtime, "mem_mb": mem_mb}
        # With these, scca's executor checks a request that the user's settings have changed.
        request |= {"least_runtime": least_runtime, "least_mem_mb": least_mem_mb}
        # The SLURM executor prefers this one to `mem_mb`, so a site's default must be enough.
        if site_mb_per_cpu is not None:
            request["mem_mb_per_cpu"] = mem_mb_per_cpu
        cluster = self._config.cluster
        if cluster.queue:
            request["slurm_partition"] = cluster.queue
        if cluster.account:
            request["slurm_account"] = cluster.account
        return request


class Computing:
    """The functions of one computing rule. Each takes a job's wildcards."""

    def __init__(self, rules: Rules, session: Session, rule: str) -> None:
        self._rules = rules
        self._session = session
        self._rule = rule
        config = session.plan.config
        self.resources = rules.request(
            lambda wildcards, threads: resources.of_job(self.job(wildcards), threads, config)
        )

    def job(self, wildcards: Any) -> Job:
        """Find the job of this rule that has the given wildcards."""
        self._session.begin()
        names = ["observable", *boxes.WILDCARDS, "blocks"]
        given = dict(wildcards.items())
        box = "/".join(f"{name}={given[name]}" for name in names if name in given)
        with plain_errors():
            if job := self._session.jobs.get(layout.receipt(f"{self._rule}/{box}")):
                return job
            raise UserError(f"this sweep has no job of {self._rule} for {box}; -n lists its jobs")

    def computed(self, wildcards: Any) -> list[Path]:
        """The receipts of this rule's jobs, or of those for one observable, except the pieces."""
        home = self._rules.folder / layout.WORK / self._rule
        if observable := wildcards.get("observable"):
            home /= f"observable={observable}"
        return [path for path in self._rules.computed(wildcards) if path.is_relative_to(home)]

    def inputs(self, wildcards: Any) -> list[Any]:
        """A job's inputs: the receipts of any pieces that must come first, and any trigger."""
        job = self.job(wildcards)
        pieces = [self._rules.folder / piece.receipt for piece in job.after]
        return pieces + self._rules.temporary_trigger(job.receipt)

    def priority(self, wildcards: Any) -> float:
        """The priority of a job. Long jobs go first, so that no core idles at the end."""
        return round(_DECADE_PRIORITY * math.log10(1 + self.job(wildcards).seconds), 5)

    def threads(self, wildcards: Any) -> int:
        """The cores that a job's Dask workers use, on the machine where Snakemake runs the job."""
        session = self._session
        job = self.job(wildcards)
        cores = self._rules.job_cores(wildcards)
        if session.settings.submits or not session.settings.in_threads or not session.outdated:
            return cores  # the job has a process and workers of its own
        if session.plan.config.cluster.routes:
            return 0  # the workers are elsewhere
        return resources.local_cores(job, cores, session.outdated.seconds)

    def run(self, wildcards: Any, input: Any, log: Any, threads: int) -> None:
        """Compute the blocks of a job that the store lacks."""
        self._rules.run.compute(self.job(wildcards), input, log, threads)
