"""The automaton on a ring, with the current measured on every bond of the first layer.

Right-mover i starts on site 2i and left-mover j on site 2j + 1; bond i lies between the sites
2i and 2i + 1. In t full steps right-mover i meets the left-movers i ≤ j < i + 2t.

An even sequence does not close on a ring. So a quenched state runs on an open line, 4t sites
longer, and its bonds are those whose light cones miss the ends. Where the charges are stationary,
the movers that cross none of those bonds are left out.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from scca.automaton import counter
from scca.automaton.coins import AnyScattering, scattering_of
from scca.automaton.evolve import Scratch, allocate_scratch, evolve
from scca.automaton.gates import PADDING
from scca.automaton.jit import inline, kernel, pasted, routine
from scca.automaton.movers import copy
from scca.automaton.start import SiteSources, draw_phases, draw_sites, site_sources
from scca.automaton.vector import Vectors, zeros
from scca.model.point import Point


class Ring(NamedTuple):
    """A vector of rings. The left-movers are unrolled: entry j + L/2 continues entry j < 2t."""

    t: int
    bonds: int  # those from t on are counted
    idle: int  # movers that are left out: the last on the right, and the first on the left
    right_full: Vectors
    right_before: Vectors  # `plus` at time 0
    right_after: Vectors  # `plus` as it evolves
    left_full: Vectors
    left_before: Vectors
    left_after: Vectors
    current: Vectors  # the bits of 2t + J on one bond
    histogram: Vectors  # [2t + J, word]
    scratch: Scratch


class RingSampler:
    """Simulates rings of one equilibrium point, reusing its memory between calls."""

    def __init__(self, point: Point, length: int) -> None:
        bonds, span = length // 2, 2 * point.t
        movers = bonds if point.independent else bonds + span
        idle = 0 if point.independent or point.even_charges else point.t
        sizes = [movers] * 3 + [movers + span, movers, movers + span]
        rows = [*(zeros(size + PADDING)[:size] for size in sizes), *counter.allocate(2 * span)]
        self.ring = Ring(point.t, bonds, idle, *rows, allocate_scratch(span))  # type: ignore[call-arg, arg-type]
        self.sources, self.scattering = (
            site_sources(point, point.rho_left, point.b_left),
            scattering_of(point),
        )

    def add(
        self, counts: NDArray[np.int64], owner: NDArray[np.int64], state: Vectors, repeats: int
    ) -> None:
        """Run 64 × `repeats` rings from each word w of `state` into `counts[owner[w], 2t + J]`."""
        self.ring.histogram[:] = 0
        _sample(self.ring, self.sources, self.scattering, state, repeats, True)
        for word, line in zip(owner, self.ring.histogram.view(np.int64).T, strict=True):
            counts[word] += line[: counts.shape[1]]

    def advance(self, state: Vectors) -> tuple[tuple[Vectors, Vectors], ...]:
        """Run a vector of rings, and return `(plus, full)` of the right-movers and left-movers at
        time 0, and then at time t. By then entry i is on site 2i + 2t, or on the next."""
        ring, span = self.ring, 2 * self.ring.t
        _sample(ring, self.sources, self.scattering, state, 1, False)
        return (
            (ring.right_before, ring.right_full),
            (ring.left_before, ring.left_full[:-span]),
            (ring.right_after, ring.right_full),
            (ring.left_after[span:], ring.left_full[span:]),
        )


@kernel
def _sample(
    ring: Ring,
    start: SiteSources,
    scattering: AnyScattering,
    state: Vectors,
    repeats: int,
    counted: bool,
) -> None:
    movers = len(ring.right_full)
    zero: Any = np.int64(0)  # as in `_advance`
    right = _part((ring.right_before, ring.right_full), zero, movers - ring.idle)
    left = _part((ring.left_before, ring.left_full), ring.idle, movers)
    for _ in range(repeats):
        draw_phases(start, state)
        draw_sites((right, left), zero, start, state)
        _advance(ring, scattering, state, counted)
        if counted:
            _count_currents(ring)


@pasted
def _advance(ring: Ring, scattering: AnyScattering, state: Vectors, counted: bool) -> None:
    """Run t full steps, and find the current over bond t if the currents are `counted`.

    First comes the triangle of gates that the sites 0 to 4t − 1 determine alone. The
    left-movers that leave it then enter the other end of the ring.
    """
    span, movers, idle, scratch = 2 * ring.t, len(ring.right_full), ring.idle, ring.scratch
    zero: Any = np.int64(0)  # a literal would have its own type, and compile a second copy
    copy(ring.right_before, ring.right_after)
    copy(ring.left_before, ring.left_after)
    right, left = (ring.right_after, ring.right_full), (ring.left_after, ring.left_full)
    window = -idle, span - idle
    evolve(_part(right, zero, span), _part(left, idle, span), window, scattering, state, scratch)
    if counted:
        _first_current(ring)
    copy(ring.left_after[:span], ring.left_after[movers:])
    copy(ring.left_full[:span], ring.left_full[movers:])
    right, left = _part(right, zero, movers - idle), _part(left, span, span + ring.bonds)
    evolve(right, left, (-span, zero), scattering, state, scratch)


@routine
def _first_current(ring: Ring) -> None:
    """What leaves the triangle to the right of bond t, less what started there, has crossed it."""
    t, after = ring.t, (ring.right_after, ring.right_full)
    counter.fill(ring.current, 2 * t)
    for i in range(1, t + 1):
        counter.transfer(ring.current, after, i, (ring.left_before, ring.left_full), t + i - 1)
    for i in range(t + 1, 2 * t):
        counter.transfer(ring.current, after, i, (ring.right_before, ring.right_full), i)


@routine
def _count_currents(ring: Ring) -> None:
    """Count the current on every bond, walking from bond t by the continuity equation.

    J(i + 1) − J(i) is the charge lost by the two sites between the bonds. They start with
    left-mover i and right-mover i + 1, and end with left-mover i + t and right-mover i + 1 − t.
    That is at most 4, so the lowest current moves by at most one octet.
    """
    t, movers, current, lowest = ring.t, len(ring.right_full), ring.current, 0
    right_before, right_after = (
        (ring.right_before, ring.right_full),
        (ring.right_after, ring.right_full),
    )
    left_before, left_after = (ring.left_before, ring.left_full), (ring.left_after, ring.left_full)
    for i in range(t, t + ring.bonds):
        lowest = counter.count(current, ring.histogram, max(lowest - 1, 0))
        counter.transfer(current, left_before, _wrap(i, movers), left_after, i + t)
        counter.transfer(
            current, right_before, _wrap(i + 1, movers), right_after, _wrap(i + 1 - t, movers)
        )


@inline
def _wrap(i: int, movers: int) -> int:
    return i - movers if i >= movers else i


@pasted
def _part(row: tuple[Vectors, Vectors], start: int, stop: int) -> tuple[Vectors, Vectors]:
    return row[0][start:stop], row[1][start:stop]
