"""Turn block keys into rows, by running the kernels."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from scca.automaton.cone import ConeSampler
from scca.automaton.ring import RingSampler
from scca.automaton.tilted import TiltedSampler
from scca.automaton.vector import WORDS, Vectors, zeros
from scca.store.blocks import WORD
from scca.store.series import Key, Row, Series, channel_lam, trimmed


def sample(series: Series, keys: Sequence[Key]) -> dict[Key, Row]:
    """Simulate blocks. A block's row does not depend on which others are asked for."""
    channels = defaultdict(list)
    for key in keys:
        channels[key[0]].append(key)
    run = _plain if series.kind == "plain" else _rare
    return {key: row for same in channels.values() for key, row in run(series, same)}


def _plain(series: Series, keys: list[Key]) -> Iterator[tuple[Key, Row]]:
    point = series.point
    sampler = RingSampler(point, series.length) if point.equilibrium else ConeSampler(point)
    for batch, owner, state, rounds in _vectors(series, keys):
        counts = np.zeros((WORDS, 4 * point.t + 1), np.int64)
        sampler.add(counts, owner, state, rounds)
        for key, line in zip(batch, counts, strict=False):
            yield key, trimmed(-2 * point.t, line)


def _rare(series: Series, keys: list[Key]) -> Iterator[tuple[Key, Row]]:
    sampler = TiltedSampler(series.point, channel_lam(keys[0][0]))
    for (key,), _, state, rounds in _vectors(series, keys):
        yield key, Row(0, sampler.weigh(state, rounds))


def _vectors(
    series: Series, keys: list[Key]
) -> Iterator[tuple[list[Key], NDArray[np.int64], Vectors, int]]:
    """Fill vectors with blocks: yield the blocks, the one that owns each word, state and rounds.

    A block of 1 or 2 words shares a vector with others. A larger one has four streams, which
    run for several rounds. Words left over belong to no block and are thrown away.
    """
    by_words = defaultdict(list)
    for key in keys:
        by_words[series.blocks.size(key[1]) // WORD].append(key)
    for words, same in by_words.items():
        streams = min(words, WORDS)
        for first in range(0, len(same), WORDS // streams):
            batch = same[first : first + WORDS // streams]
            state = zeros(4)
            state[:] = 1  # any state but zero will do for the words left over
            for k, key in enumerate(batch):
                state[:, k * streams : (k + 1) * streams] = series.streams(key, streams).T
            yield batch, np.arange(WORDS) // streams, state, words // streams
