"""The unbiased gates between two *solid* chunks: they have no vacancy, and they meet in full.

The result is that of `gates.cross`, bit for bit, with fewer instructions on vectors of one lane.
A vector of two lanes gains nothing. It rotates in one instruction, and each of the loads below
would span two cache lines.

- Charges become *heights*: the parity of the positive charges along the path from one corner. With
  B before a gate and A and C beside it, the height after it is B ^ (A ^ C) where the two cross,
  and B where they reflect. That takes three instructions, where exchanging charges takes four.
- The bytes of the four words are interleaved. Rotating each word by a byte then rotates the vector
  by four bytes, which a load from a doubled copy does at no cost.
- A load that spans two stores must wait until they reach the cache. So the table of coins has two
  pages, and the next patch's page is filled before this patch runs.
"""

from typing import Any

import numpy as np
from numba.extending import overload

from scca.automaton.coins import COLUMNS, ROWS, Scattering, draw_coins
from scca.automaton.jit import INTERNAL, inline
from scca.automaton.rng import rotate
from scca.automaton.vector import (
    LANE_BYTES,
    Vector,
    Vectors,
    deinterleave,
    interleave,
    load,
    load_lanes,
    splat,
    store,
)
from scca.automaton.width import LANES
from scca.store.blocks import WORDS

_LINES = 8  # of a page: the coins, rotated by 0 to 7 bits
_LINE_BYTES = 2 * LANE_BYTES  # a line holds its coins twice
_HALF_SHIFT = WORDS  # bytes that rotate each word by 8 bits, for the second half of a patch
_ROW_SHIFT = 2 * WORDS  # bytes that rotate each word by 16 bits, for the next row


def try_solid(*arguments: Any) -> bool:
    """Run `_cross_solid` where it applies, and say whether it did. It is for compiled code only."""
    raise NotImplementedError


@overload(try_solid, jit_options=INTERNAL, strict=False)
def _choose_try_solid(right: Any, left: Any, scattering: Any, state: Any) -> Any:
    """Tell numba which function `try_solid` is. The arguments are numba's types, not values."""
    applies = LANES == 1 and scattering.instance_class is Scattering
    return _cross_solid if applies else _decline


def _decline(right: Vectors, left: Vectors, scattering: Any, state: Vectors) -> bool:
    return False


def _cross_solid(right: Vectors, left: Vectors, scattering: Scattering, state: Vectors) -> bool:
    """Take every right-mover through every left-mover. They must make up whole patches.

    `right` and `left` are the `plus` of each chunk.
    """
    # While the gates run, `left` holds heights instead of charges.
    height = splat(0)
    for j in range(len(left)):
        height = height ^ interleave(load(left, j))
        store(left, j, height)

    corner = splat(0)  # the height before the first left-mover
    page: Any = np.int64(0)  # a literal would have its own type, and compile a second copy
    _fill_page(scattering, state, page)
    for i in range(len(right) - ROWS, -1, -ROWS):
        height1 = corner ^ interleave(load(right, i + 3))
        height2 = height1 ^ interleave(load(right, i + 2))
        height3 = height2 ^ interleave(load(right, i + 1))
        height4 = height3 ^ interleave(load(right, i))
        edge = corner, height1, height2, height3, height4  # around the four right-movers
        corner = height4
        for first in range(0, len(left), COLUMNS):
            if i > 0 or first + COLUMNS < len(left):  # another patch follows
                _fill_page(scattering, state, 1 - page)
            for half in range(2):
                for line in range(0, _LINES, 2):
                    line_start = (_LINES * page + line) * _LINE_BYTES
                    byte = line_start + LANE_BYTES - _HALF_SHIFT * half
                    column = first + _LINES * half + line
                    edge = _two_columns(edge, left, column, scattering.table, byte)
            page = 1 - page
        for row in range(ROWS):
            store(right, i + 3 - row, deinterleave(edge[row] ^ edge[row + 1]))

    previous = corner
    for j in range(len(left)):
        height = load(left, j)
        store(left, j, deinterleave(height ^ previous))
        previous = height
    return True


@inline
def _fill_page(scattering: Scattering, state: Vectors, page: int) -> None:
    """Draw the coins of one patch into a page of the table. A set bit there means a crossing."""
    crosses = ~draw_coins(scattering, state, splat(-1), splat(-1), splat(0))
    for line in range(_LINES):
        for copy in range(2):
            store(scattering.table, 2 * (_LINES * page + line) + copy, interleave(crosses))
        crosses = rotate(crosses, 1)


@inline
def _two_columns(
    a: tuple[Vector, ...], heights: Vectors, j: int, table: Vectors, byte: int
) -> tuple[Vector, ...]:
    """Move the five heights around four right-movers on by the columns j and j + 1.

    The heights are a before those columns, b between them, and c after them. The gates of the two
    columns alternate, so that neither waits for its last result.
    """
    next_byte = byte + _LINE_BYTES
    b0 = load(heights, j)
    c0 = load(heights, j + 1)
    b1 = a[0] ^ ((a[1] ^ b0) & load_lanes(table, byte, 0))
    b2 = a[1] ^ ((a[2] ^ b1) & load_lanes(table, byte - _ROW_SHIFT, 0))
    c1 = b0 ^ ((b1 ^ c0) & load_lanes(table, next_byte, 0))
    b3 = a[2] ^ ((a[3] ^ b2) & load_lanes(table, byte - 2 * _ROW_SHIFT, 0))
    c2 = b1 ^ ((b2 ^ c1) & load_lanes(table, next_byte - _ROW_SHIFT, 0))
    b4 = a[3] ^ ((a[4] ^ b3) & load_lanes(table, byte - 3 * _ROW_SHIFT, 0))
    c3 = b2 ^ ((b3 ^ c2) & load_lanes(table, next_byte - 2 * _ROW_SHIFT, 0))
    c4 = b3 ^ ((b4 ^ c3) & load_lanes(table, next_byte - 3 * _ROW_SHIFT, 0))
    store(heights, j, b4)
    store(heights, j + 1, c4)
    return c0, c1, c2, c3, c4
