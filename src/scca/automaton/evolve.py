"""Run all the gates between two rows of movers, one pair of chunks at a time.

A pair of chunks fits the first-level cache. Where every mover of one chunk meets every mover
of the other, only the order of the particles matters, so both are packed and the gates that
involve a vacancy are never run.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from scca.automaton.coins import COLUMNS, ROWS, AnyScattering
from scca.automaton.gates import cross
from scca.automaton.jit import inline, routine
from scca.automaton.packing import CHUNK, STAGES, pack, plan, unpack
from scca.automaton.solid import try_solid
from scca.automaton.vector import Vector, Vectors, any_bit, load, nonzero_lanes, splat, zeros

LEAST_PACKED = CHUNK // 4  # a shorter chunk has too few gates to repay its packing
_LOOSE = -1


class Scratch(NamedTuple):
    """Working memory. Each chunk that is packed has a slot; the last is the right-movers'."""

    dense: Vectors  # [slot, mover]: packed occupations
    size: NDArray[np.int64]  # [slot]: length of the packed chunk, or _LOOSE
    moves: Vectors  # [side, move]: for the left-movers, and for the right-movers
    planned: NDArray[np.int64]  # [side]: the slot whose moves those are
    spread: Vectors  # 8 vectors for arithmetic on samples


def allocate_scratch(span: int) -> Scratch:
    """Allocate for right-movers that each meet up to `span` left-movers."""
    slots = span // CHUNK + 4
    size, moves = np.full(slots, _LOOSE), zeros(2, (STAGES + 1) * CHUNK)
    return Scratch(zeros(slots, CHUNK), size, moves, np.zeros(2, np.int64), zeros(8))


@routine
def evolve(
    right: tuple[Vectors, Vectors],
    left: tuple[Vectors, Vectors],
    window: tuple[int, int],
    scattering: AnyScattering,
    state: Vectors,
    scratch: Scratch,
) -> None:
    """Take right-mover i through the left-movers i + window[0] ≤ j < i + window[1] that exist.

    Each side is `(plus, full)`.
    """
    rows, columns = len(right[0]), len(left[0])
    low, high = window
    slots = len(scratch.size) - 1
    holed = _lanes_with_vacancies(right[1]) | _lanes_with_vacancies(left[1])
    solid = not any_bit(holed)
    loose: Any = np.bool_(False)  # a literal would have its own type, and compile a second copy
    for i in range((rows - 1) // CHUNK * CHUNK, -1, -CHUNK):
        last = min(i + CHUNK, rows) - 1
        for j in range(max(0, i + low) // CHUNK * CHUNK, min(columns, last + high), CHUNK):
            end = min(j + CHUNK, columns)
            whole = last + low <= j and end <= i + high
            patches = (last + 1 - i) % ROWS == 0 and (end - j) % COLUMNS == 0
            plain = solid and whole and patches
            if plain and try_solid(right[0][i : last + 1], left[0][j:end], scattering, state):
                continue
            worthwhile = not solid and min(last + 1 - i, end - j) >= LEAST_PACKED
            packed = whole and worthwhile
            slot = j // CHUNK % slots
            right_chunk = _chunk(right, i, packed, slots, scratch)
            left_chunk = _chunk(left, j, packed, slot, scratch)
            local = (-2 * CHUNK, 2 * CHUNK) if packed else (low + i - j, high + i - j)
            cross(right_chunk, left_chunk, local, holed if packed else splat(0), scattering, state)
            if i == 0 or j >= i - 1 + high:  # no later right-mover reaches this chunk
                _chunk(left, j, loose, slot, scratch)
        _chunk(right, i, loose, slots, scratch)


@inline
def _lanes_with_vacancies(full: Vectors) -> Vector:
    always = splat(-1)
    for i in range(len(full)):
        always = always & load(full, i)
    return nonzero_lanes(~always)


@routine
def _chunk(
    row: tuple[Vectors, Vectors], start: int, packed: bool, slot: int, scratch: Scratch
) -> tuple[Vectors, Vectors]:
    """Bring a chunk into packed or loose form, and return its `(plus, full)` in that form."""
    plus, full = row[0][start : start + CHUNK], row[1][start : start + CHUNK]
    side = int(slot == len(scratch.size) - 1)
    dense, moves = scratch.dense[slot], scratch.moves[side]
    if packed and scratch.size[slot] == _LOOSE:
        scratch.size[slot] = -(-plan(full, dense, moves) // COLUMNS) * COLUMNS
        scratch.planned[side] = slot
        pack(plus, moves)
    elif not packed and scratch.size[slot] != _LOOSE:
        if scratch.planned[side] != slot:
            plan(full, dense, moves)
            scratch.planned[side] = slot
        unpack(plus, moves)
        scratch.size[slot] = _LOOSE
    return plus, dense[: scratch.size[slot]] if packed else full
