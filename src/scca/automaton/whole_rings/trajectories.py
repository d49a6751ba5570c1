"""Run given rings through the kernel of `brickwork.py`, in batches and in several threads."""

import copy
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scca.automaton.jit import require_compiler
from scca.automaton.vector import zeros
from scca.automaton.whole_rings import bit_planes, brickwork
from scca.automaton.whole_rings.bit_planes import Sites
from scca.automaton.whole_rings.brickwork import GONE, Records, Rings
from scca.automaton.whole_rings.byte_masks import ROW_SITES
from scca.automaton.whole_rings.reservoirs import Reservoirs
from scca.automaton.whole_rings.tossing import GENERATORS, Rule, rule_of
from scca.automaton.width import VECTOR_WORDS

_ROWS_A_BATCH = 2048  # enough to outweigh Python's overhead, and few enough to need little memory
_ROWS_A_CALL = 2**21  # summed over layers and planes. Between two calls, Ctrl-C gets its turn
_STATE_WORDS = 4  # of one generator


@dataclass(frozen=True)
class Trajectories:
    """Some rings, how they evolve, and the `records` that are to be filled for all of them.

    The first layer has a gate on the site `records.origin` and the next, and the current is counted
    there. The rings take their seeds from `stream` one after the other.
    """

    start: NDArray[Any]  # [ring, site]: whole numbers that fit an int8
    tags: NDArray[np.int64]  # [ring, tag]: the position among the sites of each that is followed
    rule: Rule
    ends: Reservoirs
    records: Records
    stream: np.random.BitGenerator
    _abandoned: threading.Event = field(default_factory=threading.Event)

    def run(self, cores: int) -> None:
        """Fill the records, in at most `cores` threads."""
        require_compiler()
        batches = self._batches(cores)
        if min(cores, len(batches)) == 1:
            for batch in batches:
                self._run_batch(batch)
            return
        with ThreadPoolExecutor(cores) as threads:
            try:
                list(threads.map(self._run_batch, batches))
            finally:
                self._abandoned.set()  # after Ctrl-C or an error, the other threads must end too

    def _batches(self, cores: int) -> list[slice]:
        """Cut the rings into batches of whole vectors, so that the cores get equal shares."""
        count, length = self.start.shape
        vectors = _divided_up(count, VECTOR_WORDS)
        most_vectors = max(_ROWS_A_BATCH // _divided_up(length, ROW_SITES), 1)
        rounds = _divided_up(vectors, cores * most_vectors)
        size = VECTOR_WORDS * _divided_up(vectors, cores * rounds)
        return [slice(first, first + size) for first in range(0, count, size)]

    def _run_batch(self, batch: slice) -> None:
        """Run one batch to its last layer, in calls that each take a fraction of a second."""
        rings = self._rings(batch)
        room = bit_planes.bytes_for(rings.movers)
        records = self.records._replace(
            currents=self.records.currents[batch],
            positions=self.records.positions[batch],
            sites=self.records.sites[batch],
        )
        vectors, _, planes, rows, _ = rings.movers.shape
        layers_a_call = max(_ROWS_A_CALL // (vectors * planes * rows), 1)
        last = int(records.layers[-1])
        for first in range(0, max(last, 1), layers_a_call):
            if self._abandoned.is_set():
                return
            stop = min(first + layers_a_call, last)
            brickwork.run_layers(rings, self.rule, self.ends, records, room, first, stop)

    def _rings(self, batch: slice) -> Rings:
        """Pack a batch for the kernel, and seed the generators of each ring."""
        sites = np.array(self.start[batch], np.int8, order="C")
        count, length = sites.shape
        if not (self.rule.is_biased or self.records.sites.size):
            np.clip(sites, -1, 1, out=sites)  # only the signs matter, and they need fewer planes
        movers = bit_planes.packed(sites, self.records.origin)
        vectors, _, _, rows, _ = movers.shape

        stream: Any = copy.copy(self.stream)
        stream.advance(batch.start * GENERATORS * _STATE_WORDS)
        seeds = stream.random_raw((vectors, VECTOR_WORDS, GENERATORS, _STATE_WORDS))
        generators = zeros(vectors, GENERATORS, _STATE_WORDS)
        generators[:] = np.moveaxis(seeds, 1, -1)

        slots = np.full((vectors * VECTOR_WORDS, self.tags.shape[1]), GONE)
        slots[:count] = (self.tags[batch] - self.records.origin) % length
        tags = slots.reshape(vectors, VECTOR_WORDS, slots.shape[1]).swapaxes(1, 2).copy()
        currents = np.zeros((vectors, VECTOR_WORDS), np.int64)
        return Rings(movers, generators, currents, tags, zeros(2, rows), length)


def of_one_ring(
    start: Sites,
    origin: int,
    gammas: tuple[float, float],
    layers: int,
    stream: np.random.BitGenerator,
) -> Sites:
    """The `sites[layer, site]` of one closed ring, at the start and after each of some layers."""
    times = (1, layers + 1)
    records = Records(
        layers=np.arange(layers + 1),
        currents=np.empty(times, np.int64),
        positions=np.empty((*times, 0)),
        sites=np.empty((*times, len(start)), np.int8),
        chosen=np.zeros(0, np.int64),
        origin=origin,
        first_x=-origin,
    )
    no_tags = np.zeros((1, 0), np.int64)
    Trajectories(start[None], no_tags, rule_of(*gammas), Reservoirs(), records, stream).run(cores=1)
    return records.sites[0]


def _divided_up(count: int, size: int) -> int:
    """How many parts of some size hold `count` items."""
    return -(-count // size)
