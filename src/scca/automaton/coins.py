"""The coins that decide where a gate reflects.

Random bits cost more than gates, so each coin serves many samples, at a different gate in each.
Every sample uses a coin at most once, and so obeys the rule exactly. Samples that share coins are
slightly correlated.

- Without bias, one word of 64 coins serves a patch of 4 × 16 gates, under its 64 rotations.
- With bias a gate needs two coins, and rotating both would take as long as the gate. So a vector of
  256 coins serves four patches, through a table. Each of its 8 lines holds the vector twice over,
  rotated by one more bit, and a load from any of the first 32 bytes rotates it further for free.
  The four words then share their coins, and must belong to one block.

Under bias, a run of like coins would drive all the samples the same way. So they see a coin's
uniform number with its first two binary digits flipped in all four ways, which cancels that drive.
"""

from typing import NamedTuple

import numpy as np

from scca.automaton.jit import inline
from scca.automaton.rng import bernoulli, bernoulli_pair, binary_digits, fair, rotate
from scca.automaton.vector import Vector, Vectors, load, load_at_byte, nonzero, splat, store, zeros
from scca.model.point import Point

ROWS = 4  # right-movers held in registers
COLUMNS = 16  # left-movers that pass them in one patch
_LINES = 8
_LEADING = 3  # places: the units, and the two that are flipped
_LINE_BYTES = 128  # the coins of a negative right-mover twice, then where a positive one's differ

# Where each of 256 gates loads its coins. In a regular order, one sample would see another's coins
# shifted by a few sites, and the two would take almost the same course. Powers of 3 modulo 257
# visit every place once, and have no such pattern.
_SCRAMBLED = np.array([pow(3, gate, 257) - 1 for gate in range(256)])
_PLACES = (_SCRAMBLED // 32 * _LINE_BYTES + _SCRAMBLED % 32).astype(np.uint16)


class Odds(NamedTuple):
    """The digits of the chance to reflect, for a right-mover of each charge."""

    plus: Vectors
    minus: Vectors
    biased: bool
    table: Vectors


def odds_of(point: Point) -> Odds:
    """The odds of a point's gates."""
    digits = binary_digits([1 - gamma for gamma in point.gammas])
    if point.asymmetric:
        digits = np.pad(digits, [(0, 0), (0, max(_LEADING - digits.shape[1], 0)), (0, 0)])
    plus, minus = digits
    return Odds(plus, minus, point.asymmetric, zeros(4 * _LINES))


@inline
def deal(odds: Odds, state: Vectors, wanted: Vector, patch: int) -> Vector:
    """The coins of a patch's first column. Only the `wanted` words draw any."""
    if len(odds.plus) == 2:  # Γ = ½: the same coins, at a third of the cost
        return wanted & ~fair(state, nonzero(wanted))
    return bernoulli(state, odds.plus, wanted)


@inline
def turn(coins: Vector) -> Vector:
    """The coins of the next column."""
    return rotate(coins, 1)


@inline
def reflects(odds: Odds, coins: Vector, row: int, right: Vector) -> Vector:
    """Where the gate in a row of that column reflects."""
    return rotate(coins, COLUMNS * row) if row else coins


@inline
def deal_biased(odds: Odds, state: Vectors, wanted: Vector, patch: int) -> int:
    """The number of a patch's first gate. Each fourth patch fills the table anew."""
    if patch & 3 == 0:
        halves, quarters = fair(state, splat(-1)), fair(state, splat(-1))
        later = bernoulli_pair(state, odds.plus[_LEADING:], odds.minus[_LEADING:])
        for flips in range(4):
            first, second = halves ^ -(flips >> 1), quarters ^ -(flips & 1)
            minus = _below(odds.minus, first, second, later[1])
            change = minus ^ _below(odds.plus, first, second, later[0])
            for line in range(flips, _LINES, 4):
                for copy in range(2):
                    store(odds.table, 4 * line + copy, rotate(minus, line + 1))
                    store(odds.table, 4 * line + 2 + copy, rotate(change, line + 1))
    return (patch & 3) * ROWS * COLUMNS


@inline
def turn_biased(gate: int) -> int:
    """The number of the next column's first gate."""
    return gate + ROWS


@inline
def reflects_biased(odds: Odds, gate: int, row: int, right: Vector) -> Vector:
    """Where the gate in a row of that column reflects, given the right-mover's charges."""
    byte = _PLACES[np.uint64(gate + row)]
    minus = load_at_byte(odds.table, byte)
    return minus ^ right & load_at_byte(odds.table, byte + _LINE_BYTES // 2)


@inline
def _below(digits: Vectors, first: Vector, second: Vector, later: Vector) -> Vector:
    """Whether a uniform number is below `digits`, from its first two digits and the rest."""
    later = load(digits, 2) & (later | ~second) | later & ~second
    return load(digits, 0) | load(digits, 1) & (later | ~first) | later & ~first
