"""What the jobs in one process share: a Dask cluster, and the helpers.

Dask is imported where it is first needed: it is slow to load, and many runs compute nothing.
"""

import signal
import threading
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, ExitStack
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from scca.cluster.pace import Pace
from scca.measurements.base import Workload
from scca.support import machine, process_setup
from scca.support.errors import Stopped
from scca.sweep.plan import resources
from scca.sweep.plan.jobs import Job, Plan
from scca.sweep.processes.fork_server import start_server
from scca.sweep.processes.helpers import Helpers
from scca.sweep.progress.display import WorkState

if TYPE_CHECKING:
    from scca.cluster.feeder import Feeder
    from scca.cluster.route import Route


class Services:
    """The Dask cluster and the helper processes. Each starts when a job first needs it.

    Jobs run in threads, so any thread may ask.
    """

    def __init__(self, plan: Plan) -> None:
        self._cluster = plan.config.cluster
        self._has_observables = bool(plan.config.observables)
        self._output = Path(plan.config.output)
        self._started = ExitStack()  # closing it ends all that has been started
        self._starting = threading.Lock()
        self._stopping = threading.Event()
        self._route: Route | None = None
        self._helpers: Helpers | None = None
        self._feeders: dict[str, Feeder] = {}  # of the running jobs, by their receipts
        self._pace = Pace()

    def prepare(self) -> None:
        """Load dask-jobqueue in the main thread, where alone it can set its handler for Ctrl-C."""
        if self._cluster.jobqueue:
            handler = signal.getsignal(signal.SIGINT)
            import_module("dask_jobqueue")
            signal.signal(signal.SIGINT, handler)

    def compute(
        self,
        job: Job,
        threads: int,
        cores: int,
        other_jobs: Sequence[Job],
        note: Callable[[str], None],
    ) -> int:
        """Compute a job on `threads` of the `cores`, and return the number of new rows.

        The workers that start must also suit the `other_jobs`, which may follow.
        `note` writes to the job's log.
        """
        with self._starting:
            self._refuse_if_stopped()
            start_server()
            from scca.cluster.feeder import Feeder

            if not self._route:
                workloads: list[Workload] = []
                for served in (*other_jobs, job):
                    workloads += served.workloads
                self._route = self._started.enter_context(self._open_route(workloads, cores))
                if self._has_observables:
                    self._route.end_functions_with_run()
        is_local = not self._cluster.routes
        most_tasks = resources.most_local_tasks(job, threads, cores) if is_local else None
        feeder = Feeder(self._output, self._route, self._pace, job.workloads, most_tasks, note)
        self._feeders[job.receipt] = feeder
        try:
            return feeder.run(self._stopping)
        finally:
            del self._feeders[job.receipt]

    def helpers(self, cores: int) -> Helpers:
        """The processes for the analysis. The first call starts them, on `cores` cores."""
        with self._starting:
            self._refuse_if_stopped()
            if not self._helpers:
                cores = min(cores, machine.usable_cores())  # `-j unlimited` is 2⁶³ − 1
                process_setup.require_limits(files=64 + 4 * cores, threads=32 + 8 * cores)
                self._helpers = Helpers(cores)
                self._started.callback(self._helpers.close)
            return self._helpers

    def work_state(self) -> WorkState:
        """How the computing jobs of this process stand."""
        left = {receipt: feeder.seconds_left for receipt, feeder in self._feeders.copy().items()}
        route = self._route
        cores = route.known_cores if route else 0
        describe_cluster = route.state if route and left else _nothing_to_say
        return WorkState(self._pace, left, cores, describe_cluster)

    def stop(self) -> None:
        """Make every job fail at once, after it has stored the results at hand."""
        self._stopping.set()
        if self._helpers:
            self._helpers.stop()

    def end_processes(self) -> None:
        """End the workers and the helpers. They start again if a job needs them."""
        self._route = None
        self._helpers = None
        self._started.close()

    def _refuse_if_stopped(self) -> None:
        if self._stopping.is_set():
            raise Stopped

    def _open_route(self, workloads: list[Workload], cores: int) -> "AbstractContextManager[Route]":
        """Reach Dask workers as the config says: by dask-jobqueue, at a scheduler, or locally."""
        from scca.cluster.route import silence_dask

        silence_dask()
        cluster = self._cluster
        if cluster.jobqueue:
            from scca.cluster.jobqueue import jobqueue
            from scca.cluster.site.job_scripts import JobScripts

            scripts = JobScripts(cluster, self._output, resources.task_mb(workloads))
            resources.require_time(self._output, workloads, scripts.lifetime)
            return jobqueue(scripts, cluster.jobs, encrypted=cluster.tls)
        if cluster.routes:
            from scca.cluster.existing import existing

            return existing(cluster)
        from scca.cluster.local import local

        cores = min(max(cores, 1), machine.usable_cores())
        process_setup.require_limits(files=128 + 16 * cores, threads=32 + 16 * cores)
        machine.require_shared_memory()
        return local(resources.local_workers(self._output, workloads, cores))


def _nothing_to_say() -> str:
    return ""
