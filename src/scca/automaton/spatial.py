"""The charge on every site: its correlation on a ring, and its profile across a junction.

Both samplers add up whole numbers, so every CPU gives the same sums.
"""

import math
from itertools import product

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from scca.automaton.cone import Cone
from scca.automaton.jit import kernel
from scca.automaton.ring import RingSampler
from scca.automaton.vector import Vectors
from scca.automaton.width import VECTOR_WORDS
from scca.model.point import Point

Movers = tuple[Vectors, Vectors]  # `plus` and `full`

_BATCH_SITES = 2**16  # rings are transformed together as long as they fit the second-level cache
_STRETCH_CONES = 2  # a longer ring is cut into stretches, so that its cost stays linear
_LEAST_STRETCH = 2**13
_MOST_SINGLE_SITES = 2**17  # for transforms in single precision, which are twice as fast
_MOST_ROUNDING = 0.1


class CorrelationSampler:
    """Sums q(y + x, t) q(y, 0) over all the sites y of rings that are longer than 4t.

    A line of sums has x = −2t … 2t. Then come the total charges of the right-movers and of the
    left-movers at time 0, and the same at time t.
    """

    def __init__(self, point: Point, length: int) -> None:
        self.rings, self.length, self.cone = RingSampler(point, length), length, 4 * point.t
        self.width = self.cone + 5
        stretches = math.ceil(length / max(_STRETCH_CONES * self.cone, _LEAST_STRETCH))
        self.stretch = math.ceil(length / stretches)
        size = length if stretches == 1 else fft.next_fast_len(self.stretch + self.cone, real=True)
        batch = min(8, 1 << (_BATCH_SITES // size).bit_length())
        single = length <= _MOST_SINGLE_SITES
        self.sites = np.zeros((2, batch, size), "f" if single else "d")  # [time, ring, site]
        self.before, self.after = np.zeros((2, 2, length + size), np.uint8)  # of eight rings

    def add(
        self, sums: NDArray[np.int64], owner: NDArray[np.int64], state: Vectors, repeats: int
    ) -> None:
        """Run 64 × `repeats` rings from each word w of `state` into `sums[owner[w]]`."""
        for _ in range(repeats):
            movers = self.rings.advance(state)
            totals = np.array([_ones(plus) * 2 - _ones(full) for plus, full in movers])
            for word in np.flatnonzero(owner >= 0).tolist():
                sums[owner[word], :-4] += self._products(movers, word)[: self.cone + 1]
                sums[owner[word], -4:] += totals[:, word]

    def _products(self, movers: tuple[Movers, ...], word: int) -> NDArray[np.int64]:
        """The sums of one word.

        They stay below 2³², so transforms in double precision err by far less than ½. Those in
        single precision are trusted only while every sum comes out close to a whole number.
        """
        _, batch, size = self.sites.shape
        spectrum = np.zeros(size // 2 + 1, complex)
        for byte in range(8 * word, 8 * word + 8):
            self._line_up(movers, byte)
            for start, first in product(range(0, self.length, self.stretch), range(0, 8, batch)):
                _unpack(self.sites[0], self.before, start, self.stretch, first)
                _unpack(self.sites[1], self.after, start, size, first)
                _add_cross_spectra(spectrum, fft.rfft(self.sites))
        sums = fft.irfft(spectrum, size)
        if self.sites.dtype == np.float32 and abs(sums - np.rint(sums)).max() > _MOST_ROUNDING:
            self.sites = self.sites.astype(np.float64)
            return self._products(movers, word)
        return np.rint(sums).astype(np.int64)

    def _line_up(self, movers: tuple[Movers, ...], byte: int) -> None:
        """Put one byte of `plus` and `full` in the order of the sites. `after` starts at −2t."""
        length, cone = self.length, self.cone
        for side, kind in product(range(2), range(2)):
            early, late = (movers[time + side][kind].view(np.uint8)[:, byte] for time in (0, 2))
            self.before[kind, side:length:2] = early
            self.after[kind, cone + side : cone + length : 2] = late
        self.after[:, :cone] = self.after[:, length : length + cone]


class ProfileSampler:
    """Sums the charge on the sites x = −2t + 1 … 2t at time t, and then the particles on them.

    They hold the first 2t movers from each side. Each side is stationary, so those enter the light
    cone of the origin with their initial law, and only the triangle of gates inside it is run.
    """

    def __init__(self, point: Point) -> None:
        self.cone = Cone(point, 2 * point.t, triangle=True)
        self.width = 8 * point.t

    def add(
        self, sums: NDArray[np.int64], owner: NDArray[np.int64], state: Vectors, repeats: int
    ) -> None:
        """Run 64 × `repeats` junctions from each word w of `state` into `sums[owner[w]]`."""
        ones = np.zeros((4, self.width // 4, VECTOR_WORDS), np.int64)
        for _ in range(repeats):
            self.cone.advance(state)
            ones += np.bitwise_count(self.cone.rows)
        right_plus, right_full, left_plus, left_full = ones
        plus, full = np.stack([[left_plus, left_full], [right_plus, right_full]], axis=2)
        np.add.at(sums, owner, np.concatenate([2 * plus - full, full]).reshape(-1, VECTOR_WORDS).T)


def _ones(bits: Vectors) -> NDArray[np.int64]:
    """The set bits of each word."""
    return np.bitwise_count(bits).sum(axis=0, dtype=np.int64)


@kernel
def _unpack(
    sites: NDArray[np.floating], bits: NDArray[np.uint8], start: int, count: int, first: int
) -> None:
    """Write `count` charges from site `start` on, for the rings from bit `first` on."""
    plus, full = bits[0, start:], bits[1, start:]
    for ring in range(len(sites)):
        mask, line = np.uint8(1 << first + ring), sites[ring]
        for i in range(count):
            charge = 1.0 if plus[i] & mask else -1.0
            line[i] = charge if full[i] & mask else 0.0


@kernel
def _add_cross_spectra(total: NDArray[np.complex128], spectra: NDArray[np.complexfloating]) -> None:
    for ring in range(spectra.shape[1]):
        before, after = spectra[0, ring], spectra[1, ring]
        for k in range(len(total)):
            total[k] += np.complex128(after[k]) * np.complex128(before[k]).conjugate()
