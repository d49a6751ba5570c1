"""The currents of charge and of particles at several times of one light cone."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scca.automaton.cone import Cone, Tallies
from scca.automaton.jit import kernel
from scca.automaton.movers import BYTE_BITS, SAMPLES
from scca.automaton.vector import LANE_BYTES, Vectors
from scca.automaton.width import LANES
from scca.model.point import Point


class HistorySampler:
    """Simulates a point, and looks at each of the `times`, of which its t is the last."""

    def __init__(self, point: Point, times: Sequence[int]) -> None:
        self.cone = Cone(point, point.t, earlier=times[:-1])

    def run(self, state: Vectors, repeats: int, dtype: Any) -> NDArray[Any]:
        """Run 256 × `repeats` cones in each lane.

        Return the currents as `[lane, charge or particles, time, sample]`.
        """
        times = self.cone.intervals
        currents = np.empty((LANES, 2, times, repeats, BYTE_BITS, LANE_BYTES), dtype)
        done = 0
        for tally in self.cone.run(state, repeats):
            _add_up(currents, done, tally)
            done += len(tally.from_left) // times
        return currents.reshape(LANES, 2, times, -1)


@kernel
def _add_up(currents: NDArray[Any], done: int, tally: Tallies) -> None:
    """Turn the tallies of each interval into the currents so far, from the repeat `done` on."""
    times = currents.shape[2]
    charge = np.zeros(SAMPLES, np.int32)
    particles = np.zeros(SAMPLES, np.int32)
    for line in range(len(tally.from_left)):
        repeat, time = divmod(line, times)
        if time == 0:
            charge[:] = 0
            particles[:] = 0
        for sample in range(SAMPLES):
            surplus = tally.from_left[line, sample] - tally.from_right[line, sample]
            gain = tally.plus_right_after[line, sample] - tally.plus_right_before[line, sample]
            charge[sample] += 2 * gain - surplus
            particles[sample] += surplus
        # A line goes through the lanes once for each bit of a byte: see `movers.WORD_OF_BYTE`.
        for bit in range(BYTE_BITS):
            for lane in range(LANES):
                first = (bit * LANES + lane) * LANE_BYTES
                for byte in range(LANE_BYTES):
                    currents[lane, 0, time, done + repeat, bit, byte] = charge[first + byte]
                    currents[lane, 1, time, done + repeat, bit, byte] = particles[first + byte]
