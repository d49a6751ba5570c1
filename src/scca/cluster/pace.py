"""The one estimate of cost: each measurement's own model, corrected by the work that is done."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from scca.measurements.base import Measurement, Timing, Workload

_MEASURABLE_SECONDS = 0.5  # less work than this is mostly overhead, and says little of a model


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

    Each kind of work has one pace, which is the ratio of true to modelled time. It is fitted as a
    power of t, since nothing else says how the cost of a user's function grows.
    """

    def __init__(self) -> None:
        self.timings: dict[tuple[str, int], Timing] = {}  # of all the tasks, by their kind and t

    @property
    def spent(self) -> float:
        """The true seconds of all the tasks."""
        return sum(timing.taken for timing in self.timings.copy().values())

    def add(self, kind: str, t: int, timing: Timing) -> None:
        """Count some work that is done."""
        if timing.modelled and timing.taken > 0:
            before = self.timings.get((kind, t), Timing())
            modelled = before.modelled + timing.modelled
            self.timings[kind, t] = Timing(modelled, before.taken + timing.taken)

    def knows(self, measurement: Measurement[object]) -> bool:
        """Whether the cost of a measurement rests on anything: on a model, or on a timing."""
        return measurement.has_cost_model or bool(self._by_time(measurement))

    def seconds(self, work: Sequence[Work]) -> float:
        """The true time on one core for some work of one kind."""
        if not work:
            return 0.0
        times = [part.workload.series.point.t for part in work]
        modelled = [part.modelled for part in work]
        return float(modelled @ self._slowdowns(work[0].workload.measurement, times))

    def _slowdowns(self, measurement: Measurement[object], times: list[int]) -> np.ndarray:
        """The ratio of true to modelled time that is to be expected at some times.

        It is a line in logarithms, on which each timing weighs as much as it has taken. A model
        counts as one more short task, and so does the guess that the line is flat.
        """
        timings = self._by_time(measurement)
        if not timings:
            return np.ones(len(times))
        modelled, taken = np.array(list(timings.values())).T
        trust = _MEASURABLE_SECONDS if measurement.has_cost_model else 0
        log_slowdown = np.log((taken + trust) / (modelled + trust))
        log_t = np.log(list(timings))

        centre = np.average(log_t, weights=taken)
        level = np.average(log_slowdown, weights=taken)
        spread = taken @ (log_t - centre) ** 2 + _MEASURABLE_SECONDS
        power = taken @ ((log_t - centre) * log_slowdown) / spread
        return np.exp(level + power * (np.log(times) - centre))

    def _by_time(self, measurement: Measurement[object]) -> dict[int, Timing]:
        """The timings of one measurement. They are copied, since other threads add to them."""
        timings = self.timings.copy().items()
        return {t: timing for (kind, t), timing in timings if kind == measurement.kind}
