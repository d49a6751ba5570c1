"""The currents of charge and of particles at several times of one light cone."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scca.automaton.cone import Cone, Tallies
from scca.automaton.jit import kernel
from scca.automaton.movers import SAMPLES
from scca.automaton.vector import Vectors
from scca.automaton.width import LANES
from scca.model.point import Point

_RUN = SAMPLES // LANES // 8  # tallies run through the lanes eight times: see `WORD_OF_BYTE`


class HistorySampler:
    """Simulates a point, and looks at each of the `times`, of which its t is the last."""

    def __init__(self, point: Point, times: Sequence[int]) -> None:
        self.cone = Cone(point, point.t, earlier=times[:-1])

    def run(self, state: Vectors, repeats: int, dtype: Any) -> NDArray[Any]:
        """Return the currents as `[lane, charge or particles, time, sample]`."""
        times, done = self.cone.intervals, 0
        found = np.empty((LANES, 2, times, repeats, 8, _RUN), dtype)
        for tally in self.cone.run(state, repeats):
            _add_up(found, done, tally)
            done += len(tally.from_left) // times
        return found.reshape(LANES, 2, times, -1)


@kernel
def _add_up(found: NDArray[Any], done: int, tally: Tallies) -> None:
    """Turn the tallies of each interval into the currents so far, from the round `done` on."""
    times = found.shape[2]
    charge, particles = np.zeros(SAMPLES, np.int32), np.zeros(SAMPLES, np.int32)
    for line in range(len(tally.from_left)):
        k, time = divmod(line, times)
        if time == 0:
            charge[:] = particles[:] = 0
        for sample in range(SAMPLES):
            surplus = tally.from_left[line, sample] - tally.from_right[line, sample]
            gain = tally.plus_right_after[line, sample] - tally.plus_right_before[line, sample]
            charge[sample] += 2 * gain - surplus
            particles[sample] += surplus
        for turn in range(8):
            for lane in range(LANES):
                first = (turn * LANES + lane) * _RUN
                for place in range(_RUN):
                    found[lane, 0, time, done + k, turn, place] = charge[first + place]
                    found[lane, 1, time, done + k, turn, place] = particles[first + place]
