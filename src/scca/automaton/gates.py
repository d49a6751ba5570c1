"""The gates between a chunk of right-movers and a chunk of left-movers.

In the movers' frame occupations never change. Two particles that reflect exchange their
charges. A crossing, or any gate with a vacancy, changes nothing. Gates run in patches of 4 × 16,
and `coins.py` says where each gate of a patch reflects.
"""

from collections.abc import Callable
from typing import Any

from numba.extending import overload

from scca.automaton.coins import (
    COLUMNS,
    ROWS,
    AnyScattering,
    BiasedScattering,
    draw_coins,
    draw_coins_biased,
    next_column,
    next_column_biased,
    reflects,
    reflects_biased,
)
from scca.automaton.jit import INTERNAL, inline
from scca.automaton.movers import Movers
from scca.automaton.vector import (
    Vector,
    Vectors,
    any_bit,
    exchange,
    load,
    nonzero,
    nonzero_lanes,
    splat,
    store,
    zeros,
)

PADDING = COLUMNS  # vectors past the end of a row that may be read and written back unchanged

Four = tuple[Vector, ...]  # one vector for each right-mover of a patch
Function = Callable[..., Any]


def padded_zeros(movers: int) -> Vectors:
    """Allocate `plus` or `full` of a row of movers, with the padding that the gates need."""
    return zeros(movers + PADDING)[:movers]


def cross(*arguments: Any) -> None:
    """Stand, in compiled code, for the function that `_make_cross` makes for the scattering."""


@overload(cross, jit_options=INTERNAL, strict=False)
def _choose_cross(
    right: Any, left: Any, window: Any, packed: Any, scattering: Any, state: Any
) -> Function:
    """Tell numba which function `cross` is. The arguments are numba's types, not values."""
    if scattering.instance_class is BiasedScattering:
        return _make_cross(draw_coins_biased, next_column_biased, reflects_biased)
    return _make_cross(draw_coins, next_column, reflects)


def _make_cross(draw_coins: Function, next_column: Function, reflects: Function) -> Function:
    """Make `cross` for one kind of scattering, from that kind's three functions in `coins.py`."""

    @inline
    def gate(
        right: Vector, left: Vector, both: Vector, coins: Any, row: int, scattering: AnyScattering
    ) -> tuple[Vector, Vector]:
        """Return the charges of two movers after they meet. `both` marks pairs of particles."""
        return exchange(right, left, both & reflects(scattering, coins, row, right))

    @inline
    def column(
        charges: Four,
        full: Four,
        left_plus: Vectors,
        j: int,
        occupied: Vector,
        coins: Any,
        scattering: AnyScattering,
    ) -> Four:
        """Take left-mover j through four right-movers, and return their new charges."""
        left = load(left_plus, j)
        right3, left = gate(charges[3], left, full[3] & occupied, coins, 0, scattering)
        right2, left = gate(charges[2], left, full[2] & occupied, coins, 1, scattering)
        right1, left = gate(charges[1], left, full[1] & occupied, coins, 2, scattering)
        right0, left = gate(charges[0], left, full[0] & occupied, coins, 3, scattering)
        store(left_plus, j, left)
        return right0, right1, right2, right3

    def cross(
        right: Movers,
        left: Movers,
        window: tuple[int, int],
        packed: Vector,
        scattering: AnyScattering,
        state: Vectors,
    ) -> None:
        """Take right-mover i through the left-movers i + window[0] ≤ j < i + window[1].

        Right-movers go from the front (high i) to the back. `packed` is a mask of lanes. In such a
        lane a word needs no coins beyond its own last particles, and the lane has no patches beyond
        the 16 movers that hold its last.

        The loop over a patch's columns is written three times, so that the common cases pay for no
        masks that they do not need.
        """
        right_plus, right_full = right
        left_plus, left_full = left
        low, high = window
        every = splat(-1)
        patch = splat(-1)  # the number of the latest patch in each lane
        solid_rows = _leading_particles(right_full)
        solid_columns = _leading_particles(left_full)
        front_rows = (len(right_full) - 1) // ROWS * ROWS
        for i in range(front_rows, -1, -ROWS):
            charges = _load_four(right_plus, i)
            full = _occupied_four(right_full, i)
            stop = min(len(left_full), i + high + ROWS - 1)
            # The inner left-movers are those that meet all four right-movers.
            inner_start = i + low + ROWS - 1
            inner_stop = min(stop, i + high)
            solid_stop = min(inner_stop, solid_columns) if i + ROWS <= solid_rows else 0
            rows_wanted = nonzero(full[0])
            first_of_sixteen = load(right_full, i - i % COLUMNS)
            rows_live = nonzero_lanes(full[0] | (packed & first_of_sixteen))

            for first in range(max(0, i + low), stop, COLUMNS):
                # A patch inside the window that has no vacancy needs no masks.
                if inner_start <= first and first + COLUMNS <= solid_stop:
                    patch = patch + 1
                    coins = draw_coins(scattering, state, every, every, patch)
                    for offset in range(COLUMNS):
                        all_full = every, every, every, every
                        j = first + offset
                        charges = column(charges, all_full, left_plus, j, every, coins, scattering)
                        coins = next_column(coins)
                    continue

                wanted = every  # the words that need coins
                live = every  # the lanes that count this patch
                if any_bit(packed):
                    wanted = rows_wanted & nonzero(load(left_full, first))
                    live = rows_live & nonzero_lanes(load(left_full, first))
                patch = patch - live  # a live word is −1
                coins = draw_coins(scattering, state, wanted, live, patch)

                # Any other patch inside the window masks only its vacancies.
                if inner_start <= first and first + COLUMNS <= inner_stop:
                    for j in range(first, first + COLUMNS):
                        occupied = load(left_full, j)
                        charges = column(charges, full, left_plus, j, occupied, coins, scattering)
                        coins = next_column(coins)
                    continue

                # A patch at an edge also masks the gates outside the window.
                for j in range(first, min(first + COLUMNS, stop)):
                    occupied = load(left_full, j)
                    if inner_start <= j < inner_stop:
                        charges = column(charges, full, left_plus, j, occupied, coins, scattering)
                    else:
                        met = _within_window(full, j - i, window)
                        charges = column(charges, met, left_plus, j, occupied, coins, scattering)
                    coins = next_column(coins)

            for row in range(ROWS):
                store(right_plus, i + row, charges[row])

    return cross


@inline
def _leading_particles(full: Vectors) -> int:
    """The number of leading movers that are particles in every sample."""
    count = 0
    while count < len(full) and not any_bit(~load(full, count)):
        count += 1
    return count


@inline
def _load_four(bits: Vectors, i: int) -> Four:
    return load(bits, i), load(bits, i + 1), load(bits, i + 2), load(bits, i + 3)


@inline
def _occupied_four(full: Vectors, i: int) -> Four:
    """The occupations of four right-movers from i on. One beyond the row's end is a vacancy."""
    four = _load_four(full, i)
    remaining = len(full) - i
    return (
        four[0],
        four[1] & -(remaining > 1),
        four[2] & -(remaining > 2),
        four[3] & -(remaining > 3),
    )


@inline
def _within_window(full: Four, ahead: int, window: tuple[int, int]) -> Four:
    """The occupations of four right-movers, as seen by a left-mover that is `ahead` of the first.

    A right-mover whose window does not hold that left-mover acts as a vacancy.
    """
    low, high = window
    return (
        full[0] & -(low <= ahead < high),
        full[1] & -(low <= ahead - 1 < high),
        full[2] & -(low <= ahead - 2 < high),
        full[3] & -(low <= ahead - 3 < high),
    )
