"""The automaton on a ring, with the current measured on every bond of the first layer.

Right-mover i starts on site 2i and left-mover j on site 2j + 1. Bond i lies between the sites
2i and 2i + 1. In t full steps right-mover i meets the left-movers i ≤ j < i + 2t.

An even sequence does not close on a ring. So a quenched state runs on an open line, 4t sites
longer, and its bonds are those whose light cones miss the ends. Where the charges are stationary,
the movers that cross none of those bonds are left out.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from scca.automaton import counter
from scca.automaton.chunks import Scratch, allocate_scratch, run_gates
from scca.automaton.coins import AnyScattering, scattering_of
from scca.automaton.gates import padded_zeros
from scca.automaton.jit import inline, kernel, pasted, routine
from scca.automaton.movers import Movers, copy
from scca.automaton.start import SiteSources, draw_phases, draw_sites, site_sources
from scca.automaton.vector import Vectors
from scca.model.point import Point


class Ring(NamedTuple):
    """The memory for a vector of rings of L sites.

    The left-movers are unrolled: for j < 2t, entry j + L/2 continues entry j.
    """

    t: int
    bonds: int  # how many are counted, from bond t on
    idle: int  # movers that are left out: the last right-movers, and the first left-movers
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
        self.ring = _allocate_ring(point, length)
        self.sources = site_sources(point, point.rho_left, point.b_left)
        self.scattering = scattering_of(point)

    def add(
        self, counts: NDArray[np.int64], owner: NDArray[np.int64], state: Vectors, repeats: int
    ) -> None:
        """Run 64 × `repeats` rings from each word w of `state` into `counts[owner[w], 2t + J]`."""
        self.ring.histogram[:] = 0
        _sample(self.ring, self.sources, self.scattering, state, repeats, counted=True)
        by_word = self.ring.histogram.view(np.int64).T
        for block, histogram in zip(owner, by_word, strict=True):
            counts[block] += histogram[: counts.shape[1]]

    def advance(self, state: Vectors) -> tuple[Movers, ...]:
        """Run a vector of rings, and return their movers.

        First come the right-movers and the left-movers at time 0, and then both at time t. By then
        entry i of the right-movers is on site 2i + 2t, and that of the left-movers on the next.
        """
        ring = self.ring
        span = 2 * ring.t
        _sample(ring, self.sources, self.scattering, state, repeats=1, counted=False)
        return (
            (ring.right_before, ring.right_full),
            (ring.left_before, ring.left_full[:-span]),
            (ring.right_after, ring.right_full),
            (ring.left_after[span:], ring.left_full[span:]),
        )


def _allocate_ring(point: Point, length: int) -> Ring:
    """Allocate a vector of rings, or of open lines if the point is quenched."""
    bonds = length // 2
    span = 2 * point.t  # the left-movers that one right-mover meets
    movers = bonds if point.independent else bonds + span
    idle = 0 if point.independent or point.even_charges else point.t
    current, histogram = counter.allocate(2 * span)
    return Ring(
        t=point.t,
        bonds=bonds,
        idle=idle,
        right_full=padded_zeros(movers),
        right_before=padded_zeros(movers),
        right_after=padded_zeros(movers),
        left_full=padded_zeros(movers + span),
        left_before=padded_zeros(movers),
        left_after=padded_zeros(movers + span),
        current=current,
        histogram=histogram,
        scratch=allocate_scratch(span),
    )


@kernel
def _sample(
    ring: Ring,
    sources: SiteSources,
    scattering: AnyScattering,
    state: Vectors,
    repeats: int,
    counted: bool,
) -> None:
    """Draw and run `repeats` vectors of rings. If their currents are `counted`, add them to the
    ring's histogram."""
    movers = len(ring.right_full)
    zero: Any = np.int64(0)  # a literal would have its own type, and compile a second copy
    right = _part((ring.right_before, ring.right_full), zero, movers - ring.idle)
    left = _part((ring.left_before, ring.left_full), ring.idle, movers)
    for _ in range(repeats):
        draw_phases(sources, state)
        draw_sites((right, left), zero, sources, state)
        _advance(ring, scattering, state, counted)
        if counted:
            _count_currents(ring)


@pasted
def _advance(ring: Ring, scattering: AnyScattering, state: Vectors, counted: bool) -> None:
    """Run t full steps, and find the current over bond t if the currents are `counted`."""
    span = 2 * ring.t
    movers = len(ring.right_full)
    idle = ring.idle
    zero: Any = np.int64(0)  # a literal would have its own type, and compile a second copy
    copy(ring.right_before, ring.right_after)
    copy(ring.left_before, ring.left_after)
    right = ring.right_after, ring.right_full
    left = ring.left_after, ring.left_full

    # First comes the triangle of gates that the sites 0 to 4t − 1 determine alone.
    triangle_right = _part(right, zero, span)
    triangle_left = _part(left, idle, span)
    run_gates(triangle_right, triangle_left, (-idle, span - idle), scattering, state, ring.scratch)
    if counted:
        _first_current(ring)

    # The left-movers that leave the triangle then enter the other end of the ring.
    copy(ring.left_after[:span], ring.left_after[movers:])
    copy(ring.left_full[:span], ring.left_full[movers:])
    rest_right = _part(right, zero, movers - idle)
    rest_left = _part(left, span, span + ring.bonds)
    run_gates(rest_right, rest_left, (-span, zero), scattering, state, ring.scratch)


@routine
def _first_current(ring: Ring) -> None:
    """Set the ring's counter to 2t + J on bond t, once the first triangle of gates has run.

    J is the charge that leaves the triangle to the right of that bond, less what started there.
    """
    t = ring.t
    right_before = ring.right_before, ring.right_full
    right_after = ring.right_after, ring.right_full
    left_before = ring.left_before, ring.left_full
    counter.fill(ring.current, 2 * t)
    for i in range(1, t + 1):
        counter.transfer(ring.current, right_after, i, left_before, t + i - 1)
    for i in range(t + 1, 2 * t):
        counter.transfer(ring.current, right_after, i, right_before, i)


@routine
def _count_currents(ring: Ring) -> None:
    """Count the current on every bond, walking from bond t by the continuity equation.

    J(i + 1) − J(i) is the charge lost by the two sites between the bonds. They start with
    left-mover i and right-mover i + 1, and end with left-mover i + t and right-mover i + 1 − t.
    That charge is at most 4, so the lowest current moves by at most one of the counter's octets.
    """
    t = ring.t
    movers = len(ring.right_full)
    current = ring.current
    right_before = ring.right_before, ring.right_full
    right_after = ring.right_after, ring.right_full
    left_before = ring.left_before, ring.left_full
    left_after = ring.left_after, ring.left_full
    lowest_octet = 0
    for i in range(t, t + ring.bonds):
        lowest_octet = counter.count(current, ring.histogram, max(lowest_octet - 1, 0))
        counter.transfer(current, left_before, _wrap(i, movers), left_after, i + t)
        starting = _wrap(i + 1, movers)
        ending = _wrap(i + 1 - t, movers)
        counter.transfer(current, right_before, starting, right_after, ending)


@inline
def _wrap(i: int, movers: int) -> int:
    """i modulo `movers`, without a division. It must be less than twice that."""
    return i - movers if i >= movers else i


@pasted
def _part(row: Movers, start: int, stop: int) -> Movers:
    """The movers of a row from `start` up to `stop`."""
    return row[0][start:stop], row[1][start:stop]
