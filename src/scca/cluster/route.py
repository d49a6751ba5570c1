"""A way to reach Dask workers, and the Dask settings that all of scca's own clusters share."""

import logging
import time
from collections import Counter
from collections.abc import Callable
from functools import partial
from typing import Any

from distributed import Client, Future

from scca.cluster import run_end
from scca.support.errors import UserError
from scca.support.messages import counted

LOOPBACK = "127.0.0.1"
DASHBOARD_ADDRESS = f"{LOOPBACK}:0"  # Dask opens this port even without a dashboard
NO_DASHBOARD = {"dashboard": False, "dashboard_address": DASHBOARD_ADDRESS}
SETTINGS: dict[str, Any] = {
    "distributed.scheduler.allowed-failures": 10,  # time limits and kills are no fault of a task
    "distributed.scheduler.idle-timeout": None,  # a queue may take days
    "distributed.scheduler.no-workers-timeout": None,
    "distributed.scheduler.http.routes": [],
    "distributed.admin.tick.interval": "200ms",
    "distributed.admin.tick.limit": "1h",
    "distributed.dashboard.link": "",
}
LOST = "the connection to the Dask scheduler was lost"

_ANSWER_SECONDS = 10
_GATHER_SECONDS = 60
_RECOUNT_SECONDS = 2  # the scheduler is asked for its cores no more often


def silence_dask() -> None:
    """Hide Dask's log, since the feeder explains each fault in one line.

    It stays hidden: two sweeps in one process may close their clusters in either order.
    """
    for handler in logging.getLogger("distributed").handlers:
        if isinstance(handler, logging.StreamHandler):
            handler.setLevel(logging.CRITICAL)


class Route:
    """The way to a cluster whose workers are simply there.

    A route that submits its own workers also overrides `update`, `leave` and `state`.
    """

    longest_task = 30.0  # in estimated seconds; a lost worker wastes up to this much

    def __init__(self, client: Client) -> None:
        self.client = client
        self.run = str(client.id)  # the name by which workers know this run
        self.known_cores = 0
        self._next_count = 0.0

    def cores(self) -> int:
        """The number of the workers' cores, or its last value if the scheduler is slow to say."""
        if time.monotonic() > self._next_count:
            try:
                threads = self.client.nthreads(callback_timeout=_ANSWER_SECONDS)
                self.known_cores = sum(threads.values())
            except TimeoutError:
                pass
            except (OSError, AttributeError):  # a closed client has no scheduler
                raise UserError(LOST) from None
            self._next_count = time.monotonic() + _RECOUNT_SECONDS
        return self.known_cores

    def end_functions_with_run(self) -> None:
        """Have the workers end the processes of users' functions when this run ends."""
        self.client.register_plugin(run_end.OnWorkers(self.run))

    def submit(self, function: Callable[..., bytes], *arguments: Any, priority: int) -> Future:
        """Send a task to the scheduler."""
        if self.client.status != "running":
            raise UserError(LOST)
        return self.client.submit(function, *arguments, pure=False, priority=priority)

    def gather(self, futures: list[Future]) -> list[bytes] | None:
        """Fetch the results of finished tasks, or None if that fails this time."""
        try:
            fetch = partial(self.client.gather, futures, asynchronous=True)
            return self.client.sync(fetch, callback_timeout=_GATHER_SECONDS)
        except Exception:  # each future tells of any fault that lasts
            return None

    def update(self, feeder: object, cores_wanted: int, done: float) -> None:
        """Note how many cores a feeder could use, and the seconds of work that the run has `done`.

        Raise an error if the route cannot go on.
        """

    def leave(self, feeder: object) -> None:
        """Note that a feeder wants no more cores."""

    def state(self) -> str:
        """Say what a run that does not advance is waiting for."""
        try:
            scheduler = self.client.scheduler
            info = self.client.sync(
                scheduler.identity,  # type: ignore[union-attr]
                n_workers=-1,
                callback_timeout=_ANSWER_SECONDS,
            )
        except (OSError, AttributeError):
            return "the Dask scheduler does not answer"
        states = Counter(worker.get("status", "running") for worker in info["workers"].values())
        if not states:
            return "the Dask scheduler has no workers"
        if paused := states["paused"]:
            return f"Dask has paused {paused} of {states.total()} workers, which lack memory"
        return f"{counted(states.total(), 'worker')} compiling, or on long tasks"
