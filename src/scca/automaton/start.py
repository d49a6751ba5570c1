"""Drawing a stretch of sites in any initial state, quenched or not.

An even sequence of density p is the carries of adding p again and again to a uniform phase. Each
sample has its own phase, in binary: vector k holds the k-th digit of them all. Digits beyond the
last of p never cause a carry, and are left out.
"""

from typing import NamedTuple

from scca.automaton.jit import inline, routine
from scca.automaton.rng import bernoulli, binary_digits, fair
from scca.automaton.vector import Vector, Vectors, load, splat, store, zeros
from scca.model import initial
from scca.model.point import Point

Movers = tuple[Vectors, Vectors]  # `plus` and `full`


class BitSource(NamedTuple):
    """Bits that are 1 with some probability. They are independent if the phase has no digits."""

    digits: Vectors
    phase: Vectors


class SiteSources(NamedTuple):
    """The state of one side. `full` and `plus` are for right-movers, and then for left-movers."""

    full: tuple[BitSource, BitSource]
    plus: tuple[BitSource, BitSource]


def site_sources(point: Point, rho: float, b: float) -> SiteSources:
    """The state of one side of a point."""
    full = _source(rho, point.even_occupations), _source(rho, point.even_occupations)
    right, left = (
        _source((1 + mean) / 2, point.even_charges) for mean in initial.mover_charges(point, b)
    )
    return SiteSources(full, (right, right if point.even_charges else left))


def _source(probability: float, even: bool) -> BitSource:
    digits = binary_digits([probability])[0]
    return BitSource(digits, zeros(len(digits) if even else 0))


@routine
def draw_phases(start: SiteSources, state: Vectors) -> None:
    """Begin new even sequences."""
    # From Python 3.14 on, a starred tuple here would be built as a list, which needs an allocation.
    for source in (start.full[0], start.full[1], start.plus[0]):
        for place in range(1, len(source.phase)):
            store(source.phase, place, fair(state, splat(-1)))


@routine
def draw_sites(rows: tuple[Movers, Movers], first: int, start: SiteSources, state: Vectors) -> None:
    """Fill the rows of right-movers and left-movers, going on with the sequences.

    Quenched charges follow the order of the sites, on which the rows alternate from row `first`.
    Otherwise the rows may differ in length.
    """
    if len(start.plus[0].phase):
        for i in range(len(rows[0][0])):
            for side in (first, 1 - first):
                _draw(rows[side], range(i, i + 1), start.full[side], start.plus[side], state)
    else:
        for side in range(2):
            sites = range(len(rows[side][0]))
            _draw(rows[side], sites, start.full[side], start.plus[side], state)


@routine
def _draw(row: Movers, sites: range, full: BitSource, plus: BitSource, state: Vectors) -> None:
    for i in sites:
        occupied = _next(full, splat(-1), state)
        store(row[1], i, occupied)
        store(row[0], i, _next(plus, occupied, state))


@inline
def _next(source: BitSource, wanted: Vector, state: Vectors) -> Vector:
    """The next bit of the samples that are `wanted`."""
    digits, phase = source
    if not len(phase):
        return bernoulli(state, digits, wanted)
    carry = splat(0)
    for place in range(len(digits) - 1, 0, -1):
        old, addend = load(phase, place), load(digits, place) & wanted
        store(phase, place, old ^ addend ^ carry)
        carry = old & addend | carry & (old | addend)
    return carry | load(digits, 0) & wanted
