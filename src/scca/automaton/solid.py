"""The unbiased gates between two chunks that have no vacancy, and that meet in full.

The result is that of `gates.cross`, bit for bit, with fewer instructions on vectors of one lane.
A wide vector gains nothing: it rotates in one instruction, and each such load would span two lines.

- Charges become *heights*: the parity of the positive charges along the path from one corner. With
  B before a gate and A and C beside it, the height after it is B ^ (A ^ C) where the two cross,
  and B where they reflect. That takes three instructions, where exchanging charges takes four.
- The bytes of the four words are interleaved. Rotating each word by a byte then rotates the vector
  by four bytes, which a load from a doubled copy does for free.
- A load that spans two stores must wait until they reach the cache. So the table has two pages,
  and the next patch's is filled before this patch runs.
"""

from typing import Any

import numpy as np
from numba.extending import overload

from scca.automaton.coins import COLUMNS, ROWS, Scattering, draw_coins
from scca.automaton.jit import INTERNAL, inline
from scca.automaton.rng import rotate
from scca.automaton.vector import (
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

_LINES = 8  # of a page: the coins, rotated by 0 to 7 bits
_LINE_BYTES = 64


def try_solid(*arguments: Any) -> bool:
    """In compiled code: run `_cross_solid` where it applies, and say whether it did."""
    raise NotImplementedError


@overload(try_solid, jit_options=INTERNAL, strict=False)
def _try_solid_for(right: Any, left: Any, scattering: Any, state: Any) -> Any:
    applies = LANES == 1 and scattering.instance_class is Scattering
    return _cross_solid if applies else lambda right, left, scattering, state: False


def _cross_solid(right: Vectors, left: Vectors, scattering: Scattering, state: Vectors) -> bool:
    """Take every right-mover through every left-mover. They must make up whole patches."""
    corner = height = splat(0)
    for j in range(len(left)):
        height = height ^ interleave(load(left, j))
        store(left, j, height)
    page: Any = np.int64(0)  # a literal would have its own type, and compile a second copy
    _fill_page(scattering, state, page)
    for i in range(len(right) - ROWS, -1, -ROWS):
        a1 = corner ^ interleave(load(right, i + 3))
        a2 = a1 ^ interleave(load(right, i + 2))
        a3 = a2 ^ interleave(load(right, i + 1))
        a4 = a3 ^ interleave(load(right, i))
        side, corner = (corner, a1, a2, a3, a4), a4
        for first in range(0, len(left), COLUMNS):
            if i > 0 or first + COLUMNS < len(left):
                _fill_page(scattering, state, 1 - page)
            for half in range(2):
                for line in range(0, _LINES, 2):
                    byte = (_LINES * page + line) * _LINE_BYTES + 32 - 4 * half
                    side = _two_columns(
                        side, left, first + _LINES * half + line, scattering.table, byte
                    )
            page = 1 - page
        for row in range(ROWS):
            store(right, i + 3 - row, deinterleave(side[row] ^ side[row + 1]))
    for j in range(len(left)):
        height = load(left, j)
        store(left, j, deinterleave(height ^ corner))
        corner = height
    return True


@inline
def _fill_page(scattering: Scattering, state: Vectors, page: int) -> None:
    crosses = ~draw_coins(scattering, state, splat(-1), splat(-1), splat(0))
    for line in range(_LINES):
        for copy in range(2):
            store(scattering.table, 2 * (_LINES * page + line) + copy, interleave(crosses))
        crosses = rotate(crosses, 1)


@inline
def _two_columns(
    a: tuple[Vector, ...], heights: Vectors, j: int, table: Vectors, byte: int
) -> tuple[Vector, ...]:
    """Move the five heights `a` on by two columns. Their gates alternate, so that neither waits."""
    b0, c0, next_byte = load(heights, j), load(heights, j + 1), byte + _LINE_BYTES
    b1 = a[0] ^ (a[1] ^ b0) & load_lanes(table, byte, 0)
    b2 = a[1] ^ (a[2] ^ b1) & load_lanes(table, byte - 8, 0)
    c1 = b0 ^ (b1 ^ c0) & load_lanes(table, next_byte, 0)
    b3 = a[2] ^ (a[3] ^ b2) & load_lanes(table, byte - 16, 0)
    c2 = b1 ^ (b2 ^ c1) & load_lanes(table, next_byte - 8, 0)
    b4 = a[3] ^ (a[4] ^ b3) & load_lanes(table, byte - 24, 0)
    c3 = b2 ^ (b3 ^ c2) & load_lanes(table, next_byte - 16, 0)
    c4 = b3 ^ (b4 ^ c3) & load_lanes(table, next_byte - 24, 0)
    store(heights, j, b4)
    store(heights, j + 1, c4)
    return c0, c1, c2, c3, c4
