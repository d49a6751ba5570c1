"""Feed the missing blocks of orders to Dask, and store the results as they arrive.

One feeder serves all the jobs of a run, so the cluster never waits for Snakemake to start a job.
"""

import heapq
import threading
import time
from collections import deque
from collections.abc import Sequence
from concurrent import futures
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path
from queue import SimpleQueue
from typing import Any

from distributed import Client, Future, KilledWorker, as_completed

from scca.cluster import worker
from scca.measurements.base import Order
from scca.store import parts
from scca.store.rows import Key
from scca.support.errors import Stopped, UserError

_TASK_SECONDS = 1.0  # long beside Dask's and Zarr's overhead, and little to lose
_SAVE_SECONDS = 1.0
_TURN_SECONDS = 0.2  # longest time spent submitting while results wait
_POLL_SECONDS = 0.02


@dataclass(eq=False)
class _Request:
    """The orders of one job. `outcome` gets the number of rows computed."""

    orders: Sequence[Order]
    unfinished: int
    computed: int = 0
    outcome: "futures.Future[int]" = field(default_factory=futures.Future)


@dataclass(eq=False)
class _Work:
    """An order whose series is open."""

    order: Order
    request: _Request
    writer: parts.Writer
    unsent: deque[Key] = field(default_factory=deque)
    running: int = 0
    owed: float = 0.0  # estimated seconds of the present stage that have not come back


class Feeder:
    """Works in a thread of its own until `stop`."""

    def __init__(self, output: Path, client: Client) -> None:
        self.done = 0.0  # estimated seconds of work
        self._output, self._client = output, client
        self._inbox: SimpleQueue[_Request] = SimpleQueue()
        self._unopened: list[tuple[Any, Order, _Request]] = []  # a heap
        self._unopened_seconds = 0.0
        self._arrivals = count()
        self._open: list[_Work] = []
        self._running: dict[Future, tuple[_Work, float]] = {}
        self._finished = as_completed(loop=client.loop, with_results=True, raise_errors=False)
        self._cores, self._cores_expire = 0, 0.0
        self._stopping = threading.Event()
        self._end: futures.Future[int] = futures.Future()  # the error that ended the thread
        self._thread = threading.Thread(target=self._feed, daemon=True)
        self._thread.start()

    @property
    def left(self) -> float:
        """The estimated seconds of work still to do."""
        return self._unopened_seconds + sum(work.owed for work in self._open)

    def add(self, orders: Sequence[Order]) -> "futures.Future[int]":
        """Begin some orders."""
        request = _Request(orders, len(orders))
        self._inbox.put(request)
        return request.outcome

    def wait(self, outcome: "futures.Future[int]") -> int:
        """Wait for what `add` began, and return the number of rows that it computed."""
        futures.wait([outcome, self._end], return_when=futures.FIRST_COMPLETED)
        return (outcome if outcome.done() else self._end).result()

    def stop(self) -> None:
        """Store the results at hand, and end."""
        self._stopping.set()
        self._thread.join()

    def _feed(self) -> None:
        try:
            while not self._stopping.is_set():
                self._submit()
                results = self._finished.next_batch(block=False)
                for future, result in results:
                    self._accept(future, result)
                self._save(_SAVE_SECONDS)
                if not results:
                    self._stopping.wait(_POLL_SECONDS)
            self._save(0)
            raise Stopped
        except Exception as error:
            self._end.set_exception(error)

    def _submit(self) -> None:
        while not self._inbox.empty():
            request = self._inbox.get()
            for order in request.orders:
                rank = -order.measurement.priority, -order.full_seconds, next(self._arrivals)
                heapq.heappush(self._unopened, (rank, order, request))
                self._unopened_seconds += order.full_seconds
        deadline = time.monotonic() + _TURN_SECONDS
        while len(self._running) < 8 + 3 * self._count_cores() and time.monotonic() < deadline:
            if ready := next((work for work in self._open if work.unsent), None):
                self._send(ready)
            elif self._unopened:
                self._open_next()
            else:
                return

    def _count_cores(self) -> int:
        if time.monotonic() > self._cores_expire:
            self._cores = sum(self._client.nthreads().values())
            self._cores_expire = time.monotonic() + 2
        return self._cores

    def _open_next(self) -> None:
        _, order, request = heapq.heappop(self._unopened)
        self._unopened_seconds -= order.full_seconds
        if not request.outcome.done():
            work = _Work(order, request, parts.Writer(self._output, order.series))
            self._open.append(work)
            self._next_stage(work)

    def _next_stage(self, work: _Work) -> None:
        """Queue the next stage of an order, or close the order if there is none."""
        work.unsent.extend(work.order.missing(work.writer.contents.rows))
        work.owed = work.order.seconds(work.unsent)
        if not work.unsent:
            work.writer.compact()
            self._open.remove(work)
            work.request.unfinished -= 1
            if not work.request.unfinished:
                work.request.outcome.set_result(work.request.computed)

    def _send(self, work: _Work) -> None:
        size = work.order.measurement.task_size(work.order, work.unsent, _TASK_SECONDS)
        keys = [work.unsent.popleft() for _ in range(size)]
        future = self._client.submit(worker.compute, work.order, keys, worker.version(), pure=False)
        self._running[future] = work, work.order.seconds(keys)
        self._finished.add(future)
        work.running += 1

    def _accept(self, future: Future, result: Any) -> None:
        work, seconds = self._running.pop(future)
        if isinstance(result, BaseException):
            raise UserError("the connection to the Dask scheduler was lost")
        failed = future.status == "error"
        future.release()
        if work.request.outcome.done():
            return
        if failed:
            self._abandon(work.request, _explained(result[1], work.order))
            return
        rows, taken = result
        work.writer.append(rows, taken)
        work.running -= 1
        work.owed -= seconds
        work.request.computed += len(rows)
        self.done += seconds
        if not (work.running or work.unsent):
            self._next_stage(work)

    def _abandon(self, request: _Request, error: Exception) -> None:
        """Fail one job. The others go on, as `--keep-going` needs."""
        self._save(0)
        self._open = [work for work in self._open if work.request is not request]
        request.outcome.set_exception(error)

    def _save(self, age: float) -> None:
        for work in self._open:
            if work.writer.unsaved_for() >= age:
                work.writer.save()


def _explained(error: Exception, order: Order) -> Exception:
    if isinstance(error, KilledWorker):
        point = order.series.point
        return UserError(
            f"workers keep dying on {point}; they may need more memory or a longer walltime"
        )
    if isinstance(error, ModuleNotFoundError):
        return UserError(f"a Dask worker lacks {error.name}; install scca there")
    return error
