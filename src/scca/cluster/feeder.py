"""Feed the missing blocks of one job to Dask, and store the results as they arrive."""

import pickle
import threading
import time
from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from queue import Empty, SimpleQueue

from distributed import Future, KilledWorker

from scca.cluster import worker
from scca.cluster.pace import Pace
from scca.cluster.route import LOST, Route
from scca.measurements.base import Order
from scca.store import parts
from scca.store.rows import Key
from scca.support import failures
from scca.support.errors import Stopped, UserError

_LEAST_TASK_SECONDS = 1.0  # long beside Dask's overhead, and little to lose
_TASKS_A_SECOND = 40  # well within what a scheduler and this process can handle
_MOST_SAVE_SECONDS = 20
_SECONDS_FOR_A_CORE = 10  # of work, for which it is worth asking a queue
_TURN_SECONDS = 0.2  # longest time spent submitting or waiting before the other gets its turn


@dataclass(eq=False)
class _Work:
    """An order whose series is open."""

    order: Order
    writer: parts.Writer
    unsent: deque[Key] = field(default_factory=deque)
    running: int = 0


class Feeder:
    """Keeps `most_tasks` of the orders' tasks with Dask, or else enough for all its cores."""

    def __init__(
        self,
        output: Path,
        route: Route,
        pace: Pace,
        orders: Sequence[Order],
        most_tasks: int | None = None,
    ) -> None:
        self._output, self._route, self._pace, self._most_tasks = output, route, pace, most_tasks
        self._unopened = sorted(orders, key=lambda order: order.full_seconds)  # the last goes first
        self._open: list[_Work] = []
        self._running: dict[Future, tuple[_Work, float]] = {}
        self._finished: SimpleQueue[Future] = SimpleQueue()
        self._unsent = sum(order.full_seconds for order in orders)  # seconds that no task has yet
        self._computed = 0

    @property
    def left(self) -> float:
        """The modelled seconds of the work that is not done."""
        return max(self._unsent, 0) + sum(seconds for _, seconds in self._running.copy().values())

    def run(self, stopping: threading.Event) -> int:
        """Finish the orders, and return the number of rows that were computed."""
        try:
            while self._unopened or self._open:
                if stopping.is_set():
                    raise Stopped
                self._submit()
                self._save(min(self._usual_seconds(), _MOST_SAVE_SECONDS))
                wanted = len(self._running) + int(self._unsent / _SECONDS_FOR_A_CORE)
                self._route.update(self, wanted, self._pace.spent)
                if self._running:
                    self._collect()
            return self._computed
        finally:
            for future in self._running:
                future.release()
            with suppress(OSError):
                self._save(0)
            self._route.leave(self)

    def _submit(self) -> None:
        deadline = time.monotonic() + _TURN_SECONDS
        most = self._most_tasks or 8 + 1.5 * self._route.cores()
        while len(self._running) < most and time.monotonic() < deadline:
            if work := next((work for work in reversed(self._open) if work.unsent), None):
                self._send(work)
            elif self._unopened:
                order = self._unopened.pop()
                self._unsent -= order.full_seconds
                writer = parts.Writer(self._output, order.series, alone=order.piece is None)
                self._open.append(_Work(order, writer))
                self._next_stage(self._open[-1])
            else:
                return

    def _usual_seconds(self) -> float:
        """Tasks grow with the cluster, so that their rate stays within bounds."""
        seconds = min(self._route.cores() / _TASKS_A_SECOND, self._route.longest_task)
        return max(seconds, _LEAST_TASK_SECONDS)

    def _task_seconds(self) -> float:
        """The last tasks are shorter, so that all the cores finish together."""
        usual, share = self._usual_seconds(), self._unsent / max(self._route.cores(), 1)
        return max(min(usual, share), usual / 4, _LEAST_TASK_SECONDS)

    def _next_stage(self, work: _Work) -> None:
        """Queue the next stage of an order, or close the order if there is none."""
        work.unsent.extend(work.order.missing(work.writer.contents.rows))
        self._unsent += work.order.seconds(work.unsent)
        if not work.unsent:
            work.writer.compact()
            self._open.remove(work)

    def _send(self, work: _Work) -> None:
        order = work.order
        size = order.measurement.task_size(order, work.unsent, self._task_seconds())
        keys = [work.unsent.popleft() for _ in range(size)]
        future = self._route.submit(
            worker.compute, order, keys, worker.version(), priority=order.measurement.priority
        )
        seconds = order.seconds(keys)
        self._running[future] = work, seconds
        self._unsent -= seconds
        work.running += 1
        future.add_done_callback(self._finished.put)

    def _collect(self) -> None:
        """Wait a moment for tasks to end, and take all the results that there are."""
        ended = []
        with suppress(Empty):
            ended.append(self._finished.get(timeout=_TURN_SECONDS))
            while True:
                ended.append(self._finished.get_nowait())
        sound = [future for future in ended if future.status not in ("error", "cancelled")]
        results = self._route.gather(sound) if sound else []
        if results is None:  # the tasks are still Dask's, which sends or computes them again
            for future in sound:
                future.add_done_callback(self._finished.put)
        for future, result in zip(sound, results or [], strict=False):
            self._accept(future, result)
        for future in set(ended) - set(sound):
            raise _explained(future, self._running[future][0].order)

    def _accept(self, future: Future, result: bytes) -> None:
        work, seconds = self._running.pop(future)
        future.release()
        rows, taken, compiling = pickle.loads(result)
        work.writer.append(rows, taken)
        work.running -= 1
        self._computed += len(rows)
        self._pace.add(work.order.series.kind, seconds, taken, compiling)
        if not (work.running or work.unsent):
            self._next_stage(work)

    def _save(self, age: float) -> None:
        for work in self._open:
            if work.writer.unsaved_for() >= age:
                work.writer.save()


def _explained(future: Future, order: Order) -> BaseException:
    error = UserError(LOST) if future.status == "cancelled" else future.exception()
    if isinstance(error, KilledWorker):
        point = order.series.point
        return UserError(
            f"workers keep dying on {point}; they may need {failures.why_killed()}, "
            "or a longer walltime"
        )
    if isinstance(error, ModuleNotFoundError):
        return UserError(f"a Dask worker lacks {error.name}; install scca there")
    return error
