"""The charge on every site: its correlation on a ring, and its profile across a junction.

Both samplers add up whole numbers, so every CPU gives the same sums.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from scca.automaton.cone import Cone
from scca.automaton.jit import kernel
from scca.automaton.ring import RingSampler
from scca.automaton.vector import Vectors
from scca.model.point import Point
from scca.store.blocks import WORD, WORDS

Movers = tuple[Vectors, Vectors]  # `plus` and `full`

_BATCH_SITES = 2**16  # rings are transformed together as long as they fit the second-level cache


class CorrelationSampler:
    """Sums q(y + x, t) q(y, 0) over all the sites y of rings that are longer than 4t.

    A line of sums has x = −2t … 2t. Then come the total charges of the right-movers and of the
    left-movers at time 0, and the same at time t.
    """

    def __init__(self, point: Point, length: int) -> None:
        self.rings, self.length = RingSampler(point, length), length
        self.width = 4 * point.t + 5
        batch = min(WORD, 1 << (_BATCH_SITES // length // 2).bit_length())
        self.sites = np.empty((2, batch, length))
        self.shifts = np.arange(-4 * point.t, 1)  # the movers' rows end 2t sites further on

    def add(
        self, sums: NDArray[np.int64], owner: NDArray[np.int64], state: Vectors, rounds: int
    ) -> None:
        """Run 64 × `rounds` rings from each word w of `state` into `sums[owner[w]]`."""
        for _ in range(rounds):
            movers = self.rings.advance(state)
            totals = np.array([_ones(plus) * 2 - _ones(full) for plus, full in movers])
            for word in range(WORDS):
                sums[owner[word], :-4] += self._products(movers, word)[self.shifts]
                sums[owner[word], -4:] += totals[:, word]

    def _products(self, movers: tuple[Movers, ...], word: int) -> NDArray[np.int64]:
        """The sums of one word. They stay below 2³², so the transforms err by far less than ½."""
        spectrum = np.zeros(self.length // 2 + 1, complex)
        for first in range(0, WORD, self.sites.shape[1]):
            _unpack(self.sites[0], movers[0], movers[1], word, first)
            _unpack(self.sites[1], movers[2], movers[3], word, first)
            _add_cross_spectra(spectrum, fft.rfft(self.sites))
        return np.rint(fft.irfft(spectrum, self.length)).astype(np.int64)


class ProfileSampler:
    """Sums the charge on the sites x = −2t + 1 … 2t at time t, and then the particles on them.

    They hold the first 2t movers from each side. Each side is stationary, so those enter the light
    cone of the origin with their initial law, and only the triangle of gates inside it is run.
    """

    def __init__(self, point: Point) -> None:
        self.cone = Cone(point, 2 * point.t, triangle=True)
        self.width = 8 * point.t

    def add(
        self, sums: NDArray[np.int64], owner: NDArray[np.int64], state: Vectors, rounds: int
    ) -> None:
        """Run 64 × `rounds` junctions from each word w of `state` into `sums[owner[w]]`."""
        ones = np.zeros((4, self.width // 4, WORDS), np.int64)
        for _ in range(rounds):
            self.cone.advance(state)
            ones += np.bitwise_count(self.cone.rows)
        right_plus, right_full, left_plus, left_full = ones
        plus, full = np.stack([[left_plus, left_full], [right_plus, right_full]], axis=2)
        np.add.at(sums, owner, np.concatenate([2 * plus - full, full]).reshape(-1, WORDS).T)


def _ones(bits: Vectors) -> NDArray[np.int64]:
    """The set bits of each word."""
    return np.bitwise_count(bits).sum(axis=0, dtype=np.int64)


@kernel
def _unpack(sites: NDArray[np.float64], right: Movers, left: Movers, word: int, first: int) -> None:
    """Write the charges of the rings from `first` on, as `[ring, site]`."""
    bits = np.empty((2, 256), np.uint64)  # one word of a stretch of sites, contiguous
    for start in range(0, sites.shape[1], bits.shape[1]):
        size = min(bits.shape[1], sites.shape[1] - start)
        for kind in range(2):
            for i in range(size // 2):
                bits[kind, 2 * i] = right[kind][start // 2 + i, word]
                bits[kind, 2 * i + 1] = left[kind][start // 2 + i, word]
        for ring in range(len(sites)):
            mask, line = np.uint64(1) << np.uint64(first + ring), sites[ring, start:]
            for i in range(size):
                charge = 1.0 if bits[0, i] & mask else -1.0
                line[i] = charge if bits[1, i] & mask else 0.0


@kernel
def _add_cross_spectra(total: NDArray[np.complex128], spectra: NDArray[np.complex128]) -> None:
    for ring in range(spectra.shape[1]):
        before, after = spectra[0, ring], spectra[1, ring]
        for k in range(len(total)):
            total[k] += after[k] * before[k].conjugate()
