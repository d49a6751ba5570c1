"""Store the sites of rings as planes of bits, for the kernel of `brickwork.py`, and read them back.

Place i holds the right-mover of site 2i and the left-mover of site 2i + 1. It is bit i mod 64 of
row ⌊i/64⌋. The plane `FULL` marks the particles. The planes from `POSITIVE` on are the binary
digits of a particle's *code*, the highest first. Codes are in the order of the values, and their
highest digit is 1 for the positive ones. So the values ±1 need one digit, and any int8 eight.
"""

import numpy as np
from numpy.typing import NDArray

from scca.automaton.jit import inline, kernel, routine
from scca.automaton.vector import Vector, Vectors, load, splat, zeros
from scca.automaton.whole_rings.byte_masks import ROW_SITES, add_marks, marks
from scca.automaton.width import VECTOR_WORDS
from scca.store.blocks import WORD

Sites = NDArray[np.int8]
Bytes = NDArray[np.uint8]

FULL = 0
POSITIVE = 1
_ANY_BIT = 0xFF


def packed(sites: Sites, origin: int) -> Vectors:
    """Turn `sites[ring, site]` into `[vector, right or left, plane, row, ring of the vector]`.

    Place 0 gets the site `origin` and the next.
    """
    rings, length = sites.shape
    largest = max(-int(sites.min()), int(sites.max()), 1)
    digits = (largest - 1).bit_length() + 1
    vectors = -(-rings // VECTOR_WORDS)
    rows = -(-length // ROW_SITES)
    movers = zeros(vectors, 2, 1 + digits, rows)
    _pack(sites, origin, movers, bytes_for(movers))
    return movers


def bytes_for(movers: Vectors) -> Bytes:
    """Room for the sites of one ring as bytes, twice."""
    return np.zeros((2, movers.shape[3] * ROW_SITES), np.uint8)


@kernel
def _pack(sites: Sites, origin: int, movers: Vectors, room: Bytes) -> None:
    """Fill the planes of `movers`, one ring at a time."""
    length = sites.shape[1]
    planes = movers.shape[2]
    values = room[0]
    codes = room[1]
    for ring in range(len(sites)):
        _copy(sites[ring, origin:], values)
        _copy(sites[ring, :origin], values[length - origin :])
        least_positive = _least_positive_code(planes)
        for site in range(length):
            value = np.int8(values[site])
            codes[site] = np.uint8(value + least_positive - (value > 0))

        own = movers[ring // VECTOR_WORDS]
        word = ring % VECTOR_WORDS
        for row in range(own.shape[2]):
            own[0, FULL, row, word], own[1, FULL, row, word] = marks(values, row, _ANY_BIT)
            for plane in range(POSITIVE, planes):
                right, left = marks(codes, row, _digit_of(plane, planes))
                own[0, plane, row, word] = right
                own[1, plane, row, word] = left


@routine
def unpack(movers: Vectors, word: int, first: int, room: Bytes, sites: Sites) -> None:
    """Write all the sites of one ring of a vector. Place 0 is at the site `first` and the next."""
    planes = movers.shape[1]
    values = room[0]
    codes = room[1]
    for site in range(len(values)):
        values[site] = 0
        codes[site] = 0
    for row in range(movers.shape[2]):
        add_marks(values, row, movers[0, FULL, row, word], movers[1, FULL, row, word], _ANY_BIT)
        for plane in range(POSITIVE, planes):
            right = movers[0, plane, row, word]
            left = movers[1, plane, row, word]
            add_marks(codes, row, right, left, _digit_of(plane, planes))

    least_positive = np.uint8(_least_positive_code(planes))
    for site in range(len(values)):
        code = codes[site]
        values[site] &= np.uint8(code - least_positive + np.uint8(code >= least_positive))
    length = len(sites)
    _copy(values[: length - first], sites[first:])
    _copy(values[length - first : length], sites)


@inline
def value_at(movers: Vectors, site: int) -> Vector:
    """The value of one site in each ring of a vector. Place 0 has the sites 0 and 1."""
    own = movers[site % 2]
    row = site // ROW_SITES
    bit = site // 2 % WORD
    code = splat(0)
    for plane in range(POSITIVE, len(own)):
        code = (code << 1) | ((load(own[plane], row) >> bit) & 1)
    is_positive = (load(own[POSITIVE], row) >> bit) & 1
    is_full = (load(own[FULL], row) >> bit) & 1
    return (code - _least_positive_code(len(own)) + is_positive) & (splat(0) - is_full)


@inline
def _least_positive_code(planes: int) -> int:
    """The code of the value 1, where there are so many planes. That of −1 is one less."""
    return _digit_of(POSITIVE, planes)


@inline
def _digit_of(plane: int, planes: int) -> int:
    """The bit of a code that one plane holds."""
    return 1 << (planes - 1 - plane)


@inline
def _copy(source: NDArray[np.generic], target: NDArray[np.generic]) -> None:
    """Copy some bytes to the start of an array, whether they are signed or not."""
    for index in range(len(source)):
        target[index] = source[index]
