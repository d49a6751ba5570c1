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

_JOBS_A_CORE = 3  # a job claims more cores rather than outlast this share of the run
_TRIAL_SECONDS = 1  # enough work to measure a pace
_TRIAL_PRIORITY = 0.9  # above every other computing job, and below the rule `label`
_EARLY_PRIORITY = 0.4  # added to that of the longest job at each t
_DECADE_PRIORITY = 0.04  # for each factor of ten in a job's seconds: 0.4 is three centuries


class Rules:
    """The Snakefile's handle on a sweep. `folder` is the output, as the rules spell it."""

    def __init__(self, session: Session, folder: str) -> None:
        self._session = session
        self._settings = session.settings
        self._config = session.plan.config
        self.folder = Path(folder)
        self.run = Bodies(session)
        self.has_quenched = bool(self._config.grid.quenched)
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
        """The priority of a job. Long jobs go first, so that no core idles at the end.

        Before them comes one short job of each rule, which shows the pace of that kind of work.
        Then comes one job at each t, since the pace at late times says little of early ones.
        """
        job = self.job(wildcards)
        trial_jobs = self._shortest_of_users if job.measurement.is_users else {self._trial_job}
        if job in trial_jobs:
            return _TRIAL_PRIORITY
        priority = _DECADE_PRIORITY * math.log10(1 + job.seconds)
        if job in self._longest_at_each_time:
            priority += _EARLY_PRIORITY
        return round(priority, 5)

    @cached_property
    def _shortest_first(self) -> list[Job]:
        """The outdated jobs of this rule that have work of their own, from the cheapest up."""
        outdated = self._session.outdated.jobs if self._session.outdated else []
        own = [job for job in outdated if job.measurement.rule == self._rule and job.seconds]
        return sorted(own, key=lambda job: job.seconds)

    @cached_property
    def _trial_job(self) -> Job | None:
        """The outdated job of this rule whose cost is nearest to `_TRIAL_SECONDS`."""
        return min(
            self._shortest_first,
            key=lambda job: abs(math.log(job.seconds / _TRIAL_SECONDS)),
            default=None,
        )

    @cached_property
    def _longest_at_each_time(self) -> set[Job]:
        """For each kind of work in this rule and each t, the longest outdated job that has it."""
        longest = {}
        for job in self._shortest_first:
            for workload in job.workloads:
                longest[job.measurement.kind, workload.series.point.t] = job
        return set(longest.values())

    @cached_property
    def _shortest_of_users(self) -> set[Job]:
        """The shortest outdated job of each observable. The cost of most lies between two ends."""
        last_of_each = {job.measurement.kind: job for job in reversed(self._shortest_first)}
        return set(last_of_each.values())

    def threads(self, wildcards: Any) -> int:
        """The cores that a job's Dask workers use, on the machine where Snakemake runs the job."""
        session = self._session
        job = self.job(wildcards)
        cores = self._rules.job_cores(wildcards)
        if session.settings.submits or not session.settings.in_threads or not session.outdated:
            return cores  # the job has a process and workers of its own
        if session.plan.config.cluster.routes:
            return 0  # the workers are elsewhere
        if job.measurement.is_users:
            return max(cores // 2, 1)  # two jobs at a time, so that one fills the other's pauses
        if len(job.workloads) > 1:
            return cores
        return _cores_of_point(job, cores, session.outdated.seconds)

    def run(self, wildcards: Any, input: Any, log: Any, threads: int) -> None:
        """Compute the blocks of a job that the store lacks."""
        self._rules.run.compute(self.job(wildcards), input, log, threads)


def _cores_of_point(job: Job, cores: int, run_seconds: float) -> int:
    """How many of the local `cores` the job of one point claims, in a run of `run_seconds` of work.

    Every running job is a thread, so no more may run than there are workers to keep busy.
    """
    cores_a_worker = resources.cores_a_worker(cores)
    workers = cores // cores_a_worker
    longest_job_seconds = run_seconds / (_JOBS_A_CORE * workers)
    workers_needed = math.ceil(job.seconds / max(longest_job_seconds, 1))
    tasks = job.seconds // max(job.workloads[0].longest_seconds, 1)
    workers_claimed = int(max(min(workers, tasks, workers_needed), 1))
    return cores_a_worker * workers_claimed
