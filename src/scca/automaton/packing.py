"""Squeeze the vacancies out of a chunk of movers, in every sample at once, and put them back.

A particle must move down by the number of vacancies below it. Stage s moves it by 2^s if that
number has bit s set; taken from the lowest bit up, no two particles ever meet. This is the
parallel compress network of Warren, Hacker's Delight (2nd ed.), section 7-4.
"""

from scca.automaton.jit import inline, routine
from scca.automaton.vector import Vector, Vectors, any_bit, load, splat, store

STAGES = 9
CHUNK = 2**STAGES


@routine
def plan(full: Vectors, dense: Vectors, moves: Vectors) -> int:
    """Find the moves of each stage and the packed occupations `dense`.

    Returns the most particles that any sample has. `moves` has (STAGES + 1) × CHUNK vectors.
    """
    gaps = moves[STAGES * CHUNK :]
    for i in range(CHUNK):
        occupied = load(full, i) if i < len(full) else splat(0)
        store(dense, i, occupied)
        store(gaps, i, ~occupied)
    for stage in range(STAGES):
        odd = splat(0)
        for i in range(CHUNK):
            gap = load(gaps, i)
            odd = odd ^ gap
            store(gaps, i, gap & ~odd)  # keeping every second gap halves the count
            if i >= 1 << stage:
                moving = load(dense, i) & odd
                store(moves, stage * CHUNK + i, moving)
                _move(dense, i, i - (1 << stage), moving)
    size = len(full)
    while size and not any_bit(load(dense, size - 1)):
        size -= 1
    return size


@routine
def pack(plus: Vectors, moves: Vectors) -> None:
    """Move the charges down, in their order."""
    for stage in range(STAGES):
        for i in range(1 << stage, len(plus)):
            _move(plus, i, i - (1 << stage), load(moves, stage * CHUNK + i))


@routine
def unpack(plus: Vectors, moves: Vectors) -> None:
    """Undo `pack`."""
    for stage in range(STAGES - 1, -1, -1):
        for i in range(len(plus) - 1, (1 << stage) - 1, -1):
            _move(plus, i - (1 << stage), i, load(moves, stage * CHUNK + i))


@inline
def _move(bits: Vectors, source: int, target: int, mask: Vector) -> None:
    value = load(bits, source)
    store(bits, source, value & ~mask)
    store(bits, target, load(bits, target) | value & mask)
