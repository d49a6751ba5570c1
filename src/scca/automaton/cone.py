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

from scca.automaton.chunks import Scratch, allocate_scratch, run_gates
from scca.automaton.coins import AnyScattering, scattering_of
from scca.automaton.gates import padded_zeros
from scca.automaton.jit import kernel, pasted, routine
from scca.automaton.movers import SAMPLES, WORD_OF_BYTE, add_bits, draw
from scca.automaton.rng import bernoulli, binary_digits
from scca.automaton.start import SiteSources, draw_phases, draw_sites, site_sources
from scca.automaton.vector import Vectors, load, splat, store
from scca.model import initial
from scca.model.point import Point

_CHOICE_BITS = 3  # fair bits that choose a component of the mixture for each sample
COMPONENTS = 2**_CHOICE_BITS  # pairs of densities in a mixture
_LINES_AT_ONCE = 64  # of tallies, which bounds their memory


class Tallies(NamedTuple):
    """Numbers of particles in each sample, as `[line, sample]`.

    Each repeat has a line. With several times, it has one for each interval between them.
    """

    from_left: NDArray[np.int32]
    from_right: NDArray[np.int32]
    plus_right_before: NDArray[np.int32]  # of charge +1, on the right of the origin
    plus_right_after: NDArray[np.int32]


# Where the kernel writes each of the tallies.
_FROM_LEFT, _FROM_RIGHT, _PLUS_RIGHT_BEFORE, _PLUS_RIGHT_AFTER = range(len(Tallies._fields))


class Independent(NamedTuple):
    """The binary digits of the probabilities from which independent movers are drawn."""

    densities_left: Vectors  # [component, place]
    densities_right: Vectors
    positive_left: Vectors  # that a particle from the left has charge +1
    positive_right: Vectors
    one_half: Vectors


class Quench(NamedTuple):
    """The two sides of a quenched state, with room for the movers that go away from the origin."""

    wanted: bool
    joined: bool  # whether the even sequences run on across the origin
    left: SiteSources
    right: SiteSources
    leaving: tuple[Vectors, ...]  # `plus` and `full` on the left, and then on the right


class Cone:
    """Light cones of a point, with `movers` from each side.

    In a `triangle` the cones stop after that many layers. `densities` replaces the point's
    densities with an even mixture of eight `(left, right)` pairs. The tallies are taken at the
    `earlier` times too.

    `rows` holds `plus` and `full` of the right-movers, and then of the left-movers.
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
        self.rows = _two_rows(movers)
        self.window = (-movers, 1) if triangle else (-movers, movers)
        self.intervals = len(earlier) + 1
        self.schedule = np.array(list(_rectangles([0, *earlier, movers])), np.int64)
        self.independent = _independent_of(point, densities)
        self.quench = _quench_of(point, movers)
        self.scattering = scattering_of(point)
        self.scratch = allocate_scratch(movers)

    def run(self, state: Vectors, repeats: int) -> Iterator[Tallies]:
        """Simulate 64 × `repeats` cones from each word of `state`, and yield a few at a time."""
        kinds = len(Tallies._fields)
        at_once = max(_LINES_AT_ONCE // self.intervals, 1)
        for done in range(0, repeats, at_once):
            count = min(at_once, repeats - done)
            tallies = np.zeros((kinds, count, self.intervals, SAMPLES), np.int32)
            _sample(
                tallies,
                self.rows,
                self.schedule,
                self.window,
                self.scattering,
                self.independent,
                self.quench,
                state,
                self.scratch,
            )
            yield Tallies(*tallies.reshape(kinds, -1, SAMPLES))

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
            charge_after = 2 * tally.plus_right_after - tally.from_left
            charge_before = 2 * tally.plus_right_before - tally.from_right
            current = charge_after - charge_before
            np.add.at(counts, (owner[WORD_OF_BYTE], 2 * self.t + current), 1)


def _two_rows(movers: int) -> tuple[Vectors, ...]:
    """Allocate `plus` and `full` for each of two rows of movers."""
    return tuple(padded_zeros(movers) for _ in range(4))


def _independent_of(point: Point, densities: Sequence[tuple[float, float]]) -> Independent:
    """The probabilities of a point's independent movers, with any other `densities` given."""
    densities = densities or [(point.rho_left, point.rho_right)] * COMPONENTS
    b_left, b_right = initial.entering_charges(point)
    return Independent(
        densities_left=binary_digits([left for left, _ in densities]),
        densities_right=binary_digits([right for _, right in densities]),
        positive_left=binary_digits([(1 + b_left) / 2])[0],
        positive_right=binary_digits([(1 + b_right) / 2])[0],
        one_half=binary_digits([0.5])[0],
    )


