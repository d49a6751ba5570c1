"""What the measurements that run the automaton share: their random streams and their cost."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scca.automaton.width import LANES, VECTOR_WORDS
from scca.model.point import Point
from scca.store.blocks import WORD, WORDS
from scca.store.rows import Key
from scca.store.series import Series

_NO_OWNER = -1
_STATE_PARTS = 4  # 64-bit numbers in the state of one generator

# Rough costs for one sample. The times are in nanoseconds.
_GATE_NANOSECONDS = 0.0017
_BIASED_GATE_FACTOR = 2  # such a gate loads two coins
_RING_SITE_NANOSECONDS = 0.1  # to draw a site and count its current
_CONE_NANOSECONDS = 20  # whatever the size of the cone
_CONE_STEP_NANOSECONDS = 0.5  # to draw and tally the movers of one full step
_UNPACKED_RING_STEPS = 640  # a ring gains from packing only beyond this t
_LEAST_PACKED_CONE_T = 128
_PACKING_SLACK = 0.08  # a packed chunk is as long as its fullest sample, which exceeds ρ
_QUENCHED_CHARGES_FACTOR = 2.4  # they first run through the gates of their own side
_SITE_BYTES = 96  # in each lane
_STEP_BYTES = 320


class Filled(NamedTuple):
    """The blocks that run in one vector."""

    keys: list[Key]
    owner: NDArray[np.int64]  # for each word, the position of its block in `keys`
    state: NDArray[np.uint64]  # of each word's generator, as `[4, word]`
    repeats: int  # how often the vector must run to give its blocks all their samples


def least_block(point: Point) -> int:
    """The number of samples that share their coins, and so must share a block."""
    return WORD * WORDS if point.biased else WORD


def filled(series: Series, keys: Sequence[Key]) -> Iterator[Filled]:
    """Fill vectors with blocks.

    A block of 1 or 2 words shares a lane with others. A larger one has four streams, which run
    several times. Words left over have the owner −1, and are thrown away.
    """
    from scca.automaton.jit import require_compiler  # numba is slow to load

    require_compiler()
    keys_by_words = defaultdict(list)
    for channel, index in keys:
        words = series.blocks.size(index) // WORD
        keys_by_words[words].append((channel, index))
    for words, same_size in keys_by_words.items():
        streams = min(words, WORDS)
        blocks_in_vector = VECTOR_WORDS // streams
        for first in range(0, len(same_size), blocks_in_vector):
            together = same_size[first : first + blocks_in_vector]
            yield _one_vector(series, together, streams, repeats=words // streams)


def _one_vector(series: Series, keys: list[Key], streams: int, repeats: int) -> Filled:
    """Seed a vector in which each of the blocks takes `streams` words."""
    from scca.automaton.vector import zeros

    state = zeros(_STATE_PARTS)
    state[:] = 1  # any state but zero will do for the words left over
    owner = np.full(VECTOR_WORDS, _NO_OWNER, np.int64)
    for position, key in enumerate(keys):
        words = slice(position * streams, (position + 1) * streams)
        state[:, words] = series.streams(key, streams).T
        owner[words] = position
    return Filled(keys, owner, state, repeats)


def ring_seconds(point: Point, length: int) -> float:
    """The estimated time for one ring."""
    unpacked_steps = min(point.t, _UNPACKED_RING_STEPS)
    packed_steps = point.t - unpacked_steps
    gates_per_site = unpacked_steps + packed_steps * _packed_share(point)
    sites = length + _quenched_sites(point) / 2
    return 1e-9 * sites * (_RING_SITE_NANOSECONDS + _gate_nanoseconds(point) * gates_per_site)


def cone_seconds(point: Point) -> float:
    """The estimated time for one light cone."""
    share = _packed_share(point) if point.t >= _LEAST_PACKED_CONE_T else 1
    gates = point.t**2 * share
    nanoseconds = _CONE_STEP_NANOSECONDS * point.t + _gate_nanoseconds(point) * gates
    if point.even_charges:
        nanoseconds *= _QUENCHED_CHARGES_FACTOR
    return 1e-9 * (_CONE_NANOSECONDS + nanoseconds)


def working_bytes(series: Series) -> float:
    """The memory for one vector of rings or light cones."""
    sites = series.length + _quenched_sites(series.point)
    return LANES * (_SITE_BYTES * sites + _STEP_BYTES * series.point.t)


def _gate_nanoseconds(point: Point) -> float:
    """The estimated time for one gate of one sample."""
    if point.biased:
        return _BIASED_GATE_FACTOR * _GATE_NANOSECONDS
    return _GATE_NANOSECONDS


def _quenched_sites(point: Point) -> int:
    """The sites that a quenched state needs beyond its length."""
    return 0 if point.independent else 4 * point.t


def _packed_share(point: Point) -> float:
    """The share of the gates that is left once the vacancies are squeezed out."""
    return min(1.0, (point.rho_left + _PACKING_SLACK) * (point.rho_right + _PACKING_SLACK))
