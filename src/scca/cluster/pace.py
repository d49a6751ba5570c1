"""The one estimate of cost: each measurement's own model, corrected by the work that is done."""

from collections import defaultdict, deque
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from scca.cluster.timings import Timing, Timings, total
from scca.measurements.base import Workload

_RECENT_TASKS = 64  # this many tasks of a kind say how its cost compares with the model
_MEASURABLE_SECONDS = 0.5  # less work than this is mostly overhead, and says little of the model


class Work(NamedTuple):
    """Some or all of a workload, and the seconds that its measurement's model gives that."""

    workload: Workload
    modelled: float

    @classmethod
    def whole(cls, workload: Workload) -> "Work":
        """All that a workload may have to compute."""
        return cls(workload, workload.full_seconds)


class Pace:
    """Turns modelled seconds into true ones, by the tasks that are done.

    A kind of work with a model of its cost is corrected by its latest tasks at the same t. Short
    times are mostly plain Python and long ones mostly vectors, and CPUs differ more in the second
    than in the first. Until a t is measured, the latest tasks of the whole kind stand in.

    A user's function has no such model, so it has `Timings` for each point and time.

    The time that workers spend on compiling is kept apart, since it does not come again.
    """

    def __init__(self) -> None:
        self.done = 0.0  # the modelled seconds of all tasks
        self.spent = 0.0  # their true seconds
        self.longest_compiling = 0.0
        self._recent: dict[str, deque[Timing]] = {}
        self._recent_at_time: dict[tuple[str, int], deque[Timing]] = {}  # by kind and t
        self._of_users: dict[str, Timings] = {}

    def add(self, workload: Workload, timing: Timing, compiling: float = 0.0) -> None:
        """Count a task, which computed for its `timing` after `compiling` its kernel."""
        kind = workload.measurement.kind
        self.longest_compiling = max(self.longest_compiling, compiling)
        self.add_total(kind, timing)
        if not timing.modelled:
            return
        if workload.measurement.is_users:
            self._of_users.setdefault(kind, Timings()).add(workload, timing)
        else:
            key = (kind, workload.series.point.t)
            self._recent_at_time.setdefault(key, deque(maxlen=_RECENT_TASKS)).append(timing)

    def add_total(self, kind: str, timing: Timing) -> None:
        """Count work of which only the kind is known, such as all that a submitted job has done."""
        self.done += timing.modelled
        self.spent += timing.taken
        if timing.modelled:
            recent = self._recent.setdefault(kind, deque(maxlen=_RECENT_TASKS))
            recent.append(timing)

    def has_begun(self, kind: str) -> bool:
        """Whether a task of a kind has ended, so that its kernel is compiled."""
        return kind in self._recent

    def knows(self, workloads: Sequence[Workload]) -> bool:
        """Whether enough is measured to tell the pace of some workloads of one kind."""
        kind = workloads[0].measurement.kind
        if timings := self._of_users.get(kind):
            return all(timings.knows(workload.series) for workload in workloads)
        return total(self._tasks([kind])).taken >= _MEASURABLE_SECONDS

    def seconds(self, work: Sequence[Work]) -> float:
        """The true time on one core for some work of one kind."""
        if not work:
            return 0.0
        kind = work[0].workload.measurement.kind
        if timings := self._of_users.get(kind):
            return sum(part.modelled * timings.slowdown(part.workload.series) for part in work)

        modelled_by_time: dict[int, float] = defaultdict(float)
        for part in work:
            modelled_by_time[part.workload.series.point.t] += part.modelled
        return sum(self._seconds_at(kind, t, modelled) for t, modelled in modelled_by_time.items())

    def _seconds_at(self, kind: str, t: int, modelled: float) -> float:
        """The true time for some modelled seconds of a kind of work at one t.

        Tiny tasks are mostly overhead. So they are a guide only to work that is about as small.
        """
        tasks = self._recent_at_time.get((kind, t), deque()).copy()
        measured = total(tasks)
        if tasks and measured.modelled >= min(_MEASURABLE_SECONDS, modelled / 2):
            return modelled * measured.slowdown
        return modelled * self._slowdown_of(kind)

    def _slowdown_of(self, kind: str) -> float:
        """The ratio of true to modelled time in a kind of work.

        A kind that is not yet measured is taken to be like the others of scca's own.
        """
        other_kinds = self._recent.copy().keys() - {kind, *self._of_users.copy()}
        expected = _slowdown(self._tasks(other_kinds), expected=1.0)
        return _slowdown(self._tasks([kind]), expected)

    def _tasks(self, kinds: Iterable[str]) -> list[Timing]:
        """The latest tasks of some kinds. They are copied, since other threads add to them."""
        tasks: list[Timing] = []
        for kind in kinds:
            if kind in self._recent:
                tasks += self._recent[kind].copy()
        return tasks


def _slowdown(tasks: list[Timing], expected: float) -> float:
    """The ratio of true to modelled time in some tasks.

    The `expected` ratio counts as one more short task, so it prevails while there is little work.
    """
    short_task = Timing(_MEASURABLE_SECONDS, _MEASURABLE_SECONDS * expected)
    return total([*tasks, short_task]).slowdown
