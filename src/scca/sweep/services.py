"""What the jobs in one process share: a Dask cluster with its feeder, and the helpers."""

import threading
from collections.abc import Iterable, Iterator
from concurrent.futures import Future
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from scca.support.errors import Stopped
from scca.support.machine import usable_cores
from scca.sweep import resources
from scca.sweep.helper_processes import Helpers, start_server
from scca.sweep.plan import Batch, Plan

if TYPE_CHECKING:
    from scca.cluster.feeder import Feeder


class Services:
    """Each starts when a job first needs it. Jobs run in threads, so any thread may ask."""

    def __init__(self, plan: Plan) -> None:
        self._plan, self._cores = plan, 1
        self._started = ExitStack()
        self._starting = threading.RLock()
        self._stopped = False
        self._feeder: Feeder | None = None
        self._helpers: Helpers | None = None
        self._begun: dict[str, Future[int]] = {}

    @contextmanager
    def allowed(self, cores: int) -> Iterator[None]:
        """Let the services use some cores, and end them afterwards."""
        self._cores = min(cores, usable_cores())  # `-j unlimited` is 2⁶³ − 1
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

    def begin(self, batches: Iterable[Batch]) -> None:
        """Start computing batches, whether or not Snakemake has started their jobs."""
        with self._starting:
            feeder = self._running_feeder()
            for batch in batches:
                if batch.id not in self._begun:
                    self._begun[batch.id] = feeder.add(batch.orders)

    def finish(self, batch: Batch) -> int:
        """Wait for a batch, and return the number of rows that it computed."""
        self.begin([batch])
        return self._running_feeder().wait(self._begun.pop(batch.id))

    def totals(self) -> tuple[float, float]:
        """The estimated seconds of work done, and still to do."""
        feeder = self._feeder
        return (feeder.done, feeder.left) if feeder else (0, 0)

    def helpers(self) -> Helpers:
        """The processes for the analysis."""
        with self._starting:
            if self._stopped:
                raise Stopped
            if not self._helpers:
                self._helpers = Helpers(self._cores)
                self._started.callback(self._helpers.close)
            return self._helpers

    def _running_feeder(self) -> "Feeder":
        if self._stopped:
            raise Stopped
        if not self._feeder:
            start_server()
            # Dask is slow to import, and a run that computes nothing does not need it.
            from scca.cluster import routes
            from scca.cluster.feeder import Feeder

            config = self._plan.config
            if config.cluster.jobqueue:
                route = routes.jobqueue(config.cluster, resources.worker_mb(self._plan.all_orders))
            elif config.cluster.routes:
                route = routes.existing(config.cluster)
            else:
                route = routes.local(self._cores)
            self._feeder = Feeder(Path(config.output), self._started.enter_context(route))
        return self._feeder
