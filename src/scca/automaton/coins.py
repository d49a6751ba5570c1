"""The coins that decide where a gate reflects.

Random bits cost more than gates, so each coin serves many samples, at a different gate in each.
Every sample uses a coin at most once, and so obeys the rule exactly. Samples that share coins are
slightly correlated.

- Without bias, one word of 64 coins serves a patch of 4 × 16 gates, under its 64 rotations.
- With bias a gate needs two coins, and rotating both would take as long as the gate. So a vector of
  256 coins serves four patches, through a table. Each of its 8 lines holds the vector twice over,
  rotated by one more bit, and a load from any of the first 32 bytes rotates it further for free.
  The four words then share their coins, and must belong to one block.
"""

from typing import NamedTuple

from scca.automaton.jit import inline
from scca.automaton.rng import bernoulli, binary_digits, rotate
from scca.automaton.vector import Vector, Vectors, load_at_byte, splat, store, zeros
from scca.model.point import Point

ROWS = 4  # right-movers held in registers
COLUMNS = 16  # left-movers that pass them in one patch
_LINES = 8
_LINE_BYTES = 128  # the coins of a negative right-mover twice, then where a positive one's differ


class Odds(NamedTuple):
    """The digits of the chance to reflect, for a right-mover of each charge."""

    plus: Vectors
    minus: Vectors
    biased: bool
    table: Vectors


def odds_of(point: Point) -> Odds:
    """The odds of a point's gates."""
    plus, minus = (binary_digits([1 - gamma])[0] for gamma in point.gammas)
    return Odds(plus, minus, point.asymmetric, zeros(4 * _LINES))


@inline
def deal(odds: Odds, state: Vectors, wanted: Vector, patch: int) -> Vector:
    """The coins of a patch's first column. Only the `wanted` words draw any."""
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
    """The byte of the table for a patch's first column. Each fourth patch fills the table anew."""
    if patch & 3 == 0:
        minus = bernoulli(state, odds.minus, splat(-1))
        change = minus ^ bernoulli(state, odds.plus, splat(-1))
        for line in range(_LINES):
            for copy in range(2):
                store(odds.table, 4 * line + copy, minus)
                store(odds.table, 4 * line + 2 + copy, change)
            minus, change = rotate(minus, 1), rotate(change, 1)
    return (patch >> 1 & 1) * _LINE_BYTES + (patch & 1) * COLUMNS


@inline
def turn_biased(byte: int) -> int:
    """The byte for the next column."""
    return byte + 1


@inline
def reflects_biased(odds: Odds, byte: int, row: int, right: Vector) -> Vector:
    """Where the gate reflects, given the right-mover's charges. Each row has two lines."""
    byte += 2 * row * _LINE_BYTES
    return load_at_byte(odds.table, byte) ^ right & load_at_byte(
        odds.table, byte + _LINE_BYTES // 2
    )
