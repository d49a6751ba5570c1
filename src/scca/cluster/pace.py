"""How long the work that is left will take, by the measured cost of each kind of it."""

from collections import Counter, defaultdict, deque
from statistics import fmean

_RECENT = 64  # tasks of a kind that say how its cost compares with the estimate
_ENOUGH = 3


class Pace:
    """Keeps, for each kind, the estimated seconds left and the ratio of true to estimated cost."""

    def __init__(self) -> None:
        self.spent = 0.0  # measured seconds of the tasks that are done
        self._left: dict[str, float] = {}
        self._tasks: Counter[str] = Counter()
        self._recent: dict[str, deque[tuple[float, float]]] = defaultdict(
            lambda: deque(maxlen=_RECENT)
        )
        self._ratios: dict[str, float] = {}

    def expect(self, kind: str, estimated: float) -> None:
        """Add work, or withdraw it with a negative estimate."""
        self._left[kind] = self._left.get(kind, 0) + estimated

    def finished(self, kind: str, estimated: float, taken: float) -> None:
        """Count a task."""
        self.expect(kind, -estimated)
        self.spent += taken
        self._tasks[kind] += 1
        recent = self._recent[kind]
        recent.append((taken, estimated))
        # The slowest are left out: a worker's first task also compiles or loads its kernel.
        usual = sorted(recent, key=lambda task: task[0] / task[1])[: max(len(recent) - 2, 1)]
        self._ratios[kind] = sum(task[0] for task in usual) / sum(task[1] for task in usual)

    @property
    def left(self) -> float:
        """Seconds on one core. A kind that is not yet measured is taken to be like the others."""
        ratios = self._ratios.copy()  # another thread counts the tasks
        usual = fmean(ratios.values()) if ratios else 1.0
        return sum(left * ratios.get(kind, usual) for kind, left in self._left.copy().items())

    @property
    def known(self) -> bool:
        """Whether most of the work that is left is of kinds whose cost is measured."""
        left = self._left.copy()
        measured = sum(seconds for kind, seconds in left.items() if self._tasks[kind] >= _ENOUGH)
        return measured >= 0.6 * sum(left.values())
