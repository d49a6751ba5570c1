"""Run all the gates between two rows of movers, one pair of chunks at a time.

A pair of chunks fits the first-level cache. Where every mover of one chunk meets every mover
of the other, only the order of the particles matters. So both chunks are packed, and the gates that
involve a vacancy are never run.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from scca.automaton.coins import COLUMNS, ROWS, AnyScattering
from scca.automaton.gates import cross
from scca.automaton.jit import inline, routine
from scca.automaton.movers import BYTE_BITS, Movers
from scca.automaton.packing import CHUNK, STAGES, pack, plan, unpack
from scca.automaton.solid import try_solid
from scca.automaton.vector import Vector, Vectors, any_bit, load, nonzero_lanes, splat, zeros

LEAST_PACKED = CHUNK // 4  # a shorter chunk has too few gates to repay its packing
_NOT_PACKED = -1
_SPARE_SLOTS = 4  # for chunks that a window covers in part, and for the right-movers' chunk


class Scratch(NamedTuple):
    """Working memory. Each chunk that is packed has a slot, and the last is the right-movers'."""

    dense: Vectors  # [slot, mover]: packed occupations
    size: NDArray[np.int64]  # [slot]: length of the packed chunk, or _NOT_PACKED
    moves: Vectors  # [side, move]: for the left-movers, and for the right-movers
    planned: NDArray[np.int64]  # [side]: the slot whose moves those are
    spread: Vectors  # for `movers.add_bits`


def allocate_scratch(span: int) -> Scratch:
    """Allocate the working memory for right-movers that each meet up to `span` left-movers."""
    slots = span // CHUNK + _SPARE_SLOTS
    return Scratch(
        dense=zeros(slots, CHUNK),
        size=np.full(slots, _NOT_PACKED),
        moves=zeros(2, (STAGES + 1) * CHUNK),
        planned=np.zeros(2, np.int64),
        spread=zeros(BYTE_BITS),
    )


@routine
def run_gates(
    right: Movers,
    left: Movers,
    window: tuple[int, int],
    scattering: AnyScattering,
    state: Vectors,
    scratch: Scratch,
) -> None:
    """Take right-mover i through the left-movers i + window[0] ≤ j < i + window[1] that exist."""
    rows, columns = len(right[0]), len(left[0])
    low, high = window
    left_slots = len(scratch.size) - 1
    right_slot = left_slots
    with_vacancies = _lanes_with_vacancies(right[1]) | _lanes_with_vacancies(left[1])
    no_vacancy = not any_bit(with_vacancies)
    unpacked: Any = np.bool_(False)  # a literal would have its own type, and compile a second copy

    # Here i and j are the first movers of the two chunks.
    front_chunk = (rows - 1) // CHUNK * CHUNK
    for i in range(front_chunk, -1, -CHUNK):
        last_row = min(i + CHUNK, rows) - 1
        height = last_row + 1 - i
        first_chunk_met = max(0, i + low) // CHUNK * CHUNK
        for j in range(first_chunk_met, min(columns, last_row + high), CHUNK):
            column_stop = min(j + CHUNK, columns)
            width = column_stop - j
            all_meet = last_row + low <= j and column_stop <= i + high
            whole_patches = height % ROWS == 0 and width % COLUMNS == 0
            solid = no_vacancy and all_meet and whole_patches
            if solid and try_solid(
                right[0][i : last_row + 1], left[0][j:column_stop], scattering, state
            ):
                continue

            packing_pays = not no_vacancy and min(height, width) >= LEAST_PACKED
            packed = all_meet and packing_pays
            left_slot = j // CHUNK % left_slots
            right_chunk = _chunk_in_form(right, i, packed, right_slot, scratch)
            left_chunk = _chunk_in_form(left, j, packed, left_slot, scratch)
            if packed:
                chunk_window = -2 * CHUNK, 2 * CHUNK  # wide enough to leave out no gate
                packed_lanes = with_vacancies
            else:
                chunk_window = low + i - j, high + i - j
                packed_lanes = splat(0)
            cross(right_chunk, left_chunk, chunk_window, packed_lanes, scattering, state)
            if i == 0 or j >= i - 1 + high:  # no later right-mover reaches this chunk
                _chunk_in_form(left, j, unpacked, left_slot, scratch)
        _chunk_in_form(right, i, unpacked, right_slot, scratch)


@inline
def _lanes_with_vacancies(full: Vectors) -> Vector:
    """A mask of the lanes in which any sample has a vacancy anywhere in the row."""
    always_full = splat(-1)
    for i in range(len(full)):
        always_full = always_full & load(full, i)
    return nonzero_lanes(~always_full)


@routine
def _chunk_in_form(row: Movers, start: int, packed: bool, slot: int, scratch: Scratch) -> Movers:
    """Pack or unpack the chunk from mover `start` on, unless it is so already, and return it."""
    plus, full = row[0][start : start + CHUNK], row[1][start : start + CHUNK]
    side = int(slot == len(scratch.size) - 1)  # 1 for the right-movers
    dense = scratch.dense[slot]
    moves = scratch.moves[side]
    if packed and scratch.size[slot] == _NOT_PACKED:
        most_particles = plan(full, dense, moves)
        patches = -(-most_particles // COLUMNS)  # rounded up
        scratch.size[slot] = patches * COLUMNS
        scratch.planned[side] = slot
        pack(plus, moves)
    elif not packed and scratch.size[slot] != _NOT_PACKED:
        if scratch.planned[side] != slot:
            plan(full, dense, moves)
            scratch.planned[side] = slot
        unpack(plus, moves)
        scratch.size[slot] = _NOT_PACKED
    occupations = dense[: scratch.size[slot]] if packed else full
    return plus, occupations
