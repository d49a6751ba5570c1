"""Squeeze the vacancies out of a chunk of movers, in every sample at once, and put them back.

A particle must move down by the number of vacancies below it. Stage s moves it by 2^s if that
number has bit s set; taken from the lowest bit up, no two particles ever meet. This is the
parallel compress network of Warren, Hacker's Delight (2nd ed.), section 7-4.
"""

from scca.automaton.gates import PADDING
from scca.automaton.jit import inline, routine
from scca.automaton.vector import Vectors, any_bit, load, splat, store

STAGES = 9
CHUNK = 2**STAGES


@routine
def plan(full: Vectors, dense: Vectors, moves: Vectors) -> int:
    """Find the moves of each stage and the packed occupations `dense`.

    Returns the most particles that any sample has. `moves` has (STAGES + 1) × CHUNK vectors.
    """
    gaps, size = moves[STAGES * CHUNK :], len(full)
    for i in range(size):
        store(dense, i, load(full, i))
        store(gaps, i, ~load(full, i))
    for i in range(size, min(size + PADDING, CHUNK)):
        store(dense, i, splat(0))
    for stage in range(_stages(size)):
        odd, moving = splat(0), moves[stage * CHUNK :]
        for i in range(size):
            gap = load(gaps, i)
            odd = odd ^ gap
            store(gaps, i, gap & ~odd)  # keeping every second gap halves the count
            store(moving, i, load(dense, i) & odd)
        _move_down(dense[:size], moving, 1 << stage)
    while size and not any_bit(load(dense, size - 1)):
        size -= 1
    return size


@routine
def pack(plus: Vectors, moves: Vectors) -> None:
    """Move the charges down, in their order."""
    for stage in range(_stages(len(plus))):
        _move_down(plus, moves[stage * CHUNK :], 1 << stage)


@routine
def unpack(plus: Vectors, moves: Vectors) -> None:
    """Undo `pack`."""
    size = len(plus)
    for stage in range(_stages(size) - 1, -1, -1):
        moving, step = moves[stage * CHUNK :], 1 << stage
        for i in range(size - 1, -1, -1):
            bits = load(plus, i)
            if i + step < size:
                bits = bits & ~load(moving, i + step)
            if i >= step:
                bits = bits | load(plus, i - step) & load(moving, i)
            store(plus, i, bits)


@inline
def _move_down(bits: Vectors, moving: Vectors, step: int) -> None:
    for i in range(len(bits)):
        staying = load(bits, i) & ~load(moving, i)
        if i + step < len(bits):
            staying = staying | load(bits, i + step) & load(moving, i + step)
        store(bits, i, staying)


@inline
def _stages(size: int) -> int:
    """The number of stages whose step is shorter than a chunk of this size."""
    count = 0
    while 1 << count < size:
        count += 1
    return count
