"""A way to reach Dask workers, and the Dask settings that all of scca's own clusters share."""

from collections import Counter
from typing import Any

from distributed import Client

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


class Route:
    """Workers that are simply there. A route that submits them overrides more."""

    longest_task = 30.0  # estimated seconds, which a lost worker wastes

    def __init__(self, client: Client) -> None:
        self.client = client

    def cores(self) -> int | None:
        """The cores that are there now, or None if the scheduler is slow to say."""
        try:
            return sum(self.client.nthreads(callback_timeout=_ANSWER_SECONDS).values())
        except TimeoutError:
            return None
        except (OSError, AttributeError):  # a closed client has no scheduler
            raise UserError(LOST) from None

    def update(self, cores_wanted: int, done: float) -> None:
        """Hear how the work stands. Raise an error if it cannot go on."""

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
