"""The currents of charge and of particles at several times of one light cone."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scca.automaton.cone import Cone
from scca.automaton.movers import SAMPLES
from scca.automaton.vector import Vectors
from scca.automaton.width import LANES
from scca.model.point import Point


class HistorySampler:
    """Simulates a point, and looks at each of the `times`, of which its t is the last."""

    def __init__(self, point: Point, times: Sequence[int]) -> None:
        self.cone = Cone(point, point.t, earlier=times[:-1])

    def run(self, state: Vectors, rounds: int, dtype: Any) -> NDArray[Any]:
        """Return the currents as `[lane, charge or particles, time, sample]`."""
        times, done = self.cone.intervals, 0
        found = np.empty((2, rounds, times, SAMPLES), dtype)
        for tally in self.cone.run(state, rounds):
            some = found[:, done : done + len(tally.from_left) // times]
            some[0].reshape(-1, SAMPLES)[:] = tally.current
            some[1].reshape(-1, SAMPLES)[:] = tally.particles
            done += some.shape[1]
        for time in range(1, times):
            found[:, :, time] += found[:, :, time - 1]
        # Tallies run through the lanes eight times: see `WORD_OF_BYTE`.
        by_lane = found.reshape(2, rounds, times, 8, LANES, -1).transpose(4, 0, 2, 1, 3, 5)
        return by_lane.reshape(LANES, 2, times, -1)
