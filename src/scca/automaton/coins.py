"""The coins, or random bits, that decide where a gate reflects.

Random bits cost more than gates, so each coin serves many samples, at a different gate in each.
Every sample uses a coin at most once, and so obeys the rule exactly. Samples that share coins are
slightly correlated.

Gates run in *patches*: 4 right-movers, the rows, meet 16 left-movers, the columns.

- Without bias, one word of 64 coins serves a patch, under its 64 rotations.
- With bias a gate needs two coins, and rotating both would take as long as the gate. So a lane of
  256 coins serves four patches, through a table. Each of the table's 8 lines holds the lane twice
  over, rotated by one more bit than the line before. A load from any of a line's first 32 bytes
  rotates the lane further at no cost. The four words then share their coins, and must belong to
  one block.

Under bias, a run of like coins would drive all the samples the same way. So the samples see a
coin's uniform number with its first two binary digits flipped in all four ways, which cancels that
drive.

Each kind of scattering has three functions, which `gates.py` calls in the same way: one draws the
coins of a patch, one moves on to the next column, and one says where a gate reflects. That is why
some of them take arguments that they do not use.
"""

from typing import NamedTuple

import numpy as np

from scca.automaton.jit import inline
from scca.automaton.rng import bernoulli, bernoulli_pair, binary_digits, fair, rotate
from scca.automaton.vector import (
    LANE_BYTES,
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

_PLACES_OF_ONE_HALF = 2  # ½ is 0.1 in binary, and no other probability has two places
_LEADING_PLACES = 3  # the units digit, and the two digits that are flipped
_FLIPS = 4  # the ways to flip two digits

# A line of the table holds the coins of a negative right-mover twice. It then holds, twice, the
# places where the coins of a positive right-mover differ from those.
_LINES = 8
_LINE_BYTES = 4 * LANE_BYTES
_DIFFERENCE_OFFSET = 2 * LANE_BYTES
_TABLE_BYTES = _LINES * _LINE_BYTES  # each lane has a table of its own
_TABLE_PATCHES = 4  # patches that one filling of the table serves
_TABLE_GATES = _TABLE_PATCHES * ROWS * COLUMNS

# The byte of the table at which each of its 256 gates loads its coins. In a regular order, one
# sample would see another's coins shifted by a few sites, and the two would take almost the same
# course. Powers of 3 modulo 257 visit every place once, and have no such pattern.
_SCRAMBLED = np.array([pow(3, gate, _TABLE_GATES + 1) - 1 for gate in range(_TABLE_GATES)])
_LINE_OF_GATE, _ROTATION_OF_GATE = np.divmod(_SCRAMBLED, LANE_BYTES)
_BYTE_OF_GATE = (_LINE_OF_GATE * _LINE_BYTES + _ROTATION_OF_GATE).astype(np.uint16)

GateNumbers = tuple[int, int]  # of one gate in the table of the first lane, and in that of the last


class Scattering(NamedTuple):
    """The binary digits of the probability to reflect, and room for a table of coins."""

    digits: Vectors
    table: Vectors


class BiasedScattering(NamedTuple):
    """The binary digits of the probabilities that a positive and a negative right-mover reflect,
    and room for a table of coins."""

    plus: Vectors
    minus: Vectors
    table: Vectors


AnyScattering = Scattering | BiasedScattering  # kernels are compiled once for each of the two


def scattering_of(point: Point) -> AnyScattering:
    """Describe the gates of a point to the kernels."""
    reflection = [1 - gamma for gamma in point.gammas]
    table = zeros(_TABLE_BYTES // LANE_BYTES)
    if not point.biased:
        return Scattering(binary_digits(reflection)[0], table)
    plus, minus = binary_digits(reflection, least_places=_LEADING_PLACES)
    return BiasedScattering(plus, minus, table)


@inline
def draw_coins(
    scattering: Scattering, state: Vectors, wanted: Vector, live: Vector, patch: Vector
) -> Vector:
    """Draw the unbiased coins of a patch's first column. Only the `wanted` words draw any."""
    if len(scattering.digits) == _PLACES_OF_ONE_HALF:
        return wanted & ~fair(state, wanted)  # what `bernoulli` gives, at a third of the cost
    return bernoulli(state, scattering.digits, wanted)


@inline
def next_column(coins: Vector) -> Vector:
    """Turn the unbiased coins of one column of a patch into those of the next."""
    return rotate(coins, 1)


@inline
def reflects(scattering: Scattering, coins: Vector, row: int, right: Vector) -> Vector:
    """The samples in which an unbiased gate reflects, given its row and its column's coins."""
    return rotate(coins, COLUMNS * row) if row else coins


@inline
def draw_coins_biased(
    scattering: BiasedScattering, state: Vectors, wanted: Vector, live: Vector, patch: Vector
) -> GateNumbers:
    """Make sure that the tables hold a patch's coins, and return the numbers of its first gate.

    Each lane counts, in `patch`, the patches in which it is `live`. It fills its table anew at
    every fourth.
    """
    first_lane = word_of(patch, 0) & (_TABLE_PATCHES - 1)
    last_lane = word_of(patch, WORDS * LANES - 1) & (_TABLE_PATCHES - 1)
    if first_lane == 0 or last_lane == 0:
        partly_used = nonzero(patch & (_TABLE_PATCHES - 1))
        due = (live & ~partly_used) if LANES > 1 else splat(-1)
        _fill_tables(scattering, state, due)
    return ROWS * COLUMNS * first_lane, ROWS * COLUMNS * last_lane


@inline
def next_column_biased(gates: GateNumbers) -> GateNumbers:
    """Turn the numbers of one column's first biased gate into those of the next column's."""
    return gates[0] + ROWS, gates[1] + ROWS


@inline
def reflects_biased(
    scattering: BiasedScattering, gates: GateNumbers, row: int, right: Vector
) -> Vector:
    """The samples in which a biased gate reflects.

    `gates` numbers the first gate of its column, and `right` marks the positive right-movers.
    """
    table = scattering.table
    first = np.int64(_BYTE_OF_GATE[np.uint64(gates[0] + row)])
    last = np.int64(_BYTE_OF_GATE[np.uint64(gates[1] + row)]) + _TABLE_BYTES
    if_negative = load_lanes(table, first, last)
    difference = load_lanes(table, first + _DIFFERENCE_OFFSET, last + _DIFFERENCE_OFFSET)
    return if_negative ^ (right & difference)


@inline
def _fill_tables(scattering: BiasedScattering, state: Vectors, due: Vector) -> None:
    """Draw new coins into the table of each lane that is `due`.

    Both charges compare their probability with the same uniform number.
    """
    plus, minus, table = scattering
    halves = fair(state, due)
    quarters = fair(state, due)
    rest_below_plus, rest_below_minus = bernoulli_pair(
        state, plus[_LEADING_PLACES:], minus[_LEADING_PLACES:], due
    )
    for flips in range(_FLIPS):
        first_digit = halves ^ -(flips >> 1)
        second_digit = quarters ^ -(flips & 1)
        if_negative = _is_below(minus, first_digit, second_digit, rest_below_minus)
        if_positive = _is_below(plus, first_digit, second_digit, rest_below_plus)
        difference = if_negative ^ if_positive
        for line in range(flips, _LINES, _FLIPS):
            for lane in range(LANES):
                if word_of(due, WORDS * lane):
                    byte = lane * _TABLE_BYTES + line * _LINE_BYTES
                    store_lane_twice(table, byte, rotate(if_negative, line + 1), lane)
                    byte += _DIFFERENCE_OFFSET
                    store_lane_twice(table, byte, rotate(difference, line + 1), lane)


@inline
def _is_below(digits: Vectors, first: Vector, second: Vector, rest_below: Vector) -> Vector:
    """The samples in which a uniform number is below the probability that has these `digits`.

    `first` and `second` are the number's first two digits. `rest_below` says whether its later
    digits are below those of the probability.
    """
    below_from_second = (load(digits, 2) & (rest_below | ~second)) | (rest_below & ~second)
    certain = load(digits, 0)
    return certain | (load(digits, 1) & (below_from_second | ~first)) | (below_from_second & ~first)
