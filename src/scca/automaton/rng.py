"""Random bits: a xoshiro256++ generator for each word, and biased bits made from them.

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

PLACES = 60  # binary places to which a probability is honoured
_ROUND = 12  # places compared at a time; after 12, all bits of a lane are settled 94% of the time
_FIRST_LOOK = 10  # before this place, a pair's last tie ends too erratically to predict the branch

Parts = tuple[Vector, Vector, Vector, Vector]


def binary_digits(probabilities: Sequence[float], least_places: int = 1) -> Vectors:
    """Expand probabilities in binary: `[which, place]` is all ones where that digit is 1.

    Place 0 is the units digit. Places that are zero to the end are left out.

    >>> (binary_digits([0.75])[0, :, 0] & np.uint64(1)).tolist()
    [0, 1, 1]
    """
    scaled = np.array([round(p * 2**PLACES) for p in probabilities], np.int64)
    digits = (scaled[:, None] >> np.arange(PLACES, -1, -1)) & 1
    places = 1 + np.flatnonzero(digits.any(axis=0)).max(initial=least_places - 1)
    expanded = zeros(len(digits), places)
    expanded[:] = (-digits[:, :places, None]).view(np.uint64)
    return expanded


@inline
def rotate(words: Vector, bits: int) -> Vector:
    """Rotate each word to the left."""
    return words << bits | words >> (64 - bits)


@inline
def bernoulli(state: Vectors, digits: Vectors, wanted: Vector) -> Vector:
    """Draw independent bits that are 1 with the probability `digits`, where `wanted` is set.

    Each bit compares a uniform number with the probability, digit by digit. A word's stream
    advances only while that word has a tie left, so its neighbours never affect it.
    """
    below = wanted & load(digits, 0)
    tied = wanted ^ below
    for first in range(1, len(digits), _ROUND):
        live, parts = nonzero(tied), _load_state(state)
        for place in range(first, min(first + _ROUND, len(digits))):
            bits, parts = _next(parts)
            below, tied = _compare(below, tied, load(digits, place), bits)
        _update(state, parts, live)
        if not any_bit(tied):
            break
    return below


@inline
def fair(state: Vectors, live: Vector) -> Vector:
    """Draw fair bits. Only the streams of the `live` words advance."""
    bits, parts = _next(_load_state(state))
    _update(state, parts, live)
    return bits


@inline
def bernoulli_pair(
    state: Vectors, first: Vectors, second: Vectors, live: Vector
) -> tuple[Vector, Vector]:
    """Compare one uniform number in each bit with two fractions of equally many digits.

    Unlike in `bernoulli`, the streams of a lane advance together, if it is `live`.
    """
    parts = _load_state(state)
    below_first = below_second = splat(0)
    tied_first = tied_second = live
    for place in range(len(first)):
        bits, parts = _next(parts)
        below_first, tied_first = _compare(below_first, tied_first, load(first, place), bits)
        below_second, tied_second = _compare(below_second, tied_second, load(second, place), bits)
        if place >= _FIRST_LOOK:
            tied = tied_first | tied_second
            if not any_bit(tied):
                break
            if LANES > 1:  # one may be done
                _update(state, parts, live)
                live = nonzero_lanes(tied)
    _update(state, parts, live)
    return below_first, below_second


@inline
def _compare(below: Vector, tied: Vector, digit: Vector, bits: Vector) -> tuple[Vector, Vector]:
    return below | tied & digit & ~bits, tied & ~(digit ^ bits)


@inline
def _load_state(state: Vectors) -> Parts:
    return load(state, 0), load(state, 1), load(state, 2), load(state, 3)


@inline
def _next(parts: Parts) -> tuple[Vector, Parts]:
    """One step of the generators: their output, and their new state."""
    s0, s1, s2, s3 = parts
    bits = rotate(s0 + s3, 23) + s0
    return bits, (s0 ^ s3 ^ s1, s1 ^ s2 ^ s0, s2 ^ s0 ^ s1 << 17, rotate(s3 ^ s1, 45))


@inline
def _update(state: Vectors, parts: Parts, live: Vector) -> None:
    store(state, 0, parts[0] & live | load(state, 0) & ~live)
    store(state, 1, parts[1] & live | load(state, 1) & ~live)
    store(state, 2, parts[2] & live | load(state, 2) & ~live)
    store(state, 3, parts[3] & live | load(state, 3) & ~live)
