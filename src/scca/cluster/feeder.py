"""Feed the missing blocks of one job to Dask, and store the results as they arrive."""

import pickle
import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Any, NamedTuple

from distributed import Future, KilledWorker

from scca.cluster import worker
from scca.cluster.pace import Pace, Work
from scca.cluster.route import LOST, Route
from scca.measurements.base import Timing, Workload
from scca.store import parts
from scca.store.rows import Key
from scca.support import failures
from scca.support.errors import Mistake, Stopped, UserError

_LEAST_TASK_SECONDS = 1.0  # long beside Dask's overhead, and little to lose
_TASKS_A_SECOND = 40  # well within what a scheduler and this process can handle
_MOST_SAVE_SECONDS = 20  # the longest time for which a result waits to be stored
_SECONDS_FOR_A_CORE = 10  # this much work makes it worth asking a queue for one more core
_TASKS_PER_CORE = 1.5  # kept with Dask, so that no core waits for its next task
_SPARE_TASKS = 8  # kept with Dask on top of those
_MOST_SHORTENING = 4  # the last tasks are at most this many times shorter than the usual ones
_TURN_SECONDS = 0.2  # longest time spent submitting or waiting before the other gets its turn


@dataclass(eq=False)
class _OpenWorkload:
    """A workload whose series is open for writing."""

    workload: Workload
    writer: parts.Writer
    unsent: deque[Key] = field(default_factory=deque)  # the blocks of this stage that no task has
    running_tasks: int = 0
    modelled_left: float = 0.0  # the seconds of the blocks of this stage that are not done
    latest: dict[str, Timing] = field(default_factory=dict)  # of a task that began in each channel


class _Task(NamedTuple):
    """A task that is with Dask. One that stops early is sent again, with the keys that are left."""

    owner: _OpenWorkload
    keys: list[Key]
    channel: str  # of its first block
    timing: Timing  # the modelled seconds of all of it, and the true ones so far


