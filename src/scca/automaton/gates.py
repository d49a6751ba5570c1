"""The gates between a chunk of right-movers and a chunk of left-movers.

In the movers' frame occupations never change. Two particles that reflect exchange their
charges; a crossing, or any gate with a vacancy, changes nothing.

One word of 64 independent coins serves a patch of 4 × 16 gates. Each gate sees the word under
another rotation, so every sample uses each coin once and obeys the rule exactly. The samples
of a word share coins at different gates, which correlates them slightly.
"""

from scca.automaton.jit import inline, routine
from scca.automaton.rng import bernoulli, rotate
from scca.automaton.vector import Vector, Vectors, load, nonzero, splat, store

ROWS = 4  # right-movers held in registers
COLUMNS = 16  # left-movers that pass them on one word of coins
PADDING = COLUMNS  # vectors past the end of a row that may be read and written back unchanged


@routine
def cross(
    right: tuple[Vectors, Vectors],
    left: tuple[Vectors, Vectors],
    window: tuple[int, int],
    packed: bool,
    reflect: Vectors,
    state: Vectors,
) -> None:
    """Take right-mover i through the left-movers i + window[0] ≤ j < i + window[1].

    Each side is `(plus, full)`. Right-movers go from the front (high i) to the back. In `packed`
    chunks a word draws no coins beyond its own last particles, whatever its neighbours hold.
    """
    right_plus, right_full = right
    left_plus, left_full = left
    low, high = window
    for i in range((len(right_full) - 1) // ROWS * ROWS, -1, -ROWS):
        charges = _load_four(right_plus, i)
        full = _load_four(right_full, i)
        stop = min(len(left_full), i + high + ROWS - 1)
        for first in range(max(0, i + low), stop, COLUMNS):
            wanted = nonzero(full[0]) & nonzero(load(left_full, first)) if packed else splat(-1)
            coins = bernoulli(state, reflect, wanted)
            if i + low + ROWS - 1 <= first and first + COLUMNS <= min(stop, i + high):
                for k in range(COLUMNS):
                    charges = _column(charges, full, left_plus, left_full, first + k, coins)
                    coins = rotate(coins, 1)
            else:  # at the window's edge, a right-mover outside it acts as a vacancy
                for j in range(first, min(first + COLUMNS, stop)):
                    present = (
                        full[0] & -(low <= j - i < high),
                        full[1] & -(low <= j - i - 1 < high),
                        full[2] & -(low <= j - i - 2 < high),
                        full[3] & -(low <= j - i - 3 < high),
                    )
                    charges = _column(charges, present, left_plus, left_full, j, coins)
                    coins = rotate(coins, 1)
        for row in range(ROWS):
            store(right_plus, i + row, charges[row])


@inline
def _load_four(bits: Vectors, i: int) -> tuple[Vector, ...]:
    return load(bits, i), load(bits, i + 1), load(bits, i + 2), load(bits, i + 3)


@inline
def _column(
    charges: tuple[Vector, ...],
    full: tuple[Vector, ...],
    left_plus: Vectors,
    left_full: Vectors,
    j: int,
    coins: Vector,
) -> tuple[Vector, ...]:
    """Take left-mover j through four right-movers, and return their new charges."""
    charge, occupied = load(left_plus, j), load(left_full, j)
    r3, charge = _gate(charges[3], charge, full[3] & occupied & coins)
    r2, charge = _gate(charges[2], charge, full[2] & occupied & rotate(coins, 16))
    r1, charge = _gate(charges[1], charge, full[1] & occupied & rotate(coins, 32))
    r0, charge = _gate(charges[0], charge, full[0] & occupied & rotate(coins, 48))
    store(left_plus, j, charge)
    return r0, r1, r2, r3


@inline
def _gate(right: Vector, left: Vector, reflects: Vector) -> tuple[Vector, Vector]:
    """Select rather than XOR: on AVX-512 each charge then waits for one instruction, not three."""
    return right & ~reflects | left & reflects, left & ~reflects | right & reflects
