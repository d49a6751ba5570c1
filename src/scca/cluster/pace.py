"""The one estimate of cost: each measurement's own model, corrected by the work that is done."""

from collections import deque
from collections.abc import Iterable
from typing import NamedTuple

_RECENT = 64  # tasks of a kind that say how its cost compares with the model
_TELLING_SECONDS = 0.5  # less work than this is mostly overhead, and says little of the model


class _Task(NamedTuple):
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

    def add(self, kind: str, modelled: float, taken: float, compiling: float = 0.0) -> None:
        """Count a task. It took `taken` seconds to compute, after `compiling` its kernel."""
        self.done += modelled
        self.spent += taken
        self.longest_compiling = max(self.longest_compiling, compiling)
        if modelled:
            self._recent.setdefault(kind, deque(maxlen=_RECENT)).append(_Task(modelled, taken))

    def has_begun(self, kind: str) -> bool:
        """Whether a task of a kind has ended, so that its kernel is compiled."""
        return kind in self._recent

    def knows(self, kind: str) -> bool:
        """Whether enough work of a kind is measured to tell its pace."""
        return sum(task.taken for task in self._tasks([kind])) >= _TELLING_SECONDS

    def seconds(self, kind: str, modelled: float) -> float:
        """The time on one core. A kind that is not yet measured is taken to be like the others."""
        others = self._recent.copy().keys() - {kind}
        expected = _slowdown(self._tasks(others), expected=1.0)
        return modelled * _slowdown(self._tasks([kind]), expected)

    def _tasks(self, kinds: Iterable[str]) -> list[_Task]:
        """The latest tasks of some kinds. They are copied, since other threads add to them."""
        return [task for kind in kinds for task in self._recent.get(kind, deque()).copy()]


def _slowdown(tasks: list[_Task], expected: float) -> float:
    """True time over modelled time. The `expected` ratio weighs as much as a little work."""
    taken = sum(task.taken for task in tasks) + _TELLING_SECONDS * expected
    modelled = sum(task.modelled for task in tasks) + _TELLING_SECONDS
    return taken / modelled
