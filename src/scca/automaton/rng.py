"""Random bits: a xoshiro256++ generator for each word, and bits of any probability made from them.

The generator is that of Blackman and Vigna, ACM Trans. Math. Softw. 47, 36 (2021).
`state[k, w]` is part k of the state of word w.
"""

from collections.abc import Sequence

import numpy as np

from scca.automaton.jit import inline
from scca.automaton.vector import (
    Vector,
    Vectors,
    any_bit,
    load,
    nonzero,
    nonzero_lanes,
    splat,
    store,
    zeros,
)
from scca.automaton.width import LANES
from scca.store.blocks import WORD

PLACES = 60  # binary places to which a probability is honoured
_PLACES_AT_ONCE = 12  # after comparing 12, all bits of a lane are settled 94% of the time
# Before this place, the last tie of a pair ends too erratically for the CPU to predict the branch.
_FIRST_EARLY_EXIT = 10

Parts = tuple[Vector, Vector, Vector, Vector]  # the generators' state, in registers


def binary_digits(probabilities: Sequence[float], least_places: int = 1) -> Vectors:
    """Expand probabilities in binary: `[which, place]` is all ones where that digit is 1.

    Place 0 is the units digit. Places that are zero to the end are left out.

    >>> (binary_digits([0.75])[0, :, 0] & np.uint64(1)).tolist()
    [0, 1, 1]
    """
    scaled = np.array([round(probability * 2**PLACES) for probability in probabilities], np.int64)
    digits = (scaled[:, None] >> np.arange(PLACES, -1, -1)) & 1
    used_places = np.flatnonzero(digits.any(axis=0))
    places = 1 + used_places.max(initial=least_places - 1)
    masks = zeros(len(digits), places)
    masks[:] = (-digits[:, :places, None]).view(np.uint64)
    return masks


@inline
def rotate(words: Vector, bits: int) -> Vector:
    """Rotate each word to the left."""
    return (words << bits) | (words >> (WORD - bits))


@inline
def bernoulli(state: Vectors, digits: Vectors, wanted: Vector) -> Vector:
    """Draw independent bits that are 1 with the probability `digits`, where `wanted` is set.

    Each bit compares a uniform number with the probability, digit by digit. A word's stream
    advances only while that word has a tie left, so its neighbours never affect it.
    """
    below = wanted & load(digits, 0)
    tied = wanted ^ below
    for first in range(1, len(digits), _PLACES_AT_ONCE):
        live = nonzero(tied)
        parts = load_state(state)
        for place in range(first, min(first + _PLACES_AT_ONCE, len(digits))):
            bits, parts = next_bits(parts)
            below, tied = compare_digit(below, tied, load(digits, place), bits)
        store_state(state, parts, live)
        if not any_bit(tied):
            break
    return below


@inline
def fair(state: Vectors, live: Vector) -> Vector:
    """Draw fair bits. Only the streams of the `live` words advance."""
    bits, parts = next_bits(load_state(state))
    store_state(state, parts, live)
    return bits


@inline
def bernoulli_pair(
    state: Vectors, first: Vectors, second: Vectors, live: Vector
) -> tuple[Vector, Vector]:
    """Draw one uniform number for each bit, and say where it is below each of two fractions.

    The fractions have equally many digits, and no units digit. Unlike in `bernoulli`, the streams
    of a lane advance together, if it is `live`.
    """
    parts = load_state(state)
    below_first = below_second = splat(0)
    tied_first = tied_second = live
    for place in range(len(first)):
        bits, parts = next_bits(parts)
        digit = load(first, place)
        below_first, tied_first = compare_digit(below_first, tied_first, digit, bits)
        digit = load(second, place)
        below_second, tied_second = compare_digit(below_second, tied_second, digit, bits)
        if place >= _FIRST_EARLY_EXIT:
            tied = tied_first | tied_second
            if not any_bit(tied):
                break
            if LANES > 1:  # one lane may be done, and then its streams must stop here
                store_state(state, parts, live)
                live = nonzero_lanes(tied)
    store_state(state, parts, live)
    return below_first, below_second


@inline
def compare_digit(
    below: Vector, tied: Vector, digit: Vector, bits: Vector
) -> tuple[Vector, Vector]:
    """Compare the next digit of uniform numbers, `bits`, with the next `digit` of a probability.

    Return where the numbers are known to be below the probability, and where they are still tied.
    """
    newly_below = tied & digit & ~bits
    return below | newly_below, tied & ~(digit ^ bits)


@inline
def next_bits(parts: Parts) -> tuple[Vector, Parts]:
    """Advance the generators once, and return their output and their new state.

    The names s0 to s3 and the constants are those of the published algorithm.
    """
    s0, s1, s2, s3 = parts
    bits = rotate(s0 + s3, 23) + s0
    new_s0 = s0 ^ s3 ^ s1
    new_s1 = s1 ^ s2 ^ s0
    new_s2 = s2 ^ s0 ^ (s1 << 17)
    new_s3 = rotate(s3 ^ s1, 45)
    return bits, (new_s0, new_s1, new_s2, new_s3)


@inline
def load_state(state: Vectors) -> Parts:
    return load(state, 0), load(state, 1), load(state, 2), load(state, 3)


@inline
def store_state(state: Vectors, parts: Parts, live: Vector) -> None:
    """Write back the generators' state for the `live` words. The others keep their old state."""
    store(state, 0, (parts[0] & live) | (load(state, 0) & ~live))
    store(state, 1, (parts[1] & live) | (load(state, 1) & ~live))
    store(state, 2, (parts[2] & live) | (load(state, 2) & ~live))
    store(state, 3, (parts[3] & live) | (load(state, 3) & ~live))