class Feeder:
    """Cuts some workloads into tasks, sends them to Dask, and stores their rows.

    It keeps `most_tasks` tasks with Dask at a time, or else enough for all of Dask's cores.
    `note` gets what a user's function prints.
    """

    def __init__(
        self,
        output: Path,
        route: Route,
        pace: Pace,
        workloads: Sequence[Workload],
        most_tasks: int | None = None,
        note: Callable[[str], None] = print,
    ) -> None:
        self._output = output
        self._route = route
        self._pace = pace
        self._most_tasks = most_tasks
        self._note = note
        # Workloads are opened from the end of this list, so the longest goes first.
        self._unopened = sorted(workloads, key=lambda workload: workload.full_seconds)
        self._open: list[_OpenWorkload] = []
        self._running: dict[Future, _Task] = {}
        self._finished: SimpleQueue[Future] = SimpleQueue()
        # The modelled seconds of the work that is in no task yet.
        self._unsent_seconds = sum(workload.full_seconds for workload in workloads)
        self._computed_rows = 0

    @property
    def seconds_left(self) -> float:
        """The true time on one core for the work that is not done, by the pace so far."""
        # The lists are copied, since it is another thread that asks.
        left = [Work.whole(workload) for workload in self._unopened.copy()]
        left += [Work(opened.workload, opened.modelled_left) for opened in self._open.copy()]
        return self._pace.seconds(left)

    def run(self, stopping: threading.Event) -> int:
        """Finish the workloads, and return the number of rows that were computed."""
        try:
            while self._unopened or self._open:
                if stopping.is_set():
                    raise Stopped
                self._submit()
                self._save(older_than=min(self._usual_seconds(), _MOST_SAVE_SECONDS))
                self._route.update(self, self._cores_wanted(), self._pace.spent)
                if self._running:
                    self._collect()
            return self._computed_rows
        except Mistake as mistake:
            self._note_prints(mistake.printed)
            raise
        finally:
            for future in self._running:
                future.release()
            with suppress(OSError):
                self._save(older_than=0)
            self._route.leave(self)

    def _cores_wanted(self) -> int:
        return len(self._running) + int(self._seconds_to_send() / _SECONDS_FOR_A_CORE)

    def _seconds_to_send(self) -> float:
        """The time for the work that is in no task yet, at the pace of what is being sent."""
        if not self._open:
            return self._unsent_seconds
        return self._pace.seconds([Work(self._open[-1].workload, self._unsent_seconds)])

    def _submit(self) -> None:
        """Send tasks until Dask has enough, none is left, or it is time to collect results."""
        deadline = time.monotonic() + _TURN_SECONDS
        most_tasks = self._most_tasks or _SPARE_TASKS + _TASKS_PER_CORE * self._route.cores()
        while len(self._running) < most_tasks and time.monotonic() < deadline:
            opened = self._latest_with_unsent_blocks()
            if opened:
                self._send(opened)
            elif self._unopened:
                self._open_next()
            else:
                return

    def _latest_with_unsent_blocks(self) -> _OpenWorkload | None:
        return next((opened for opened in reversed(self._open) if opened.unsent), None)

    def _open_next(self) -> None:
        """Open the longest workload that is left, and queue the blocks that its series lacks."""
        workload = self._unopened.pop()
        self._unsent_seconds -= workload.full_seconds  # each stage adds what is really missing
        writer = parts.Writer(self._output, workload.series, alone=workload.piece is None)
        opened = _OpenWorkload(workload, writer)
        self._open.append(opened)
        self._next_stage(opened)

    def _next_stage(self, opened: _OpenWorkload) -> None:
        """Queue the next stage of a workload, or close the workload if there is none."""
        missing = opened.workload.missing(opened.writer.contents.rows)
        opened.unsent.extend(missing)
        opened.modelled_left = opened.workload.seconds(opened.unsent)
        self._unsent_seconds += opened.modelled_left
        if not opened.unsent:
            opened.writer.compact()
            self._open.remove(opened)

    def _usual_seconds(self) -> float:
        """The usual length of a task. It grows with the cluster, to bound the rate of tasks."""
        seconds = min(self._route.cores() / _TASKS_A_SECOND, self._route.longest_task)
        return max(seconds, _LEAST_TASK_SECONDS)

    def _task_seconds(self) -> float:
        """The length of the next task. The last are shorter, so that all cores finish together."""
        usual = self._usual_seconds()
        left_for_each_core = self._seconds_to_send() / max(self._route.cores(), 1)
        shortest = max(usual / _MOST_SHORTENING, _LEAST_TASK_SECONDS)
        return max(min(usual, left_for_each_core), shortest)

    def _send(self, opened: _OpenWorkload) -> None:
        """Send the next unsent blocks of a workload as one task."""
        workload = opened.workload
        measurement = workload.measurement
        channel, _ = opened.unsent[0]
        length = measurement.task_seconds(self._task_seconds(), opened.latest.get(channel))
        size = measurement.task_size(workload, opened.unsent, length)
        keys = [opened.unsent.popleft() for _ in range(size)]
        seconds = workload.seconds(keys)
        self._unsent_seconds -= seconds
        opened.running_tasks += 1
        self._start(_Task(opened, keys, channel, Timing(seconds)))

    def _start(self, task: _Task, pause: Any = None) -> None:
        """Hand a task to Dask."""
        workload = task.owner.workload
        arguments = workload, task.keys, worker.version(), self._route.run, pause
        priority = workload.measurement.priority
        future = self._route.submit(worker.compute, *arguments, priority=priority)
        self._running[future] = task
        future.add_done_callback(self._finished.put)

    def _collect(self) -> None:
        """Take the results of all the tasks that have ended. Then raise an error if one failed."""
        succeeded = []
        failed = []
        for future in self._wait_for_tasks():
            if future.status in ("error", "cancelled"):
                failed.append(future)
            else:
                succeeded.append(future)
        if succeeded:
            self._fetch(succeeded)
        if failed:
            task = self._running[failed[0]]
            raise _explained(failed[0], task.owner.workload)

    def _wait_for_tasks(self) -> list[Future]:
        """Wait a moment for a task to end, and return all the tasks that have ended."""
        ended = []
        with suppress(Empty):
            ended.append(self._finished.get(timeout=_TURN_SECONDS))
            while True:
                ended.append(self._finished.get_nowait())
        return ended

    def _fetch(self, futures: list[Future]) -> None:
        """Fetch the results of some tasks and accept them, or leave them for a later turn."""
        results = self._route.gather(futures)
        if results is None:  # the tasks are still Dask's, which sends or computes them again
            for future in futures:
                future.add_done_callback(self._finished.put)
            return
        for future, result in zip(futures, results, strict=False):
            self._accept(future, result)

    def _accept(self, future: Future, result: bytes) -> None:
        """Hand the rows of a task to their writer, and go on with any blocks that it has left."""
        task = self._running.pop(future)
        future.release()
        outcome, computing_seconds = pickle.loads(result)
        self._note_prints(outcome.printed)
        opened = task.owner
        workload = opened.workload
        workload.measurement.admit(workload.series, opened.writer.contents.rows, outcome)
        opened.writer.append(outcome.rows, computing_seconds)

        left = [key for key in task.keys if key not in outcome.rows]
        self._computed_rows += len(task.keys) - len(left)
        timing = Timing(task.timing.modelled, task.timing.taken + computing_seconds)
        if left:
            self._start(task._replace(keys=left, timing=timing), outcome.pause)
        else:
            self._finish(opened, task.channel, timing)

    def _finish(self, opened: _OpenWorkload, channel: str, timing: Timing) -> None:
        """Count a task that is done."""
        workload = opened.workload
        opened.running_tasks -= 1
        opened.modelled_left -= timing.modelled
        opened.latest[channel] = timing
        self._pace.add(workload.series.kind, workload.series.point.t, timing)
        if not opened.running_tasks and not opened.unsent:
            self._next_stage(opened)

    def _note_prints(self, printed: str) -> None:
        if printed:
            self._note(f"the function printed:\n{printed.rstrip()}")

    def _save(self, *, older_than: float) -> None:
        """Store the new rows of each series in which one has waited for some seconds."""
        for opened in self._open:
            if opened.writer.unsaved_for() >= older_than:
                opened.writer.save()


def _explained(future: Future, workload: Workload) -> BaseException:
    """The error to raise for a failed task. Faults of the cluster become advice to the user."""
    if future.status == "cancelled":
        return UserError(LOST)
    error = future.exception()
    if isinstance(error, KilledWorker):
        point = workload.series.point
        return UserError(
            f"workers keep dying on {point}; they may need {failures.why_killed()}, "
            "or a longer walltime"
        )
    if isinstance(error, ModuleNotFoundError):
        return UserError(f"a Dask worker lacks {error.name}; install scca there")
    return error
