"""The cost of users' functions, for which the model is only a guess.

Nothing says how such a cost depends on t. So it is measured at each time, and between two
measured times it is taken to follow a power of t.
"""

import math
from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from scca.measurements.base import Workload
from scca.store.series import Series

# A series starts with small blocks, whose cost is mostly that of the call. Its pace has *settled*
# once it has run for some seconds, or has done some share of its work.
_SETTLED_SECONDS = 20
_SETTLED_SHARE = 0.2


class Timing(NamedTuple):
    """The seconds that the model gave some work, and those that it took."""

    modelled: float = 0.0
    taken: float = 0.0

    @property
    def slowdown(self) -> float:
        """The ratio of true to modelled time."""
        return max(self.taken, 1e-6) / self.modelled


def total(timings: Sequence[Timing]) -> Timing:
    """The modelled and the true seconds of some work together."""
    modelled = sum(timing.modelled for timing in timings)
    taken = sum(timing.taken for timing in timings)
    return Timing(modelled, taken)


class Timings:
    """The work that is done for one function, added up for each series and for each time."""

    def __init__(self) -> None:
        self._totals: dict[Hashable, Timing] = {}  # by series, and by t
        self._settled_series: set[Series] = set()
        # These two are ascending. They are replaced whole, since other threads read them.
        self._times: list[int] = []
        self._settled_times: list[int] = []

    def add(self, workload: Workload, timing: Timing) -> None:
        """Count some of a workload's work."""
        series = workload.series
        t = series.point.t
        for key in (series, t):
            so_far = self._totals.get(key, Timing())
            self._totals[key] = total([so_far, timing])
        self._times = sorted({*self._times, t})

        own = self._totals[series]
        if own.taken >= _SETTLED_SECONDS or own.modelled >= _SETTLED_SHARE * workload.full_seconds:
            self._settled_series.add(series)
            self._settled_times = sorted({*self._settled_times, t})

    def knows(self, series: Series) -> bool:
        """Whether a pace has settled at the time of a series, or on both sides of that time."""
        times = self._settled_times
        return bool(times) and times[0] <= series.point.t <= times[-1]

    def slowdown(self, series: Series) -> float:
        """The ratio of true to modelled time that is to be expected of a series."""
        if series in self._settled_series:
            return self._totals[series].slowdown
        times = self._settled_times if self.knows(series) else self._times
        if not times:
            return 1.0
        slowdowns = [self._totals[t].slowdown for t in times]
        return math.exp(np.interp(math.log(series.point.t), np.log(times), np.log(slowdowns)))
