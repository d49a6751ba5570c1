"""Draw the initial sites of whole rings, for any profile of ρ and b, or in a quenched state.

A site is occupied, and its particle is positive, where a number of 31 bits is below a *threshold*:
the probability times 2³¹. The numbers are independent, unless something is quenched. Then they are
the fractional parts of kp + u, which are below p exactly on the even sequence of density p.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from scca.model import initial
from scca.model.point import Point

Sites = NDArray[np.int8]
Numbers = NDArray[np.uint32]

_CERTAINTY = 2**31  # as a threshold
_TILE = 2**16  # sites that are drawn at a time, which keeps the work in the cache


class Thresholds(NamedTuple):
    """For each site, the thresholds for it to be occupied, and for its particle to be positive."""

    full: Numbers
    positive: Numbers


def first_x(length: int) -> int:
    """The x of a ring's first site. The sites with x ≤ 0 are its left half."""
    return 1 - length // 2


def of_point(point: Point, samples: int, length: int, stream: np.random.BitGenerator) -> Sites:
    """Draw `sites[sample, site]` in the initial state of a point."""
    half = length // 2
    sides = [(slice(0, length), point.rho_left, point.b_left)]
    if not point.equilibrium:
        sides = [
            (slice(0, half), point.rho_left, point.b_left),
            (slice(half, length), point.rho_right, point.b_right),
        ]
    sites = np.empty((samples, length), np.int8)
    for side, rho, b in sides:
        thresholds = _thresholds(point, rho, b, first_x(length) + side.start, sites[0, side].size)
        _fill(sites[:, side], thresholds, point, stream)
    return sites


def of_profiles(
    dynamics: Point, rho: Any, b: Any, samples: int, stream: np.random.BitGenerator
) -> Sites:
    """Draw independent `sites[sample, site]`, with one ρ and one b for each site.

    The point `dynamics` gives the crossing probabilities, and must not be quenched.
    """
    length = len(rho)
    sites = np.empty((samples, length), np.int8)
    for tile in _slices(length, _TILE):
        x = first_x(length) + tile.start
        thresholds = _thresholds(dynamics, rho[tile], b[tile], x, len(rho[tile]))
        _fill(sites[:, tile], thresholds, dynamics, stream)
    return sites


def _thresholds(point: Point, rho: Any, b: Any, x: int, count: int) -> Thresholds:
    """The thresholds of `count` sites from `x` on. `rho` and `b` are numbers, or one for each."""
    full = np.broadcast_to(np.rint(rho * _CERTAINTY).astype(np.uint32), count)
    positive = np.empty(count, np.uint32)
    for parity, charge in enumerate(initial.mover_charges(point, b)):  # an even x moves right
        sublattice = slice((x + parity) % 2, None, 2)
        threshold = np.rint((1 + charge) / 2 * _CERTAINTY).astype(np.uint32)
        positive[sublattice] = np.broadcast_to(threshold, count)[sublattice]
    return Thresholds(full, positive)


def _fill(
    sites: Sites, thresholds: Thresholds, point: Point, stream: np.random.BitGenerator
) -> None:
    """Draw a stretch of `sites[sample, site]`. Whatever is quenched begins a new sequence."""
    samples, count = sites.shape
    for batch in _slices(samples, max(_TILE // count, 1)):
        size = len(sites[batch])
        sublattices = [_EvenSequence(thresholds.full[0], size, stream) for _ in range(2)]
        charges = _EvenSequence(thresholds.positive[0], size, stream)
        for tile in _slices(count, _TILE):
            shape = sites[batch, tile].shape
            if point.even_occupations:
                numbers = _interleaved(sublattices, shape)
            else:
                numbers = _independent(shape, stream)
            is_full = (numbers >> 1) < thresholds.full[tile]

            if point.even_charges:
                numbers = charges.take(is_full.cumsum(axis=1, dtype=np.uint32))
            else:
                numbers = _independent(shape, stream)
            is_positive = (numbers >> 1) < thresholds.positive[tile]

            signs = 2 * is_positive.view(np.int8) - 1
            sites[batch, tile] = signs * is_full.view(np.int8)


class _EvenSequence:
    """The fractional parts of kp + u in 32 bits, with one uniform phase u for each sample."""

    def __init__(self, threshold: np.uint32, samples: int, stream: np.random.BitGenerator) -> None:
        self._increment = np.uint32(2 * int(threshold) % 2**32)
        self._phase = _independent((samples, 1), stream)

    def take(self, k: Numbers) -> Numbers:
        """The numbers at some ascending k. The next call counts from the last of them."""
        numbers = self._phase + k * self._increment
        if numbers.size:
            self._phase = numbers[:, -1:]
        return numbers


def _interleaved(sublattices: list[_EvenSequence], shape: tuple[int, ...]) -> Numbers:
    """Numbers over `[sample, site]` that come from two sequences in turn."""
    numbers = np.empty(shape, np.uint32)
    for parity, sequence in enumerate(sublattices):
        own = numbers[:, parity::2]
        own[:] = sequence.take(np.arange(1, own.shape[1] + 1, dtype=np.uint32))
    return numbers


def _independent(shape: tuple[int, ...], stream: np.random.BitGenerator) -> Numbers:
    """Independent uniform numbers of 32 bits."""
    count = shape[0] * shape[1]
    words = stream.random_raw((count + 1) // 2)
    return np.asarray(words, "<u8").view("<u4")[:count].reshape(shape)


def _slices(count: int, size: int) -> Iterator[slice]:
    """Cut `count` items into runs of `size`."""
    return (slice(first, first + size) for first in range(0, count, size))
