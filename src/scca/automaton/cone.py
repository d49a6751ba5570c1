"""The automaton in the t × t light cone of the origin.

The t right-movers that cross the origin all start on its left, and the t left-movers on its
right. Each of the first meets each of the second, and no other gate changes the current's law, if
the charges are stationary. Quenched charges first run through the gates of their own side.

The cone of an earlier time is the front corner of that square. So the current between two times is
that of the square of gates between the movers that cross in that interval.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from scca.automaton.coins import AnyScattering, scattering_of
from scca.automaton.evolve import Scratch, allocate_scratch, evolve
from scca.automaton.gates import PADDING
from scca.automaton.jit import kernel, pasted, routine
from scca.automaton.movers import SAMPLES, WORD_OF_BYTE, add_bits, draw
from scca.automaton.rng import bernoulli, binary_digits
from scca.automaton.start import SiteSources, draw_phases, draw_sites, site_sources
from scca.automaton.vector import Vectors, load, splat, store, zeros
from scca.model import initial
from scca.model.point import Point

COMPONENTS = 8  # pairs of densities in a mixture; three fair bits choose one for each sample
_LINES_AT_ONCE = 64  # of tallies


class Tallies(NamedTuple):
    """Numbers of particles in each sample, as `[round, sample]`. With several times, each round
    has a line for each interval."""

    from_left: NDArray[np.int32]
    from_right: NDArray[np.int32]
    plus_right_before: NDArray[np.int32]  # of charge +1, on the right of the origin
    plus_right_after: NDArray[np.int32]


class Quench(NamedTuple):
    """The two sides of a quenched state, with room for the movers that leave the origin behind."""

    wanted: bool
    joined: bool  # whether the sequences run on across the origin
    left: SiteSources
    right: SiteSources
    leaving: tuple[Vectors, ...]


class Cone:
    """Light cones of a point, with `movers` from each side.

    In a `triangle` they stop after that many layers. `densities` replaces the point's with an even
    mixture of eight `(left, right)` pairs. The tallies are taken at the `earlier` times too.
    """

    def __init__(
        self,
        point: Point,
        movers: int,
        *,
        triangle: bool = False,
        densities: Sequence[tuple[float, float]] = (),
        earlier: Sequence[int] = (),
    ) -> None:
        self.rows = tuple(zeros(movers + PADDING)[:movers] for _ in range(4))
        self.window = -movers, 1 if triangle else movers
        self.intervals = len(earlier) + 1
        self.schedule = np.array(list(_rectangles([0, *earlier, movers])), np.int64)
        densities = densities or [(point.rho_left, point.rho_right)] * COMPONENTS
        self.mixtures = tuple(binary_digits(side) for side in zip(*densities, strict=True))
        chances = *((1 + b) / 2 for b in initial.entering_charges(point)), 0.5
        self.start = tuple(binary_digits([p])[0] for p in chances)
        sides = (point.rho_left, point.b_left), (point.rho_right, point.b_right)
        left, right = (site_sources(point, *side) for side in sides)
        leaving = movers if point.even_charges else 0
        self.quench = Quench(
            not point.independent,
            point.equilibrium,
            left,
            left if point.equilibrium else right,
            tuple(zeros(leaving + PADDING)[:leaving] for _ in range(4)),
        )
        self.scattering, self.scratch = scattering_of(point), allocate_scratch(movers)

    def run(self, state: Vectors, repeats: int) -> Iterator[Tallies]:
        """Simulate 64 × `repeats` cones from each word of `state`, in bounded pieces."""
        at_once = max(_LINES_AT_ONCE // self.intervals, 1)
        for done in range(0, repeats, at_once):
            shape = 4, min(at_once, repeats - done), self.intervals, SAMPLES
            out, gates = np.zeros(shape, np.int32), (self.schedule, self.window, self.scattering)
            _sample(
                out, self.rows, *gates, self.mixtures, self.start, self.quench, state, self.scratch
            )
            yield Tallies(*out.reshape(4, -1, SAMPLES))

    def advance(self, state: Vectors) -> None:
        """Simulate a vector of cones, and leave their final movers in `rows`."""
        next(self.run(state, 1))


class ConeSampler:
    """Simulates the current over the origin of any point, one sample to a light cone."""

    def __init__(self, point: Point) -> None:
        self.t = point.t
        self.cone = Cone(point, point.t)

    def add(
        self, counts: NDArray[np.int64], owner: NDArray[np.int64], state: Vectors, repeats: int
    ) -> None:
        """Run 64 × `repeats` cones from each word w of `state` into `counts[owner[w], 2t + J]`."""
        for tally in self.cone.run(state, repeats):
            after = 2 * tally.plus_right_after - tally.from_left
            before = 2 * tally.plus_right_before - tally.from_right
            np.add.at(counts, (owner[WORD_OF_BYTE], 2 * self.t + after - before), 1)


def _rectangles(times: list[int]) -> Iterator[tuple[int, int, int, int]]:
    """Cut a square of gates so that each interval's own is one piece, and the others are large.

    Yield the ranges of right-movers and of left-movers, counted from the front, in causal order.
    """
    first, last = times[0], times[-1]
    if len(times) == 2:
        yield first, last, first, last
        return
    cut = min(range(1, len(times) - 1), key=lambda k: abs(2 * times[k] - first - last))
    yield from _rectangles(times[: cut + 1])
    yield first, times[cut], times[cut], last
    yield times[cut], last, first, times[cut]
    yield from _rectangles(times[cut:])


@kernel
def _sample(
    out: NDArray[np.int32],
    rows: tuple[Vectors, ...],
    schedule: NDArray[np.int64],
    window: tuple[int, int],
    scattering: AnyScattering,
    mixtures: tuple[Vectors, ...],
    start: tuple[Vectors, ...],
    quench: Quench,
    state: Vectors,
    scratch: Scratch,
) -> None:
    right_plus, right_full, left_plus, left_full = rows
    positive_left, positive_right, fair = start
    density_left, density_right = np.empty_like(mixtures[0][0]), np.empty_like(mixtures[1][0])
    choice = np.empty((3, state.shape[1]), np.uint64)
    for k in range(out.shape[1]):
        if quench.wanted:
            _enter(rows, quench, scattering, state, scratch)
        else:
            for bit in range(3):
                store(choice, bit, bernoulli(state, fair, splat(-1)))
            _choose(density_left, mixtures[0], choice)
            _choose(density_right, mixtures[1], choice)
            draw(right_plus, right_full, density_left, positive_left, state)
            draw(left_plus, left_full, density_right, positive_right, state)
        interval, movers = 0, len(right_full)
        for front, back, first, stop in schedule:
            behind = slice(movers - back, movers - front)
            right = right_plus[behind], right_full[behind]
            left = left_plus[first:stop], left_full[first:stop]
            if front == first:
                add_bits(out[0, k, interval], right[1], scratch.spread)
                add_bits(out[1, k, interval], left[1], scratch.spread)
                add_bits(out[2, k, interval], left[0], scratch.spread)
            evolve(right, left, window, scattering, state, scratch)
            if front == first:
                add_bits(out[3, k, interval], right[0], scratch.spread)
                interval += 1


@pasted
def _enter(
    rows: tuple[Vectors, ...],
    quench: Quench,
    scattering: AnyScattering,
    state: Vectors,
    scratch: Scratch,
) -> None:
    """Draw a quenched state, and bring its movers up to the light cone.

    On each side the sites begin with a left-mover, and so right-mover i meets those beyond i.
    """
    leaving = quench.leaving
    first: Any = np.int64(1)  # a literal would have its own type, and compile a second copy
    halves = (
        ((rows[0], rows[1]), (leaving[0], leaving[1])),
        ((leaving[2], leaving[3]), (rows[2], rows[3])),
    )
    for side in range(2):
        start, (right, left) = quench.right if side else quench.left, halves[side]
        if not (side and quench.joined):
            draw_phases(start, state)
        draw_sites((right, left), first, start, state)
        evolve(right, left, (first, len(left[0])), scattering, state, scratch)


@routine
def _choose(digits: Vectors, mixture: Vectors, choice: Vectors) -> None:
    """Give each sample the digits of the component that its three bits of `choice` spell."""
    for place in range(len(digits)):
        store(digits, place, splat(0))
    for component in range(COMPONENTS):
        chosen = splat(-1)
        for bit in range(3):
            chosen = chosen & (load(choice, bit) ^ -(component >> bit & 1))
        for place in range(len(digits)):
            store(digits, place, load(digits, place) | chosen & load(mixture[component], place))
