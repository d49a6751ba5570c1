"""Rows of movers: drawing them, and adding up their bits sample by sample.

A row is two arrays of vectors. `full` marks particles, and `plus` marks those of charge +1,
so a mover's charge is 2·plus − full.
"""

import numpy as np
from numpy.typing import NDArray

from scca.automaton.jit import routine
from scca.automaton.rng import bernoulli
from scca.automaton.vector import WORD_BYTES, Vectors, load, splat, store
from scca.automaton.width import VECTOR_WORDS
from scca.store.blocks import WORD

Movers = tuple[Vectors, Vectors]  # a row, as `(plus, full)`

SAMPLES = VECTOR_WORDS * WORD  # in a vector
BYTE_BITS = 8
_LOWEST_BITS = 0x0101010101010101  # of each byte of a word
_MOST_IN_A_BYTE = 255

# Arithmetic on samples spreads a vector over 8 vectors, with a byte for each sample: vector k
# takes bit k of every byte. This table gives the word that each of those bytes came from.
WORD_OF_BYTE = np.arange(SAMPLES) // WORD_BYTES % VECTOR_WORDS


@routine
def draw(plus: Vectors, full: Vectors, density: Vectors, positive: Vectors, state: Vectors) -> None:
    """Fill a row with independent movers, given the digits of P(particle) and P(+ | particle)."""
    for i in range(len(full)):
        occupied = bernoulli(state, density, splat(-1))
        store(full, i, occupied)
        store(plus, i, bernoulli(state, positive, occupied))


@routine
def add_bits(totals: NDArray[np.int32], bits: Vectors, spread: Vectors) -> None:
    """Add each sample's number of set bits to `totals`. `spread` is working memory of 8 vectors."""
    byte_of_sample = spread.reshape(SAMPLES // WORD_BYTES).view(np.uint8)
    for start in range(0, len(bits), _MOST_IN_A_BYTE):
        for bit in range(BYTE_BITS):
            total = splat(0)
            for i in range(start, min(start + _MOST_IN_A_BYTE, len(bits))):
                total = total + ((load(bits, i) >> bit) & _LOWEST_BITS)
            store(spread, bit, total)
        for sample in range(SAMPLES):
            totals[sample] += byte_of_sample[sample]


@routine
def copy(source: Vectors, target: Vectors) -> None:
    """Copy `source` to the start of `target`."""
    for i in range(len(source)):
        store(target, i, load(source, i))
