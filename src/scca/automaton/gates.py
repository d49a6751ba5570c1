"""The gates between a chunk of right-movers and a chunk of left-movers.

In the movers' frame occupations never change. Two particles that reflect exchange their
charges; a crossing, or any gate with a vacancy, changes nothing. Gates run in patches of 4 × 16,
and `coins.py` says where each gate of a patch reflects.
"""

from collections.abc import Callable
from typing import Any

from numba.extending import overload

from scca.automaton import coins as dealer
from scca.automaton.coins import COLUMNS, ROWS, AnyScattering
from scca.automaton.jit import INTERNAL, inline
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
)

PADDING = COLUMNS  # vectors past the end of a row that may be read and written back unchanged

Four = tuple[Vector, ...]
Step = Callable[..., Any]


def _crossing(draw_coins: Step, next_column: Step, reflects: Step) -> Step:
    """Compile `cross` for one kind of coins."""

    @inline
    def gate(
        right: Vector, left: Vector, both: Vector, coins: Any, row: int, scattering: AnyScattering
    ) -> Four:
        return exchange(right, left, both & reflects(scattering, coins, row, right))

    @inline
    def column(
        charges: Four,
        full: Four,
        plus: Vectors,
        j: int,
        occupied: Vector,
        coins: Any,
        scattering: AnyScattering,
    ) -> Four:
        """Take left-mover j through four right-movers, and return their new charges."""
        charge = load(plus, j)
        r3, charge = gate(charges[3], charge, full[3] & occupied, coins, 0, scattering)
        r2, charge = gate(charges[2], charge, full[2] & occupied, coins, 1, scattering)
        r1, charge = gate(charges[1], charge, full[1] & occupied, coins, 2, scattering)
        r0, charge = gate(charges[0], charge, full[0] & occupied, coins, 3, scattering)
        store(plus, j, charge)
        return r0, r1, r2, r3

    def cross(
        right: tuple[Vectors, Vectors],
        left: tuple[Vectors, Vectors],
        window: tuple[int, int],
        packed: Vector,
        scattering: AnyScattering,
        state: Vectors,
    ) -> None:
        """Take right-mover i through the left-movers i + window[0] ≤ j < i + window[1].

        Each side is `(plus, full)`. Right-movers go from the front (high i) to the back. In a
        `packed` lane a word needs no coins beyond its own last particles, and the lane has no
        patches beyond the 16 movers that hold its last.
        """
        right_plus, right_full = right
        left_plus, left_full = left
        low, high = window
        every = patch = splat(-1)
        solid_rows, solid_columns = leading_particles(right_full), leading_particles(left_full)
        for i in range((len(right_full) - 1) // ROWS * ROWS, -1, -ROWS):
            charges, full = _load_four(right_plus, i), _occupied_four(right_full, i)
            stop = min(len(left_full), i + high + ROWS - 1)
            inner_start, inner_stop = i + low + ROWS - 1, min(stop, i + high)
            solid_stop = min(inner_stop, solid_columns) if i + ROWS <= solid_rows else 0
            rows_wanted = nonzero(full[0])
            rows_live = nonzero_lanes(full[0] | packed & load(right_full, i - i % COLUMNS))
            for first in range(max(0, i + low), stop, COLUMNS):
                if inner_start <= first and first + COLUMNS <= solid_stop:  # it needs no masks
                    patch = patch + 1
                    coins = draw_coins(scattering, state, every, every, patch)
                    for k in range(COLUMNS):
                        four = every, every, every, every
                        charges = column(
                            charges, four, left_plus, first + k, every, coins, scattering
                        )
                        coins = next_column(coins)
                    continue
                wanted = live = every
                if any_bit(packed):
                    wanted = rows_wanted & nonzero(load(left_full, first))
                    live = rows_live & nonzero_lanes(load(left_full, first))
                patch = patch - live
                coins = draw_coins(scattering, state, wanted, live, patch)
                if inner_start <= first and first + COLUMNS <= inner_stop:
                    for j in range(first, first + COLUMNS):
                        occupied = load(left_full, j)
                        charges = column(charges, full, left_plus, j, occupied, coins, scattering)
                        coins = next_column(coins)
                    continue
                for j in range(first, min(first + COLUMNS, stop)):
                    occupied = load(left_full, j)
                    if inner_start <= j < inner_stop:
                        charges = column(charges, full, left_plus, j, occupied, coins, scattering)
                    else:
                        present = _within(full, j - i, window)
                        charges = column(
                            charges, present, left_plus, j, occupied, coins, scattering
                        )
                    coins = next_column(coins)
            for row in range(ROWS):
                store(right_plus, i + row, charges[row])

    return cross


def cross(*arguments: Any) -> None:
    """In compiled code: the `cross` above, for the kind of scattering that it is given."""


@overload(cross, jit_options=INTERNAL, strict=False)
def _cross_for(
    right: Any, left: Any, window: Any, packed: Any, scattering: Any, state: Any
) -> Step:
    if scattering.instance_class is dealer.BiasedScattering:
        return _crossing(
            dealer.draw_coins_biased, dealer.next_column_biased, dealer.reflects_biased
        )
    return _crossing(dealer.draw_coins, dealer.next_column, dealer.reflects)


@inline
def leading_particles(full: Vectors) -> int:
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
    """A right-mover beyond the end of the row acts as a vacancy."""
    four, left = _load_four(full, i), len(full) - i
    return four[0], four[1] & -(left > 1), four[2] & -(left > 2), four[3] & -(left > 3)


@inline
def _within(full: Four, ahead: int, window: tuple[int, int]) -> Four:
    """At the window's edge, a right-mover outside it acts as a vacancy."""
    low, high = window
    return (
        full[0] & -(low <= ahead < high),
        full[1] & -(low <= ahead - 1 < high),
        full[2] & -(low <= ahead - 2 < high),
        full[3] & -(low <= ahead - 3 < high),
    )
