"""What the Snakefile's rules name and request. `bodies.py` has what they run."""

import math
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import Any

from scca.report import catalogue
from scca.store import layout
from scca.support.errors import UserError
from scca.support.failures import plain_errors
from scca.sweep import boxes, resources
from scca.sweep.bodies import Bodies
from scca.sweep.plan import Job
from scca.sweep.session import Session

_JOBS_A_CORE = 3  # a job claims more cores rather than outlast this share of the run
_TRIAL_SECONDS = 1  # enough work to measure a pace


class Rules:
    """The Snakefile's handle on a sweep. `folder` is the output, as the rules spell it."""

    def __init__(self, session: Session, folder: str) -> None:
        self._session, self._settings = session, session.settings
        self._config = session.plan.config
        self.folder, self.run = Path(folder), Bodies(session)
        self.has_quenched = bool(self._config.grid.quenched)
        self.has_histories = self._config.keeps_histories
        self.figures = catalogue.files(self.folder / layout.FIGURES, catalogue.names(self._config))
        self.receipts = [self.folder / layout.receipt(step) for step in session.plan.steps]

    def computing(self, rule: str) -> "Computing":
        """The jobs of a computing rule and of its pieces."""
        return Computing(self, self._session, rule)

    def computed(self, wildcards: Any) -> list[Path]:
        """The outputs of the jobs that compute."""
        self._session.begin()
        return [self.folder / name for name, job in self._session.jobs.items() if not job.is_piece]

    def trigger(self, step: str) -> Callable[[Any], list[Any]]:
        """The input that has a step of the analysis run again if it is outdated."""

        def inputs(wildcards: Any) -> list[Any]:
            stand_in = self.stand_in(layout.receipt(step))
            written = (self._session.output / layout.trigger(step)).exists()
            return stand_in or ([self.folder / layout.trigger(step)] if written else [])

        return inputs

    def stand_in(self, receipt: str) -> list[str]:
        """An input that shows a job as outdated, where none is to run."""
        self._session.begin()
        outdated = self._session.outdated
        return outdated.stand_in(receipt) if outdated and not self._settings.executes else []

    def local_cores(self, wildcards: Any) -> int:
        """The threads of a job that can use the whole machine."""
        return self._settings.cores

    def job_cores(self, wildcards: Any) -> int:
        """The same, for a job that may be submitted."""
        return self._config.cluster.cores if self._settings.submits else self._settings.cores

    @property
    def merge_resources(self) -> dict[str, Any]:
        """What a submitted step of the analysis requests."""
        return self.request(lambda wildcards, threads: self._merge_needs)

    @cached_property
    def _merge_needs(self) -> resources.Needs:
        return resources.of_merge(self._session.plan)

    def request(self, needs: Callable[[Any, int], resources.Needs]) -> dict[str, Any]:
        """A rule's resources, with the config's partition and account."""
        cluster = self._config.cluster
        request: dict[str, Any] = {
            "runtime": lambda wildcards, threads: needs(wildcards, threads).minutes,
            "mem_mb": lambda wildcards, threads: needs(wildcards, threads).megabytes,
        }
        # The SLURM executor prefers this one to `mem_mb`, so a site's default must be enough.
        site = self._settings.default_resource("mem_mb_per_cpu")
        if site is not None:
            request["mem_mb_per_cpu"] = lambda wildcards, threads: max(
                site, math.ceil(needs(wildcards, threads).megabytes / max(threads, 1))
            )
        named = {"slurm_partition": cluster.queue, "slurm_account": cluster.account}
        return request | {key: value for key, value in named.items() if value}


class Computing:
    """The functions of one computing rule. Each takes a job's wildcards."""

    def __init__(self, rules: Rules, session: Session, rule: str) -> None:
        self._rules, self._session, self._rule = rules, session, rule
        config = session.plan.config
        self.resources = rules.request(
            lambda wildcards, threads: resources.of_job(self.job(wildcards), threads, config)
        )

    def job(self, wildcards: Any) -> Job:
        """The job that has some wildcards."""
        self._session.begin()
        names = [*boxes.WILDCARDS, "blocks"]
        given = dict(wildcards.items())
        box = "/".join(f"{name}={given[name]}" for name in names if name in given)
        with plain_errors():
            if job := self._session.jobs.get(layout.receipt(f"{self._rule}/{box}")):
                return job
            raise UserError(f"this sweep has no job of {self._rule} for {box}; -n lists its jobs")

    def computed(self, wildcards: Any) -> list[Path]:
        """The outputs of its jobs."""
        home = self._rules.folder / layout.WORK / self._rule
        return [path for path in self._rules.computed(wildcards) if path.is_relative_to(home)]

    def inputs(self, wildcards: Any) -> list[Any]:
        """The pieces that must come first, if its point is cut into any."""
        job = self.job(wildcards)
        pieces = [self._rules.folder / piece.receipt for piece in job.after]
        return pieces + self._rules.stand_in(job.receipt)

    def priority(self, wildcards: Any) -> float:
        """Long jobs go first, so that no core idles at the end.

        Before them comes one short job of each rule, which shows the pace of that kind of work.
        """
        job = self.job(wildcards)
        if job is self._trial_job:
            return 0.9
        return round(math.log10(1 + job.seconds) / 10, 4)

    @cached_property
    def _trial_job(self) -> Job | None:
        """The outdated job of this rule whose cost is nearest to `_TRIAL_SECONDS`."""
        outdated = self._session.outdated.jobs if self._session.outdated else []
        own = [job for job in outdated if job.measurement.rule == self._rule and job.seconds]
        return min(own, key=lambda job: abs(math.log(job.seconds / _TRIAL_SECONDS)), default=None)

    def threads(self, wildcards: Any) -> int:
        """The cores that its Dask workers use where Snakemake runs it."""
        session, job, cores = self._session, self.job(wildcards), self._rules.job_cores(wildcards)
        if session.settings.submits or not (session.settings.in_threads and session.outdated):
            return cores
        if session.plan.config.cluster.routes:
            return 0
        if len(job.workloads) > 1:
            return cores
        # Every running job is a thread, so no more may run than there are workers to keep busy.
        each = resources.cores_a_worker(cores)
        workers = cores // each
        share = session.outdated.seconds / (_JOBS_A_CORE * workers)
        tasks = job.seconds // max(job.workloads[0].longest_seconds, 1)
        wanted = min(workers, tasks, math.ceil(job.seconds / max(share, 1)))
        return each * int(max(wanted, 1))

    def run(self, wildcards: Any, input: Any, log: Any, threads: int) -> None:
        """Compute what the store lacks of a job."""
        self._rules.run.compute(self.job(wildcards), input, log, threads)
