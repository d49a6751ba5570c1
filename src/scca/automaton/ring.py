"""The automaton on a ring, with the current measured on every bond of the first layer.

Right-mover i starts on site 2i and left-mover j on site 2j + 1; bond i lies between the sites
2i and 2i + 1. In t full steps right-mover i meets the left-movers i ≤ j < i + 2t.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scca.automaton.evolve import Scratch, evolve, scratch
from scca.automaton.gates import PADDING
from scca.automaton.jit import inline, kernel, routine
from scca.automaton.movers import BYTE_ENDS, SAMPLES, WORD_OF_BYTE, add_bits, copy, draw
from scca.automaton.rng import binary_digits
from scca.automaton.vector import Vector, Vectors, load, store, zeros
from scca.model.point import Point


class Ring(NamedTuple):
    """256 rings. The left-movers are unrolled: entry j + L/2 continues entry j < 2t."""

    t: int
    right_full: Vectors
    right_before: Vectors  # `plus` at time 0
    right_after: Vectors  # `plus` as it evolves
    left_full: Vectors
    left_before: Vectors
    left_after: Vectors
    work: Scratch


class RingSampler:
    """Simulates rings of one equilibrium point, reusing its memory between calls."""

    def __init__(self, point: Point, length: int) -> None:
        movers, span = length // 2, 2 * point.t
        sizes = [movers] * 3 + [movers + span, movers, movers + span]
        rows = [zeros(size + PADDING)[:size] for size in sizes]
        self.ring = Ring(point.t, *rows, scratch(span))  # type: ignore[call-arg, arg-type]
        odds = point.rho_left, (1 + point.b_left) / 2, 1 - point.gamma
        self.odds = tuple(binary_digits([p])[0] for p in odds)

    def add(
        self, counts: NDArray[np.int64], owner: NDArray[np.int64], state: Vectors, rounds: int
    ) -> None:
        """Run 64 × `rounds` rings from each word w of `state` into `counts[owner[w], 2t + J]`."""
        origin = owner[WORD_OF_BYTE] * counts.shape[1] + 2 * self.ring.t
        _sample(counts.reshape(-1), origin, self.ring, self.odds, state, rounds)

    def advance(self, state: Vectors) -> tuple[tuple[Vectors, Vectors], ...]:
        """Run 256 rings, and return `(plus, full)` of the right-movers and of the left-movers at
        time 0, and then at time t. By then entry i is on site 2i + 2t, or on the next."""
        ring, span = self.ring, 2 * self.ring.t
        _sample(np.zeros(0, np.int64), np.zeros(SAMPLES, np.int64), ring, self.odds, state, 1)
        return (
            (ring.right_before, ring.right_full),
            (ring.left_before, ring.left_full[:-span]),
            (ring.right_after, ring.right_full),
            (ring.left_after[span:], ring.left_full[span:]),
        )


@kernel
def _sample(
    counts: NDArray[np.int64],
    origin: NDArray[np.int64],
    ring: Ring,
    odds: tuple[Vectors, ...],
    state: Vectors,
    rounds: int,
) -> None:
    density, positive, reflect = odds
    movers = len(ring.right_full)
    for _ in range(rounds):
        draw(ring.right_before, ring.right_full, density, positive, state)
        draw(ring.left_before, ring.left_full[:movers], density, positive, state)
        current = origin.copy()
        _advance(ring, current, reflect, state)
        if len(counts):
            _histogram(ring, current, counts)


@routine
def _advance(ring: Ring, current: NDArray[np.int64], reflect: Vectors, state: Vectors) -> None:
    """Run t full steps, and add each sample's current over bond t to `current`.

    First comes the triangle of gates that the sites 0 to 4t − 1 determine alone. The
    left-movers that leave it then enter the other end of the ring.
    """
    t, span, movers, work = ring.t, 2 * ring.t, len(ring.right_full), ring.work
    copy(ring.right_before, ring.right_after)
    copy(ring.left_before, ring.left_after)
    right, left = (ring.right_after, ring.right_full), (ring.left_after, ring.left_full)
    evolve(_part(right, 0, span), _part(left, 0, span), (0, span), reflect, state, work)

    # What leaves the triangle to the right of bond t, less what started there, has crossed it.
    _add_charge(current, _part(right, 1, span), 1, work)
    _add_charge(current, _part((ring.right_before, ring.right_full), t + 1, span), -1, work)
    _add_charge(current, _part((ring.left_before, ring.left_full), t, span), -1, work)

    copy(ring.left_after[:span], ring.left_after[movers:])
    copy(ring.left_full[:span], ring.left_full[movers:])
    evolve(right, _part(left, span, span + movers), (-span, 0), reflect, state, work)


@routine
def _histogram(ring: Ring, current: NDArray[np.int64], counts: NDArray[np.int64]) -> None:
    """Count the current on every bond, walking from bond t by the continuity equation.

    J(i + 1) − J(i) is the charge lost by the two sites between the bonds. They start with
    left-mover i and right-mover i + 1, and end with left-mover i + t and right-mover i + 1 − t.
    """
    t, movers, spread = ring.t, len(ring.right_full), ring.work.spread
    steps = spread.reshape(SAMPLES // 8).view(np.int8)
    for i in range(t, t + movers):
        a, b, c, d = _wrap(i, movers), _wrap(i + 1, movers), i + t, _wrap(i + 1 - t, movers)
        for k in range(8):
            before = _charge(ring.left_before, ring.left_full, a, k)
            before = before + _charge(ring.right_before, ring.right_full, b, k)
            after = _charge(ring.left_after, ring.left_full, c, k)
            after = after + _charge(ring.right_after, ring.right_full, d, k)
            store(spread, k, before + 4 * BYTE_ENDS - after)  # the 4 keeps each byte positive
        for sample in range(SAMPLES):
            current[sample] += steps[sample] - 4
        for sample in range(SAMPLES):
            counts[np.uint64(current[sample])] += 1  # unsigned: no test for a negative index


@inline
def _charge(plus: Vectors, full: Vectors, i: int, k: int) -> Vector:
    """One plus the charge of mover i, for the samples on bit k of each byte."""
    positive = load(plus, i) >> k & BYTE_ENDS
    return positive + positive + (~load(full, i) >> k & BYTE_ENDS)


@inline
def _wrap(i: int, movers: int) -> int:
    return i - movers if i >= movers else i


@inline
def _part(row: tuple[Vectors, Vectors], start: int, stop: int) -> tuple[Vectors, Vectors]:
    return row[0][start:stop], row[1][start:stop]


@routine
def _add_charge(
    totals: NDArray[np.int64], row: tuple[Vectors, Vectors], sign: int, work: Scratch
) -> None:
    add_bits(totals, row[0], 2 * sign, work.spread)
    add_bits(totals, row[1], -sign, work.spread)
