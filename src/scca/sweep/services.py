"""What the jobs in one process share: a Dask cluster with its feeder, and the helpers.

Dask is imported where it is first needed: it is slow to load, and many runs compute nothing.
"""

import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import Future
from contextlib import AbstractContextManager, ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from scca.measurements.base import Order
from scca.support import machine
from scca.support.errors import Stopped
from scca.sweep import resources
from scca.sweep.helper_processes import Helpers, start_server
from scca.sweep.plan import Batch, Plan

if TYPE_CHECKING:
    from scca.cluster.feeder import Feeder
    from scca.cluster.route import Route


class Services:
    """Each starts when a job first needs it. Jobs run in threads, so any thread may ask."""

    def __init__(self, plan: Plan) -> None:
        self._plan, self._output, self._cores = plan, Path(plan.config.output), 1
        self._route: Route | None = None
        self._started = ExitStack()
        self._starting = threading.RLock()
        self._stopped = False
        self._feeder: Feeder | None = None
        self._helpers: Helpers | None = None
        self._begun: dict[str, Future[int]] = {}

    @contextmanager
    def allowed(self, cores: int) -> Iterator[None]:
        """Let the services use some cores, and end them afterwards."""
        self._cores = min(cores, machine.usable_cores())  # `-j unlimited` is 2⁶³ − 1
        with self._started:
            try:
                yield
            finally:
                self.stop()

    def stop(self) -> None:
        """Make every waiting job fail at once."""
        self._stopped = True
        for service in (self._helpers, self._feeder):
            if service:
                service.stop()

    def begin(self, batches: Sequence[Batch]) -> "Feeder":
        """Start computing batches, whether or not Snakemake has started their jobs."""
        with self._starting:
            feeder = self._running_feeder([order for batch in batches for order in batch.orders])
            for batch in batches:
                if batch.id not in self._begun:
                    self._begun[batch.id] = feeder.add(batch.orders)
            return feeder

    def finish(self, batch: Batch) -> int:
        """Wait for a batch, and return the number of rows that it computed."""
        return self.begin([batch]).wait(self._begun.pop(batch.id))

    def totals(self) -> tuple[float, float, int]:
        """How far the work is, as `progress.Totals` asks."""
        return self._feeder.totals() if self._feeder else (0, 0, 0)

    def state(self) -> str:
        """What the cluster is doing, while there is work for it."""
        return self._route.state() if self._route and self.totals()[1] else ""

    def helpers(self) -> Helpers:
        """The processes for the analysis."""
        with self._starting:
            if self._stopped:
                raise Stopped
            if not self._helpers:
                machine.require_limits(files=64 + 4 * self._cores, threads=32 + 8 * self._cores)
                self._helpers = Helpers(self._cores)
                self._started.callback(self._helpers.close)
            return self._helpers

    def _running_feeder(self, orders: list[Order]) -> "Feeder":
        if self._stopped:
            raise Stopped
        if not self._feeder:
            start_server()
            from scca.cluster.feeder import Feeder

            self._route = self._started.enter_context(self._open_route(orders))
            self._feeder = Feeder(self._output, self._route)
            self._started.callback(self._feeder.close)
        return self._feeder

    def _open_route(self, orders: list[Order]) -> "AbstractContextManager[Route]":
        cluster = self._plan.config.cluster
        if cluster.jobqueue:
            from scca.cluster.job_scripts import JobScripts
            from scca.cluster.jobqueue import jobqueue

            machine.require_limits(files=128 + 8 * cluster.jobs, threads=32)
            scripts = JobScripts(cluster, self._output, resources.task_mb(orders))
            resources.require_time(self._output, orders, scripts.lifetime)
            return jobqueue(scripts, cluster.jobs, tls=cluster.tls)
        if cluster.routes:
            from scca.cluster.existing import existing

            return existing(cluster)
        from scca.cluster.local import local

        machine.require_limits(files=128 + 16 * self._cores, threads=32 + 16 * self._cores)
        return local(self._cores)
