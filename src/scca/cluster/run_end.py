"""End the processes of users' functions with their run, on workers that may outlive it."""

import asyncio
from typing import Any

from distributed import SchedulerPlugin, WorkerPlugin

from scca.functions import pool


class OnWorkers(WorkerPlugin):
    """Ends the processes of a run when it is taken off a worker, or the worker closes."""

    def __init__(self, run: str) -> None:
        self.name = run

    async def teardown(self, worker: Any) -> None:
        await asyncio.to_thread(pool.end, self.name)


class OnScheduler(SchedulerPlugin):
    """Takes `OnWorkers` off the workers when the run's client has gone, even after a kill."""

    def __init__(self, run: str) -> None:
        self.name = run

    def remove_client(self, scheduler: Any, client: str) -> None:
        if client == self.name:
            scheduler.remove_plugin(self.name)
            scheduler.loop.add_callback(scheduler.unregister_worker_plugin, None, self.name)
