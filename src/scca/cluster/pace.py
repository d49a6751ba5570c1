"""The one estimate of cost: each measurement's own model, corrected by the work that is done."""

from collections import deque

_RECENT = 64  # tasks of a kind that say how its cost compares with the model
_MODEL_SECONDS = 3  # of measured work, before that outweighs the model


class Pace:
    """Keeps, for each kind of work, the modelled and the true seconds of the latest tasks."""

    def __init__(self) -> None:
        self.done = self.spent = 0.0  # the same, of all tasks
        self._recent: dict[str, deque[tuple[float, float]]] = {}

    def add(self, kind: str, modelled: float, taken: float) -> None:
        """Count a task."""
        self.done += modelled
        self.spent += taken
        if modelled:
            self._recent.setdefault(kind, deque(maxlen=_RECENT)).append((modelled, taken))

    def seconds(self, kind: str, modelled: float) -> float:
        """The time on one core. A kind that is not yet measured is taken to be like the others."""
        recent = self._recent.copy()  # other threads count tasks
        kinds = [recent[kind]] if kind in recent else recent.values()
        tasks = sorted((t for some in kinds for t in some.copy()), key=lambda t: t[1] / t[0])
        # The slowest are left out: a worker's first task also compiles or loads its kernel.
        usual = [*tasks[: max(len(tasks) - 2, 1)], (_MODEL_SECONDS, _MODEL_SECONDS)]
        return modelled * sum(task[1] for task in usual) / sum(task[0] for task in usual)
