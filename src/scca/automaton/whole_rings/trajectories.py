"""Run given rings through the kernel of `brickwork.py`, and keep their sites at some layers."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from scca.automaton.jit import require_compiler
from scca.automaton.vector import zeros
from scca.automaton.whole_rings import bit_planes, brickwork
from scca.automaton.whole_rings.bit_planes import Sites
from scca.automaton.whole_rings.brickwork import Rings, Rule
from scca.automaton.width import VECTOR_WORDS
from scca.store.blocks import WORD

_ROWS_A_BATCH = 512  # enough to outweigh Python's overhead, and few enough to stay in the cache
_ROWS_A_CALL = 2**21  # summed over layers and planes. Between two calls, Ctrl-C gets its turn


def follow(
    start: NDArray[np.generic],
    origin: int,
    gammas: tuple[float, float],
    layers: Sequence[int],
    stream: np.random.BitGenerator,
) -> tuple[Sites, NDArray[np.int64]]:
    """Return `sites[ring, time, site]` and `currents[ring, time]` after some numbers of layers.

    `start[ring, site]` holds whole numbers that fit an int8. The first layer has a gate on the site
    `origin` and the next, and the current is counted there. `layers` must ascend. The rings take
    their seeds from `stream` one after the other.
    """
    require_compiler()
    count, length = start.shape
    sites = np.empty((count, len(layers), length), np.int8)
    currents = np.empty((count, len(layers)), np.int64)
    rule = brickwork.rule_of(*gammas)
    rows = -(-length // (2 * WORD))
    batch_size = VECTOR_WORDS * max(_ROWS_A_BATCH // rows, 1)
    for first in range(0, count, batch_size):
        batch = slice(first, first + batch_size)
        size = len(start[batch])
        rings = _rings(np.roll(start[batch].astype(np.int8), -origin, axis=1), stream)
        done = 0
        for time, layer in enumerate(layers):
            _run(rings, rule, done, layer)
            done = layer
            # The places move with the right-movers, by one site in each layer.
            in_places = bit_planes.unpacked(rings.movers, size, length)
            sites[batch, time] = np.roll(in_places, origin + layer, axis=1)
            currents[batch, time] = rings.currents.ravel()[:size]
    return sites, currents


def _rings(sites: Sites, stream: np.random.BitGenerator) -> Rings:
    """Pack `sites[ring, site]` for the kernel, and seed the generators of each ring."""
    movers = bit_planes.packed(sites)
    vectors, _, _, rows, _ = movers.shape
    seeds = stream.random_raw((vectors, VECTOR_WORDS, brickwork.GENERATORS, 4))
    generators = zeros(vectors, brickwork.GENERATORS, 4)
    generators[:] = np.moveaxis(seeds, 1, -1)
    currents = np.zeros((vectors, VECTOR_WORDS), np.int64)
    return Rings(movers, generators, currents, zeros(2, rows), sites.shape[1] // 2)


def _run(rings: Rings, rule: Rule, first: int, stop: int) -> None:
    """Run the layers from `first` up to `stop`, in calls that each take a fraction of a second."""
    vectors, _, planes, rows, _ = rings.movers.shape
    layers_a_call = max(_ROWS_A_CALL // (vectors * planes * rows), 1)
    for layer in range(first, stop, layers_a_call):
        brickwork.run_layers(rings, rule, layer, min(layer + layers_a_call, stop))
