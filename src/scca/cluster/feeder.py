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
from scca.measurements.base import Workload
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
    """A workload whose series is open."""

    workload: Workload
    writer: parts.Writer
    unsent: deque[Key] = field(default_factory=deque)
    running: int = 0


class Feeder:
    """Keeps `most_tasks` of the workloads' tasks with Dask, or else enough for all its cores."""

    def __init__(
        self,
        output: Path,
        route: Route,
        pace: Pace,
        workloads: Sequence[Workload],
        most_tasks: int | None = None,
    ) -> None:
        self._output, self._route, self._pace, self._most_tasks = output, route, pace, most_tasks
        # The last goes first.
        self._unopened = sorted(workloads, key=lambda workload: workload.full_seconds)
        self._open: list[_Work] = []
        self._running: dict[Future, tuple[_Work, float]] = {}
        self._finished: SimpleQueue[Future] = SimpleQueue()
        # The seconds that no task has yet.
        self._unsent = sum(workload.full_seconds for workload in workloads)
        self._computed = 0

    @property
    def left(self) -> float:
        """The modelled seconds of the work that is not done."""
        return max(self._unsent, 0) + sum(seconds for _, seconds in self._running.copy().values())

    def run(self, stopping: threading.Event) -> int:
        """Finish the workloads, and return the number of rows that were computed."""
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
                workload = self._unopened.pop()
                self._unsent -= workload.full_seconds
                writer = parts.Writer(self._output, workload.series, alone=workload.piece is None)
                self._open.append(_Work(workload, writer))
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
        """Queue the next stage of a workload, or close the workload if there is none."""
        work.unsent.extend(work.workload.missing(work.writer.contents.rows))
        self._unsent += work.workload.seconds(work.unsent)
        if not work.unsent:
            work.writer.compact()
            self._open.remove(work)

    def _send(self, work: _Work) -> None:
        workload = work.workload
        size = workload.measurement.task_size(workload, work.unsent, self._task_seconds())
        keys = [work.unsent.popleft() for _ in range(size)]
        future = self._route.submit(
            worker.compute, workload, keys, worker.version(), priority=workload.measurement.priority
        )
        seconds = workload.seconds(keys)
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
            raise _explained(future, self._running[future][0].workload)

    def _accept(self, future: Future, result: bytes) -> None:
        work, seconds = self._running.pop(future)
        future.release()
        rows, taken, compiling = pickle.loads(result)
        work.writer.append(rows, taken)
        work.running -= 1
        self._computed += len(rows)
        self._pace.add(work.workload.series.kind, seconds, taken, compiling)
        if not (work.running or work.unsent):
            self._next_stage(work)

    def _save(self, age: float) -> None:
        for work in self._open:
            if work.writer.unsaved_for() >= age:
                work.writer.save()


def _explained(future: Future, workload: Workload) -> BaseException:
    error = UserError(LOST) if future.status == "cancelled" else future.exception()
    if isinstance(error, KilledWorker):
        point = workload.series.point
        return UserError(
            f"workers keep dying on {point}; they may need {failures.why_killed()}, "
            "or a longer walltime"
        )
    if isinstance(error, ModuleNotFoundError):
        return UserError(f"a Dask worker lacks {error.name}; install scca there")
    return error
