"""Drawing a stretch of sites in any initial state, quenched or not.

An even sequence of density p is the carries of adding p again and again to a uniform phase. Each
sample has its own phase, in binary: vector k holds the k-th digit of them all. Digits beyond the
last of p never cause a carry, and are left out.
"""

from typing import NamedTuple

from scca.automaton.jit import inline, routine
from scca.automaton.movers import Movers
from scca.automaton.rng import bernoulli, binary_digits, fair
from scca.automaton.vector import Vector, Vectors, load, splat, store, zeros
from scca.model import initial
from scca.model.point import Point


class BitSource(NamedTuple):
    """A source of bits that are 1 with the probability `digits`.

    The bits are independent if `phase` is empty, and form an even sequence otherwise.
    """

    digits: Vectors
    phase: Vectors


class SiteSources(NamedTuple):
    """The sources of one side's occupations and charges: for right-movers, and for left-movers."""

    full: tuple[BitSource, BitSource]
    plus: tuple[BitSource, BitSource]


def site_sources(point: Point, rho: float, b: float) -> SiteSources:
    """The sources for the side of a point that has density ρ and mean charge b."""
    right_full = _bit_source(rho, point.even_occupations)
    left_full = _bit_source(rho, point.even_occupations)
    right_charge, left_charge = initial.mover_charges(point, b)
    right_plus = _bit_source((1 + right_charge) / 2, point.even_charges)
    # Quenched charges form one sequence, which runs through the movers of both directions.
    left_plus = right_plus if point.even_charges else _bit_source((1 + left_charge) / 2, even=False)
    return SiteSources(full=(right_full, left_full), plus=(right_plus, left_plus))


def _bit_source(probability: float, even: bool) -> BitSource:
    digits = binary_digits([probability])[0]
    phase = zeros(len(digits) if even else 0)
    return BitSource(digits, phase)


@routine
def draw_phases(sources: SiteSources, state: Vectors) -> None:
    """Begin new even sequences, by drawing their phases."""
    # From Python 3.14 on, a starred tuple here would be built as a list, which needs an allocation.
    for source in (sources.full[0], sources.full[1], sources.plus[0]):
        for place in range(1, len(source.phase)):
            store(source.phase, place, fair(state, splat(-1)))


@routine
def draw_sites(
    rows: tuple[Movers, Movers], first_row: int, sources: SiteSources, state: Vectors
) -> None:
    """Fill the rows of right-movers and left-movers, going on with any even sequences.

    Quenched charges follow the sites in order, and the sites belong to the two rows in turn, from
    `first_row` on. Without quenched charges the rows may differ in length.
    """
    even_charges = len(sources.plus[0].phase) > 0
    if even_charges:
        for i in range(len(rows[0][0])):
            for row in (first_row, 1 - first_row):
                one_mover = range(i, i + 1)
                _draw_movers(rows[row], one_mover, sources.full[row], sources.plus[row], state)
    else:
        for row in range(2):
            all_movers = range(len(rows[row][0]))
            _draw_movers(rows[row], all_movers, sources.full[row], sources.plus[row], state)


@routine
def _draw_movers(
    row: Movers, indices: range, occupations: BitSource, charges: BitSource, state: Vectors
) -> None:
    """Draw some movers of a row. Only a particle takes a bit from the source of charges."""
    plus, full = row
    for i in indices:
        occupied = _next_bit(occupations, splat(-1), state)
        store(full, i, occupied)
        store(plus, i, _next_bit(charges, occupied, state))


@inline
def _next_bit(source: BitSource, wanted: Vector, state: Vectors) -> Vector:
    """Take the next bit from a source, in the samples that are `wanted`."""
    digits, phase = source
    if not len(phase):
        return bernoulli(state, digits, wanted)
    carry = splat(0)
    for place in range(len(digits) - 1, 0, -1):
        old = load(phase, place)
        addend = load(digits, place) & wanted
        store(phase, place, old ^ addend ^ carry)
        carry = (old & addend) | (carry & (old | addend))
    certain = load(digits, 0) & wanted
    return carry | certain
