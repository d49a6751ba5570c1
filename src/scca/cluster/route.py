"""A way to reach Dask workers, and the Dask settings that all of scca's own clusters share."""

import logging
import time
from collections import Counter
from collections.abc import Callable
from functools import partial
from typing import Any

from distributed import Client, Future

from scca.support.errors import UserError
from scca.support.messages import counted

LOOPBACK = "127.0.0.1"
NO_DASHBOARD = {"dashboard": False, "dashboard_address": f"{LOOPBACK}:0"}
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


def silence_dask() -> None:
    """Hide Dask's log, since the feeder explains each fault in one line.

    It stays hidden: two sweeps in one process may close their clusters in either order.
    """
    for handler in logging.getLogger("distributed").handlers:
        if isinstance(handler, logging.StreamHandler):
            handler.setLevel(logging.CRITICAL)


class Route:
    """Workers that are simply there. A route that submits them overrides more."""

    longest_task = 30.0  # estimated seconds, which a lost worker wastes

    def __init__(self, client: Client) -> None:
        self.client, self.known_cores, self._cores_expire = client, 0, 0.0

    def cores(self) -> int:
        """The cores that are there now, or that were if the scheduler is slow to say."""
        if time.monotonic() > self._cores_expire:
            try:
                threads = self.client.nthreads(callback_timeout=_ANSWER_SECONDS)
                self.known_cores = sum(threads.values())
            except TimeoutError:
                pass
            except (OSError, AttributeError):  # a closed client has no scheduler
                raise UserError(LOST) from None
            self._cores_expire = time.monotonic() + 2
        return self.known_cores

    def submit(self, function: Callable[..., bytes], *arguments: Any, priority: int) -> Future:
        """Send a task."""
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
        """Hear how a feeder's work stands. Raise an error if it cannot go on."""

    def leave(self, feeder: object) -> None:
        """Hear that a feeder wants nothing more."""

    def state(self) -> str:
        """What a run that does not advance is waiting for."""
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
