"""The one estimate of cost: each measurement's own model, corrected by the work that is done."""

from collections import deque
from collections.abc import Iterable
from typing import NamedTuple

from scca.cluster.timings import Timing, Timings
from scca.measurements.base import Workload

_RECENT_TASKS = 64  # this many tasks of a kind say how its cost compares with the model
_MEASURABLE_SECONDS = 0.5  # less work than this is mostly overhead, and says little of the model


class _Task(NamedTuple):
    """The seconds that the model gave a finished task, and those that it took."""

    modelled: float
    taken: float


class Pace:
    """Keeps, for each kind of work, the modelled and the true seconds of the latest tasks.

    The time that workers spend on compiling is kept apart, since it does not come again.
    """

    def __init__(self) -> None:
        self.done = 0.0  # the modelled seconds of all tasks
        self.spent = 0.0  # their true seconds
        self.longest_compiling = 0.0
        self._recent: dict[str, deque[_Task]] = {}
        self._of_users: dict[str, Timings] = {}  # for each kind whose model is only a guess

    def add_work(
        self, workload: Workload, modelled: float, taken: float, compiling: float = 0.0
    ) -> None:
        """Count a task of a known workload. A user's function is then also timed point by point."""
        series = workload.series
        if workload.measurement.is_users and modelled:
            self._of_users.setdefault(series.kind, Timings()).add(workload, Timing(modelled, taken))
        self.add(series.kind, modelled, taken, compiling)

    def knows_work(self, workload: Workload) -> bool:
        """Whether enough is measured to tell the pace of one workload."""
        series = workload.series
        if timings := self._of_users.get(series.kind):
            return timings.knows(series)
        return self.knows(series.kind)

    def seconds_of_work(self, workload: Workload, modelled: float) -> float:
        """The true time on one core for some modelled seconds of one workload."""
        series = workload.series
        if timings := self._of_users.get(series.kind):
            return modelled * timings.slowdown(series)
        return self.seconds(series.kind, modelled)

    def add(self, kind: str, modelled: float, taken: float, compiling: float = 0.0) -> None:
        """Count a task. It took `taken` seconds to compute, after `compiling` its kernel."""
        self.done += modelled
        self.spent += taken
        self.longest_compiling = max(self.longest_compiling, compiling)
        if modelled:
            recent = self._recent.setdefault(kind, deque(maxlen=_RECENT_TASKS))
            recent.append(_Task(modelled, taken))

    def has_begun(self, kind: str) -> bool:
        """Whether a task of a kind has ended, so that its kernel is compiled."""
        return kind in self._recent

    def knows(self, kind: str) -> bool:
        """Whether enough work of a kind is measured to tell its pace."""
        measured = sum(task.taken for task in self._tasks([kind]))
        return measured >= _MEASURABLE_SECONDS

    def seconds(self, kind: str, modelled: float) -> float:
        """The true time on one core for some modelled seconds of a kind of work.

        A kind that is not yet measured is taken to be like the others of scca's own.
        """
        other_kinds = self._recent.copy().keys() - {kind, *self._of_users.copy()}
        expected = _slowdown(self._tasks(other_kinds), expected=1.0)
        return modelled * _slowdown(self._tasks([kind]), expected)

    def _tasks(self, kinds: Iterable[str]) -> list[_Task]:
        """The latest tasks of some kinds. They are copied, since other threads add to them."""
        tasks: list[_Task] = []
        for kind in kinds:
            if kind in self._recent:
                tasks += self._recent[kind].copy()
        return tasks


def _slowdown(tasks: list[_Task], expected: float) -> float:
    """The ratio of true to modelled time in some tasks.

    The `expected` ratio counts as one more short task, so it prevails while there is little work.
    """
    taken = sum(task.taken for task in tasks) + _MEASURABLE_SECONDS * expected
    modelled = sum(task.modelled for task in tasks) + _MEASURABLE_SECONDS
    return taken / modelled
