"""The coins that decide where a gate reflects.

Random bits cost more than gates, so each coin serves many samples, at a different gate in each.
Every sample uses a coin at most once, and so obeys the rule exactly. Samples that share coins are
slightly correlated.

- Without bias, one word of 64 coins serves a patch of 4 × 16 gates, under its 64 rotations.
- With bias a gate needs two coins, and rotating both would take as long as the gate. So a lane of
  256 coins serves four patches, through a table. Each of its 8 lines holds the lane twice over,
  rotated by one more bit, and a load from any of the first 32 bytes rotates it further for free.
  The four words then share their coins, and must belong to one block.

Under bias, a run of like coins would drive all the samples the same way. So they see a coin's
uniform number with its first two binary digits flipped in all four ways, which cancels that drive.
"""

from typing import NamedTuple

import numpy as np

from scca.automaton.jit import inline
from scca.automaton.rng import bernoulli, bernoulli_pair, binary_digits, fair, rotate
from scca.automaton.vector import (
    Vector,
    Vectors,
    load,
    load_lanes,
    nonzero,
    splat,
    store_lane_twice,
    word_of,
    zeros,
)
from scca.automaton.width import LANES
from scca.model.point import Point
from scca.store.blocks import WORDS

ROWS = 4  # right-movers held in registers
COLUMNS = 16  # left-movers that pass them in one patch
_LINES = 8
_LEADING = 3  # places: the units, and the two that are flipped
_LINE_BYTES = 128  # the coins of a negative right-mover twice, then where a positive one's differ
_CHANGE = _LINE_BYTES // 2
_TABLE_BYTES = _LINES * _LINE_BYTES  # of each lane

# Where each of 256 gates loads its coins. In a regular order, one sample would see another's coins
# shifted by a few sites, and the two would take almost the same course. Powers of 3 modulo 257
# visit every place once, and have no such pattern.
_SCRAMBLED = np.array([pow(3, gate, 257) - 1 for gate in range(256)])
_PLACES = (_SCRAMBLED // 32 * _LINE_BYTES + _SCRAMBLED % 32).astype(np.uint16)


class Scattering(NamedTuple):
    """The digits of the chance to reflect, and room for a table of coins."""

    digits: Vectors
    table: Vectors


class BiasedScattering(NamedTuple):
    """The same for a right-mover of each charge. Kernels are compiled for each kind of scattering."""

    plus: Vectors
    minus: Vectors
    table: Vectors


AnyScattering = Scattering | BiasedScattering


def scattering_of(point: Point) -> AnyScattering:
    """The scattering of a point's gates."""
    chances, table = [1 - gamma for gamma in point.gammas], zeros(4 * _LINES)
    if not point.biased:
        return Scattering(binary_digits(chances)[0], table)
    plus, minus = binary_digits(chances, least_places=_LEADING)
    return BiasedScattering(plus, minus, table)


@inline
def draw_coins(
    scattering: Scattering, state: Vectors, wanted: Vector, live: Vector, patch: Vector
) -> Vector:
    """The coins of a patch's first column. Only the `wanted` words draw any."""
    if len(scattering.digits) == 2:  # Γ = ½: the same coins, at a third of the cost
        return wanted & ~fair(state, wanted)
    return bernoulli(state, scattering.digits, wanted)


@inline
def next_column(coins: Vector) -> Vector:
    """The coins of the next column."""
    return rotate(coins, 1)


@inline
def reflects(scattering: Scattering, coins: Vector, row: int, right: Vector) -> Vector:
    """Where the gate in a row of that column reflects."""
    return rotate(coins, COLUMNS * row) if row else coins


@inline
def draw_coins_biased(
    scattering: BiasedScattering, state: Vectors, wanted: Vector, live: Vector, patch: Vector
) -> tuple[int, int]:
    """The number of a patch's first gate, in the first lane and the last.

    Each lane numbers the patches in which it is `live`, and fills its table anew at each fourth.
    """
    first, last = word_of(patch, 0) & 3, word_of(patch, WORDS * LANES - 1) & 3
    if first == 0 or last == 0:
        _fill_tables(scattering, state, live & ~nonzero(patch & 3) if LANES > 1 else splat(-1))
    return ROWS * COLUMNS * first, ROWS * COLUMNS * last


@inline
def _fill_tables(scattering: BiasedScattering, state: Vectors, due: Vector) -> None:
    halves, quarters = fair(state, due), fair(state, due)
    later = bernoulli_pair(state, scattering.plus[_LEADING:], scattering.minus[_LEADING:], due)
    for flips in range(4):
        first, second = halves ^ -(flips >> 1), quarters ^ -(flips & 1)
        minus = _below(scattering.minus, first, second, later[1])
        change = minus ^ _below(scattering.plus, first, second, later[0])
        for line in range(flips, _LINES, 4):
            for lane in range(LANES):
                if word_of(due, WORDS * lane):
                    byte = lane * _TABLE_BYTES + line * _LINE_BYTES
                    store_lane_twice(scattering.table, byte, rotate(minus, line + 1), lane)
                    store_lane_twice(
                        scattering.table, byte + _CHANGE, rotate(change, line + 1), lane
                    )


@inline
def next_column_biased(gates: tuple[int, int]) -> tuple[int, int]:
    """The numbers of the next column's first gate."""
    return gates[0] + ROWS, gates[1] + ROWS


@inline
def reflects_biased(
    scattering: BiasedScattering, gates: tuple[int, int], row: int, right: Vector
) -> Vector:
    """Where the gate in a row of that column reflects, given the right-mover's charges."""
    first = np.int64(_PLACES[np.uint64(gates[0] + row)])
    last = np.int64(_PLACES[np.uint64(gates[1] + row)]) + _TABLE_BYTES
    minus = load_lanes(scattering.table, first, last)
    return minus ^ right & load_lanes(scattering.table, first + _CHANGE, last + _CHANGE)


@inline
def _below(digits: Vectors, first: Vector, second: Vector, later: Vector) -> Vector:
    """Whether a uniform number is below `digits`, from its first two digits and the rest."""
    later = load(digits, 2) & (later | ~second) | later & ~second
    return load(digits, 0) | load(digits, 1) & (later | ~first) | later & ~first