def _quench_of(point: Point, movers: int) -> Quench:
    """The quenched state of a point. The kernel takes one even if the point is not quenched."""
    left = site_sources(point, point.rho_left, point.b_left)
    right = left if point.equilibrium else site_sources(point, point.rho_right, point.b_right)
    return Quench(
        wanted=not point.independent,
        joined=point.equilibrium,
        left=left,
        right=right,
        leaving=_two_rows(movers if point.even_charges else 0),
    )


def _rectangles(times: list[int]) -> Iterator[tuple[int, int, int, int]]:
    """Cut a square of gates so that each interval's own square is whole, and the rest is large.

    Yield each rectangle as the start and stop of its right-movers, and then of its left-movers.
    Movers are counted from the front, and the rectangles come in causal order.
    """
    first, last = times[0], times[-1]
    if len(times) == 2:
        yield first, last, first, last
        return

    def off_centre(index: int) -> int:
        return abs(2 * times[index] - first - last)

    cut = min(range(1, len(times) - 1), key=off_centre)
    middle = times[cut]
    yield from _rectangles(times[: cut + 1])
    yield first, middle, middle, last
    yield middle, last, first, middle
    yield from _rectangles(times[cut:])


@kernel
def _sample(
    tallies: NDArray[np.int32],
    rows: tuple[Vectors, ...],
    schedule: NDArray[np.int64],
    window: tuple[int, int],
    scattering: AnyScattering,
    independent: Independent,
    quench: Quench,
    state: Vectors,
    scratch: Scratch,
) -> None:
    """Draw and run a vector of cones for each repeat of `tallies[kind, repeat, interval]`."""
    right_plus, right_full, left_plus, left_full = rows
    movers = len(right_full)
    density_left = np.empty_like(independent.densities_left[0])
    density_right = np.empty_like(independent.densities_right[0])
    choice = np.empty((_CHOICE_BITS, state.shape[1]), np.uint64)
    for repeat in range(tallies.shape[1]):
        if quench.wanted:
            _draw_quenched(rows, quench, scattering, state, scratch)
        else:
            for bit in range(_CHOICE_BITS):
                store(choice, bit, bernoulli(state, independent.one_half, splat(-1)))
            _choose_component(density_left, independent.densities_left, choice)
            _choose_component(density_right, independent.densities_right, choice)
            draw(right_plus, right_full, density_left, independent.positive_left, state)
            draw(left_plus, left_full, density_right, independent.positive_right, state)

        interval = 0
        for right_start, right_stop, left_start, left_stop in schedule:
            # The front right-mover is the last of its row.
            right_part = slice(movers - right_stop, movers - right_start)
            right = right_plus[right_part], right_full[right_part]
            left = left_plus[left_start:left_stop], left_full[left_start:left_stop]
            is_interval = right_start == left_start  # a square on the diagonal
            if is_interval:
                add_bits(tallies[_FROM_LEFT, repeat, interval], right[1], scratch.spread)
                add_bits(tallies[_FROM_RIGHT, repeat, interval], left[1], scratch.spread)
                add_bits(tallies[_PLUS_RIGHT_BEFORE, repeat, interval], left[0], scratch.spread)
            run_gates(right, left, window, scattering, state, scratch)
            if is_interval:
                add_bits(tallies[_PLUS_RIGHT_AFTER, repeat, interval], right[0], scratch.spread)
                interval += 1


@pasted
def _draw_quenched(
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
    one: Any = np.int64(1)  # a literal would have its own type, and compile a second copy
    left_of_origin = (rows[0], rows[1]), (leaving[0], leaving[1])
    right_of_origin = (leaving[2], leaving[3]), (rows[2], rows[3])
    halves = left_of_origin, right_of_origin
    for side in range(2):
        sources = quench.right if side else quench.left
        right, left = halves[side]
        continues = side == 1 and quench.joined
        if not continues:
            draw_phases(sources, state)
        draw_sites((right, left), one, sources, state)
        run_gates(right, left, (one, len(left[0])), scattering, state, scratch)


@routine
def _choose_component(digits: Vectors, mixture: Vectors, choice: Vectors) -> None:
    """Give each sample the `digits` of the component that its three bits of `choice` number."""
    for place in range(len(digits)):
        store(digits, place, splat(0))
    for component in range(COMPONENTS):
        chosen = splat(-1)
        for bit in range(_CHOICE_BITS):
            component_bit = -((component >> bit) & 1)
            chosen = chosen & (load(choice, bit) ^ component_bit)
        for place in range(len(digits)):
            digit = chosen & load(mixture[component], place)
            store(digits, place, load(digits, place) | digit)
