"""Store the sites of rings as planes of bits, for the kernel of `brickwork.py`, and read them back.

Place i holds the right-mover of site 2i and the left-mover of site 2i + 1. It is bit i mod 64 of
row ⌊i/64⌋. The plane `FULL` marks the particles. The planes from `POSITIVE` on are the binary
digits of a particle's *code*, the highest first. Codes are in the order of the values, and their
highest digit is 1 for the positive ones. So the values ±1 need one digit, and any int8 eight.
"""

import numpy as np
from numpy.typing import NDArray

from scca.automaton.vector import Vectors, zeros
from scca.automaton.width import VECTOR_WORDS
from scca.store.blocks import WORD

Sites = NDArray[np.int8]

FULL = 0
POSITIVE = 1


def packed(sites: Sites) -> Vectors:
    """Turn `sites[ring, site]` into `[vector, right or left, plane, row, ring of the vector]`."""
    rings, length = sites.shape
    values = np.ascontiguousarray(sites.reshape(rings, -1, 2).transpose(0, 2, 1))
    largest = max(-int(values.min()), int(values.max()), 1)
    digits = (largest - 1).bit_length() + 1
    codes = values.view(np.uint8) + _least_positive_code(digits) - (values > 0)

    vectors = -(-rings // VECTOR_WORDS)
    rows = -(-length // (2 * WORD))
    movers = zeros(vectors, 2, 1 + digits, rows)
    _write_plane(movers[:, :, FULL], values)
    for digit in range(digits):
        _write_plane(movers[:, :, -1 - digit], codes & (1 << digit))
    return movers


def unpacked(movers: Vectors, rings: int, length: int) -> Sites:
    """Undo `packed` for the first `rings` rings, each of `length` sites."""
    places = length // 2
    digits = movers.shape[2] - 1
    codes = np.zeros((rings, 2, places), np.uint8)
    for plane in range(POSITIVE, 1 + digits):
        codes += codes
        codes += _read_plane(movers[:, :, plane], rings, places)
    codes -= _least_positive_code(digits)
    values = codes.view(np.int8)
    values += values >= 0
    values *= _read_plane(movers[:, :, FULL], rings, places).view(np.int8)

    sites = np.empty((rings, length), np.int8)
    sites[:, 0::2] = values[:, 0]
    sites[:, 1::2] = values[:, 1]
    return sites


def _least_positive_code(digits: int) -> np.uint8:
    """The code of the value 1, where codes have so many digits. That of −1 is one less."""
    return np.uint8(1 << (digits - 1))


def _write_plane(plane: Vectors, marks: NDArray[np.integer]) -> None:
    """Fill `plane[vector, side, row, word]` with 1 where `marks[ring, side, place]` is not 0."""
    vectors, _, rows, _ = plane.shape
    marked = np.packbits(marks, axis=-1, bitorder="little")
    octets = np.zeros((vectors * VECTOR_WORDS, 2, 8 * rows), np.uint8)
    octets[: len(marked), :, : marked.shape[-1]] = marked
    words = octets.view("<u8").reshape(vectors, VECTOR_WORDS, 2, rows)
    plane[:] = np.moveaxis(words, 1, -1)


def _read_plane(plane: Vectors, rings: int, places: int) -> NDArray[np.uint8]:
    """The bits of `plane[vector, side, row, word]`, as 0 or 1 over `[ring, side, place]`."""
    words = np.ascontiguousarray(np.moveaxis(plane, -1, 1), "<u8")
    octets = words.reshape(-1, 2, plane.shape[2])[:rings].view(np.uint8)
    return np.unpackbits(octets, axis=-1, count=places, bitorder="little")
