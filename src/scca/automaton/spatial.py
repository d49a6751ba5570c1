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
from scca.automaton.movers import BYTE_BITS, Movers
from scca.automaton.ring import RingSampler
from scca.automaton.vector import WORD_BYTES, Vectors
from scca.automaton.width import VECTOR_WORDS
from scca.model.point import Point

_SITES_AT_ONCE = 2**16  # rings are transformed together as long as they fit the second-level cache
_STRETCH_CONES = 2  # a longer ring is cut into stretches, so that its cost stays linear
_LEAST_STRETCH = 2**13
_MOST_SINGLE_SITES = 2**17  # for transforms in single precision, which are twice as fast
_MOST_ROUNDING = 0.1  # how far from a whole number a sum in single precision may be
_TOTALS = 4  # the total charges at the end of a line of sums


class CorrelationSampler:
    """Sums q(y + x, t) q(y, 0) over all the sites y of rings that are longer than 4t.

    q is the charge. A line of sums has x = −2t … 2t. Then come the total charges of the
    right-movers and of the left-movers at time 0, and those two at time t.
    """

    def __init__(self, point: Point, length: int) -> None:
        self.rings = RingSampler(point, length)
        self.length = length
        self.cone_sites = 4 * point.t
        self.width = self.cone_sites + 1 + _TOTALS  # of a line of sums

        longest_stretch = max(_STRETCH_CONES * self.cone_sites, _LEAST_STRETCH)
        stretches = math.ceil(length / longest_stretch)
        self.stretch = math.ceil(length / stretches)
        if stretches == 1:
            transform_size = length
        else:
            transform_size = fft.next_fast_len(self.stretch + self.cone_sites, real=True)

        rings_at_once = min(BYTE_BITS, 1 << (_SITES_AT_ONCE // transform_size).bit_length())
        precision = np.float32 if length <= _MOST_SINGLE_SITES else np.float64
        # The charges that are transformed together, as [time, ring, site].
        self.sites: NDArray[np.floating] = np.zeros((2, rings_at_once, transform_size), precision)
        # The eight rings of one byte at time 0 and at time t, each as [plus or full, site].
        self.before, self.after = np.zeros((2, 2, length + transform_size), np.uint8)

    def add(
        self, sums: NDArray[np.int64], owner: NDArray[np.int64], state: Vectors, repeats: int
    ) -> None:
        """Run 64 × `repeats` rings from each word w of `state` into `sums[owner[w]]`."""
        for _ in range(repeats):
            movers = self.rings.advance(state)
            totals = np.array([_total_charge(row) for row in movers])
            for word in np.flatnonzero(owner >= 0).tolist():
                line = sums[owner[word]]
                line[:-_TOTALS] += self._products(movers, word)[: self.cone_sites + 1]
                line[-_TOTALS:] += totals[:, word]

    def _products(self, movers: tuple[Movers, ...], word: int) -> NDArray[np.int64]:
        """The sums of q(y + x, t) q(y, 0) over the rings of one word, from x = −2t on.

        They stay below 2³², so transforms in double precision err by far less than ½. Those in
        single precision are trusted only while every sum comes out close to a whole number.
        """
        sums = fft.irfft(self._cross_spectrum(movers, word), self.sites.shape[-1])
        rounded = np.rint(sums)
        if self.sites.dtype == np.float32 and abs(sums - rounded).max() > _MOST_ROUNDING:
            self.sites = self.sites.astype(np.float64)
            return self._products(movers, word)
        return rounded.astype(np.int64)

    def _cross_spectrum(self, movers: tuple[Movers, ...], word: int) -> NDArray[np.complex128]:
        """The Fourier transform of one word's sums, added up over its rings and their stretches."""
        _, rings_at_once, transform_size = self.sites.shape
        spectrum = np.zeros(transform_size // 2 + 1, complex)
        stretch_starts = range(0, self.length, self.stretch)
        first_rings = range(0, BYTE_BITS, rings_at_once)
        for byte in range(WORD_BYTES * word, WORD_BYTES * (word + 1)):
            self._arrange_by_site(movers, byte)
            for start, first_ring in product(stretch_starts, first_rings):
                _unpack(self.sites[0], self.before, start, self.stretch, first_ring)
                _unpack(self.sites[1], self.after, start, transform_size, first_ring)
                _add_cross_spectra(spectrum, fft.rfft(self.sites))
        return spectrum

    def _arrange_by_site(self, movers: tuple[Movers, ...], byte: int) -> None:
        """Copy one byte of every mover to its site in `before` and `after`.

        `before` starts at site 0, and `after` at site −2t.
        """
        length = self.length
        cone_sites = self.cone_sites
        early_rows, late_rows = movers[:2], movers[2:]
        for parity in range(2):  # right-movers are on even sites, and left-movers on odd ones
            for kind in range(2):  # `plus` and `full`
                early = early_rows[parity][kind].view(np.uint8)[:, byte]
                late = late_rows[parity][kind].view(np.uint8)[:, byte]
                self.before[kind, parity:length:2] = early
                self.after[kind, cone_sites + parity : cone_sites + length : 2] = late
        self.after[:, :cone_sites] = self.after[:, length : length + cone_sites]


class ProfileSampler:
    """Sums the charge on the sites x = −2t + 1 … 2t at time t, and then the particles on them.

    Those sites hold the first 2t movers from each side. Each side is stationary, so the movers
    enter the light cone of the origin with their initial law, and only the triangle of gates inside
    it is run.
    """

    def __init__(self, point: Point) -> None:
        self.movers = 2 * point.t
        self.cone = Cone(point, self.movers, triangle=True)
        self.width = 8 * point.t  # of a line of sums

    def add(
        self, sums: NDArray[np.int64], owner: NDArray[np.int64], state: Vectors, repeats: int
    ) -> None:
        """Run 64 × `repeats` junctions from each word w of `state` into `sums[owner[w]]`."""
        set_bits = np.zeros((len(self.cone.rows), self.movers, VECTOR_WORDS), np.int64)
        for _ in range(repeats):
            self.cone.advance(state)
            set_bits += np.bitwise_count(self.cone.rows)
        right_plus, right_full, left_plus, left_full = set_bits
        # The sites hold a left-mover and a right-mover in turn.
        plus = np.stack([left_plus, right_plus], axis=1).reshape(-1, VECTOR_WORDS)
        full = np.stack([left_full, right_full], axis=1).reshape(-1, VECTOR_WORDS)
        lines = np.concatenate([2 * plus - full, full]).T  # [word, sum]
        np.add.at(sums, owner, lines)


def _total_charge(row: Movers) -> NDArray[np.int64]:
    """The charge of a whole row of movers, summed over the samples of each word."""
    plus, full = row
    positive = np.bitwise_count(plus).sum(axis=0, dtype=np.int64)
    particles = np.bitwise_count(full).sum(axis=0, dtype=np.int64)
    return 2 * positive - particles


@kernel
def _unpack(
    sites: NDArray[np.floating], bits: NDArray[np.uint8], start: int, count: int, first_ring: int
) -> None:
    """Write `count` charges from site `start` on, for the rings from bit `first_ring` on."""
    plus, full = bits[0, start:], bits[1, start:]
    for ring in range(len(sites)):
        mask = np.uint8(1 << (first_ring + ring))
        charges = sites[ring]
        for i in range(count):
            charge = 1.0 if plus[i] & mask else -1.0
            charges[i] = charge if full[i] & mask else 0.0


@kernel
def _add_cross_spectra(total: NDArray[np.complex128], spectra: NDArray[np.complexfloating]) -> None:
    """Add to `total` each ring's spectrum at time t times the conjugate of that at time 0."""
    for ring in range(spectra.shape[1]):
        before, after = spectra[0, ring], spectra[1, ring]
        for mode in range(len(total)):
            total[mode] += np.complex128(after[mode]) * np.complex128(before[mode]).conjugate()
