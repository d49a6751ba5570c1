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
from scca.support.errors import UserError

_GATE_NANOSECONDS = 0.0017


class Filled(NamedTuple):
    """The blocks that run in one vector."""

    keys: list[Key]
    owner: NDArray[np.int64]  # for each word, the position of its block in `keys`
    state: NDArray[np.uint64]  # of each word's generator, as `[4, word]`
    repeats: int


def least_block(point: Point) -> int:
    """The samples that share their coins, and so must share a block."""
    return WORD * WORDS if point.biased else WORD


def filled(series: Series, keys: Sequence[Key]) -> Iterator[Filled]:
    """Fill vectors with blocks.

    A block of 1 or 2 words shares a lane with others. A larger one has four streams, which run
    for several repeats. Words left over have the owner −1, and are thrown away.
    """
    import numba  # slow to load, and only needed where blocks are computed

    from scca.automaton.vector import zeros

    if getattr(numba.config, "DISABLE_JIT", False):
        raise UserError("NUMBA_DISABLE_JIT is set, but the kernels only run compiled; unset it")
    by_words = defaultdict(list)
    for key in keys:
        by_words[series.blocks.size(key[1]) // WORD].append(key)
    for words, same in by_words.items():
        streams = min(words, WORDS)
        for first in range(0, len(same), VECTOR_WORDS // streams):
            batch = same[first : first + VECTOR_WORDS // streams]
            state, owner = zeros(4), np.arange(VECTOR_WORDS) // streams
            state[:] = 1  # any state but zero will do for the words left over
            for k, key in enumerate(batch):
                state[:, k * streams : (k + 1) * streams] = series.streams(key, streams).T
            owner[len(batch) * streams :] = -1
            yield Filled(batch, owner, state, words // streams)


def ring_seconds(point: Point, length: int) -> float:
    """The time for one ring."""
    steps = min(point.t, 256) + max(point.t - 256, 0) * _packed_share(point)
    return 1e-9 * (length + _quenched_sites(point) / 2) * (0.1 + _GATE_NANOSECONDS * steps)


def cone_seconds(point: Point) -> float:
    """The time for one light cone."""
    gates = point.t**2 * (_packed_share(point) if point.t >= 128 else 1)
    triangles = 2.4 if point.even_charges else 1
    return 1e-9 * (100 + triangles * (0.9 * point.t + _GATE_NANOSECONDS * gates))


def working_bytes(series: Series) -> float:
    """The memory for one vector of rings or light cones."""
    return LANES * (96 * (series.length + _quenched_sites(series.point)) + 320 * series.point.t)


def _quenched_sites(point: Point) -> int:
    """The sites that a quenched state needs beyond its length."""
    return 0 if point.independent else 4 * point.t


def _packed_share(point: Point) -> float:
    """The share of the gates that is left once the vacancies are squeezed out."""
    return min(1.0, (point.rho_left + 0.08) * (point.rho_right + 0.08))
