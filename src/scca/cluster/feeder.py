"""Feed the missing blocks of orders to Dask, and store the results as they arrive.

One feeder serves all the jobs of a run, so the cluster never waits for Snakemake to start a job.
"""

import heapq
import pickle
import threading
import time
from collections import Counter, deque
from collections.abc import Sequence
from concurrent import futures
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path
from queue import SimpleQueue
from typing import Any

from distributed import Future, KilledWorker, as_completed

from scca.cluster import worker
from scca.cluster.pace import Pace
from scca.cluster.route import LOST, Route
from scca.measurements.base import Measurement, Order
from scca.store import parts
from scca.store.rows import Key
from scca.support.errors import Stopped, UserError

_LEAST_TASK_SECONDS = 1.0  # long beside Dask's overhead, and little to lose
_TASKS_A_SECOND = 40  # well within what a scheduler and this thread can handle
_MOST_SAVE_SECONDS = 20
_SECONDS_FOR_A_CORE = 10  # of work, for which it is worth asking a queue
_TRIAL_TASKS = 4  # of each kind go first, to measure its cost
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


class Feeder:
    """Works in a thread of its own until `close`."""

    def __init__(self, output: Path, route: Route) -> None:
        self._pace = Pace()
        self._output, self._route = output, route
        self._inbox: SimpleQueue[_Request] = SimpleQueue()
        self._unopened: dict[Measurement[Any], list[tuple[Any, Order, _Request]]] = {}  # heaps
        self._tasks: Counter[Measurement[Any]] = Counter()
        self._unsent = 0.0  # estimated seconds of work that no task has yet
        self._arrivals = count()
        self._open: list[_Work] = []
        self._running: dict[Future, tuple[_Work, float]] = {}
        self._finished = as_completed(loop=route.client.loop, with_results=True, raise_errors=False)
        self._cores, self._cores_expire = 0, 0.0
        self._stopping = threading.Event()
        self._end: futures.Future[int] = futures.Future()  # the error that ended the thread
        self._thread = threading.Thread(target=self._feed, daemon=True)
        self._thread.start()

    def totals(self) -> tuple[float, float, int]:
        """The core-seconds spent and still needed, and the cores once that need is known."""
        busy = self._open or any(self._unopened.copy().values())
        left = max(self._pace.left, 1e-3) if busy else 0.0
        return self._pace.spent, left, self._cores if self._pace.known else 0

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
        """Fail every job that waits."""
        self._stopping.set()
        self._fail(Stopped())

    def close(self) -> None:
        """Stop, and give the results at hand time to be stored."""
        self.stop()
        self._thread.join(_MOST_SAVE_SECONDS)

    def _fail(self, error: Exception) -> None:
        with suppress(futures.InvalidStateError):  # the first cause stands
            self._end.set_exception(error)

    def _feed(self) -> None:
        try:
            while not self._stopping.is_set():
                self._submit()
                results = self._finished.next_batch(block=False)
                for future, result in results:
                    self._accept(future, result)
                self._save(min(self._usual_seconds(), _MOST_SAVE_SECONDS))
                wanted = len(self._running) + int(self._unsent / _SECONDS_FOR_A_CORE)
                self._route.update(wanted, self._pace.spent)
                if not results:
                    self._stopping.wait(_POLL_SECONDS)
        except Exception as error:
            self._fail(error)
        with suppress(OSError):
            self._save(0)

    def _submit(self) -> None:
        while not self._inbox.empty():
            request = self._inbox.get()
            for order in request.orders:
                rank = -order.full_seconds, next(self._arrivals)
                heap = self._unopened.setdefault(order.measurement, [])
                heapq.heappush(heap, (rank, order, request))
                self._expect(order, order.full_seconds)
        deadline = time.monotonic() + _TURN_SECONDS
        while len(self._running) < 8 + 1.5 * self._count_cores() and time.monotonic() < deadline:
            if not any(map(self._advance, sorted(self._unopened, key=self._urgency))):
                return

    def _urgency(self, measurement: Measurement[Any]) -> tuple[bool, int]:
        tried = self._tasks[measurement] >= _TRIAL_TASKS
        return tried, -measurement.priority if tried else measurement.priority

    def _advance(self, measurement: Measurement[Any]) -> bool:
        """Send a task of a measurement, or else open its next order, if there is either."""
        for work in self._open:
            if work.unsent and work.order.measurement is measurement:
                self._send(work)
                return True
        if heap := self._unopened[measurement]:
            self._open_order(*heapq.heappop(heap)[1:])
            return True
        return False

    def _expect(self, order: Order, seconds: float) -> None:
        self._unsent += seconds
        self._pace.expect(order.series.kind, seconds)

    def _count_cores(self) -> int:
        if time.monotonic() > self._cores_expire:
            counted = self._route.cores()
            self._cores = self._cores if counted is None else counted
            self._cores_expire = time.monotonic() + 2
        return self._cores

    def _usual_seconds(self) -> float:
        """Tasks grow with the cluster, so that their rate stays within bounds."""
        seconds = min(self._cores / _TASKS_A_SECOND, self._route.longest_task)
        return max(seconds, _LEAST_TASK_SECONDS)

    def _task_seconds(self) -> float:
        """The last tasks are shorter, so that all the cores finish together."""
        usual, share = self._usual_seconds(), self._unsent / max(self._cores, 1)
        return max(min(usual, share), usual / 4, _LEAST_TASK_SECONDS)

    def _open_order(self, order: Order, request: _Request) -> None:
        self._expect(order, -order.full_seconds)
        if not request.outcome.done():
            work = _Work(
                order, request, parts.Writer(self._output, order.series, alone=order.piece is None)
            )
            self._open.append(work)
            self._next_stage(work)

    def _next_stage(self, work: _Work) -> None:
        """Queue the next stage of an order, or close the order if there is none."""
        work.unsent.extend(work.order.missing(work.writer.contents.rows))
        self._expect(work.order, work.order.seconds(work.unsent))
        if not work.unsent:
            work.writer.compact()
            self._open.remove(work)
            work.request.unfinished -= 1
            if not work.request.unfinished:
                work.request.outcome.set_result(work.request.computed)

    def _send(self, work: _Work) -> None:
        size = work.order.measurement.task_size(work.order, work.unsent, self._task_seconds())
        keys = [work.unsent.popleft() for _ in range(size)]
        future = self._route.client.submit(
            worker.compute, work.order, keys, worker.version(), pure=False
        )
        seconds = work.order.seconds(keys)
        self._running[future] = work, seconds
        self._unsent -= seconds
        self._tasks[work.order.measurement] += 1
        self._finished.add(future)
        work.running += 1

    def _accept(self, future: Future, result: Any) -> None:
        work, seconds = self._running.pop(future)
        if isinstance(result, BaseException):
            raise UserError(LOST)
        failed = future.status == "error"
        future.release()
        if work.request.outcome.done():
            return
        if failed:
            self._abandon(work.request, _explained(result[1], work.order))
            return
        rows, taken = pickle.loads(result)
        work.writer.append(rows, taken)
        work.running -= 1
        work.request.computed += len(rows)
        self._pace.finished(work.order.series.kind, seconds, taken)
        if not (work.running or work.unsent):
            self._next_stage(work)

    def _abandon(self, request: _Request, error: Exception) -> None:
        """Fail one job. The others go on, as `--keep-going` needs."""
        self._save(0)
        for work in [work for work in self._open if work.request is request]:
            self._expect(work.order, -work.order.seconds(work.unsent))
            self._open.remove(work)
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
