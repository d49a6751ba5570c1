"""Squeeze the vacancies out of a chunk of movers, in every sample at once, and put them back.

A particle must move down by the number of vacancies below it. Stage s moves it by 2^s if that
number has bit s set. If the stages go from the lowest bit up, no two particles ever meet. This is
the parallel compress network of Warren, Hacker's Delight (2nd ed.), section 7-4.

`moves` has (STAGES + 1) × CHUNK vectors. For each stage they mark the particles that move, and the
last CHUNK of them are working memory.
"""

from scca.automaton.gates import PADDING
from scca.automaton.jit import inline, routine
from scca.automaton.vector import Vectors, any_bit, load, splat, store

STAGES = 9
CHUNK = 2**STAGES  # movers


@routine
def plan(full: Vectors, dense: Vectors, moves: Vectors) -> int:
    """Find the `moves` that pack a chunk, and its packed occupations `dense`.

    Return the most particles that any sample has.
    """
    gaps = moves[STAGES * CHUNK :]
    size = len(full)
    for i in range(size):
        store(dense, i, load(full, i))
        store(gaps, i, ~load(full, i))
    for i in range(size, min(size + PADDING, CHUNK)):
        store(dense, i, splat(0))

    for stage in range(_stages(size)):
        odd_gaps_below = splat(0)
        moving = moves[stage * CHUNK :]
        for i in range(size):
            gap = load(gaps, i)
            odd_gaps_below = odd_gaps_below ^ gap
            store(gaps, i, gap & ~odd_gaps_below)  # keeping every second gap halves the count
            store(moving, i, load(dense, i) & odd_gaps_below)
        _move_down(dense[:size], moving, 1 << stage)

    while size and not any_bit(load(dense, size - 1)):
        size -= 1
    return size


@routine
def pack(plus: Vectors, moves: Vectors) -> None:
    """Move the charges of a chunk down past its vacancies. They stay in order."""
    for stage in range(_stages(len(plus))):
        _move_down(plus, moves[stage * CHUNK :], 1 << stage)


@routine
def unpack(plus: Vectors, moves: Vectors) -> None:
    """Move the charges of a packed chunk back up to the places of its particles."""
    size = len(plus)
    for stage in range(_stages(size) - 1, -1, -1):
        moving = moves[stage * CHUNK :]
        stride = 1 << stage
        for i in range(size - 1, -1, -1):
            bits = load(plus, i)
            if i + stride < size:
                bits = bits & ~load(moving, i + stride)
            if i >= stride:
                returning = load(plus, i - stride) & load(moving, i)
                bits = bits | returning
            store(plus, i, bits)


@inline
def _move_down(bits: Vectors, moving: Vectors, stride: int) -> None:
    """Move the bits that are marked as `moving` down by `stride` movers."""
    for i in range(len(bits)):
        new = load(bits, i) & ~load(moving, i)
        if i + stride < len(bits):
            arriving = load(bits, i + stride) & load(moving, i + stride)
            new = new | arriving
        store(bits, i, new)


@inline
def _stages(size: int) -> int:
    """The number of stages whose stride is shorter than a chunk of this size."""
    count = 0
    while (1 << count) < size:
        count += 1
    return count
