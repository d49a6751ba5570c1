"""The kernel of `scca.evolve`: whole rings of any species, each with coins of its own.

A word holds 64 neighbouring movers of one ring, and the words of a vector belong to different
rings. Each ring has its own generators, so it never feels the others or the vector's width.

The right-movers keep their places, and the left-movers advance by one place in each layer. A gate
then acts on the two movers in one place. If it *reflects*, they exchange their values.
`bit_planes.py` describes how the values are stored.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scca.automaton.jit import inline, kernel, routine
from scca.automaton.rng import (
    bernoulli,
    binary_digits,
    compare_digit,
    load_state,
    next_bits,
    store_state,
)
from scca.automaton.vector import Vector, Vectors, any_bit, exchange, load, splat, store
from scca.automaton.whole_rings.bit_planes import FULL, POSITIVE
from scca.store.blocks import WORD

_LEADING_PLACES = 11  # binary places of a probability that settle nearly all the coins of a vector
GENERATORS = 3  # of a ring: two for the leading places, and one for the rest


class Chance(NamedTuple):
    """The binary digits of a probability: the units and the leading places, and then the rest."""

    leading: Vectors
    rest: Vectors  # as a fraction of the last leading place


class Rule(NamedTuple):
    """The chances that two particles reflect, where the right-mover is the greater or not."""

    greater: Chance
    otherwise: Chance
    is_biased: bool


class Rings(NamedTuple):
    """Some vectors of rings. The last axis of each array runs over the rings of a vector."""

    movers: Vectors  # [vector, right or left, plane, row]
    generators: Vectors  # [vector, which of three, part of the state]
    currents: NDArray[np.int64]  # [vector]: the net charge that has crossed the origin
    scratch: Vectors  # [2, row]
    places: int  # the movers of each direction in a ring


def rule_of(gamma_plus: float, gamma_minus: float) -> Rule:
    """The rule for two crossing probabilities."""
    return Rule(_chance(1 - gamma_plus), _chance(1 - gamma_minus), gamma_plus != gamma_minus)


def _chance(probability: float) -> Chance:
    digits = binary_digits([probability])[0]
    rest = digits[_LEADING_PLACES:].copy()
    rest[:1] = 0  # it stands for the units
    return Chance(digits[: _LEADING_PLACES + 1], rest)


@kernel
def run_layers(rings: Rings, rule: Rule, first: int, stop: int) -> None:
    """Take all the rings through the layers from `first` up to `stop`. Layer 0 starts a step."""
    for vector in range(len(rings.movers)):
        _run_vector(rings, vector, rule, first, stop)


@routine
def _run_vector(rings: Rings, vector: int, rule: Rule, first: int, stop: int) -> None:
    """Take one vector of rings through some layers."""
    right = rings.movers[vector, 0]
    left = rings.movers[vector, 1]
    generators = rings.generators[vector]
    reflects = rings.scratch[0]
    current = load(rings.currents, vector)
    for layer in range(first, stop):
        if rule.is_biased:
            _toss_biased(reflects, rings.scratch[1], right, left, rule, generators)
        else:
            _toss(reflects, right[FULL], left[FULL], rule.greater, generators)
        if layer % 2 == 0:
            at_the_origin = -(layer // 2) % rings.places
            current = current + _charge_carried(right, left, reflects, at_the_origin)
        for plane in range(POSITIVE, len(right)):
            _exchange_and_advance(right[plane], left[plane], reflects, rings.places)
        _advance(left[FULL], rings.places)
    store(rings.currents, vector, current)


@routine
def _toss(
    coins: Vectors, first: Vectors, second: Vectors, chance: Chance, generators: Vectors
) -> None:
    """Set each bit of `coins` with some chance where `first` and `second` have it, and else not.

    Each bit compares a uniform number with the chance, digit by digit. The few that are still tied
    after the leading places go on with the last generator. The first two take turns, so that the
    processor need not wait for one's new state.
    """
    parts = load_state(generators[0])
    waiting = load_state(generators[1])
    is_fair = len(chance.leading) == 2  # the chance is ½, and a random bit is the coin
    for row in range(len(coins)):
        wanted = load(first, row) & load(second, row)
        if is_fair:
            bits, advanced = next_bits(parts)
            parts, waiting = waiting, advanced
            store(coins, row, wanted & ~bits)
            continue
        below = wanted & load(chance.leading, 0)
        tied = wanted ^ below
        for place in range(1, len(chance.leading)):
            bits, advanced = next_bits(parts)
            parts, waiting = waiting, advanced
            below, tied = compare_digit(below, tied, load(chance.leading, place), bits)
        if len(chance.rest) > 1 and any_bit(tied):
            below = below | bernoulli(generators[2], chance.rest, tied)
        store(coins, row, below)
    store_state(generators[0], parts, splat(-1))
    store_state(generators[1], waiting, splat(-1))


@routine
def _toss_biased(
    reflects: Vectors,
    spare: Vectors,
    right: Vectors,
    left: Vectors,
    rule: Rule,
    generators: Vectors,
) -> None:
    """Decide where gates reflect, with one chance for each ordering of their two values."""
    for row in range(len(reflects)):
        greater, smaller = _compare_values(right, left, row)
        store(reflects, row, greater)
        store(spare, row, smaller)
    _toss(reflects, reflects, reflects, rule.greater, generators)
    _toss(spare, spare, spare, rule.otherwise, generators)
    for row in range(len(reflects)):
        store(reflects, row, load(reflects, row) | load(spare, row))


@inline
def _compare_values(right: Vectors, left: Vectors, row: int) -> tuple[Vector, Vector]:
    """Where two particles meet and the right-mover's value is the greater, and the smaller."""
    greater = splat(0)
    smaller = splat(0)
    equal = load(right[FULL], row) & load(left[FULL], row)
    for plane in range(POSITIVE, len(right)):
        of_right = load(right[plane], row)
        of_left = load(left[plane], row)
        greater = greater | (equal & of_right & ~of_left)
        smaller = smaller | (equal & of_left & ~of_right)
        equal = equal & ~(of_right ^ of_left)
    return greater, smaller


@inline
def _charge_carried(right: Vectors, left: Vectors, reflects: Vectors, place: int) -> Vector:
    """The net charge that the gate in one place is about to carry to the right, in each ring."""
    row = place // WORD
    bit = place % WORD
    crosses = (~load(reflects, row) >> bit) & 1
    return _charge(right, row, bit, crosses) - _charge(left, row, bit, crosses)


@inline
def _charge(movers: Vectors, row: int, bit: int, counted: Vector) -> Vector:
    """The sign of one mover's value in the rings where `counted` is 1, and 0 in the others."""
    is_particle = (load(movers[FULL], row) >> bit) & counted
    is_positive = (load(movers[POSITIVE], row) >> bit) & is_particle
    return (is_positive << 1) - is_particle


@inline
def _exchange_and_advance(right: Vectors, left: Vectors, reflects: Vectors, places: int) -> None:
    """Exchange the two directions' bits of one plane wherever a gate reflects, and then `_advance`.

    One pass for both is faster than two.
    """
    first = _exchanged(right, left, reflects, 0)
    word = first
    for row in range(1, len(left)):
        following = _exchanged(right, left, reflects, row)
        store(left, row - 1, _moved_down(word, following, WORD - 1))
        word = following
    store(left, len(left) - 1, _moved_down(word, first, (places - 1) % WORD))


@inline
def _advance(plane: Vectors, places: int) -> None:
    """Move each bit of a plane down by one place, and the first around the ring to the last."""
    first = load(plane, 0)
    word = first
    for row in range(1, len(plane)):
        following = load(plane, row)
        store(plane, row - 1, _moved_down(word, following, WORD - 1))
        word = following
    store(plane, len(plane) - 1, _moved_down(word, first, (places - 1) % WORD))


@inline
def _exchanged(right: Vectors, left: Vectors, reflects: Vectors, row: int) -> Vector:
    """Exchange the bits of one row: store the right-movers' new bits, and return the others'."""
    of_right, of_left = exchange(load(right, row), load(left, row), load(reflects, row))
    store(right, row, of_right)
    return of_left


@inline
def _moved_down(word: Vector, following: Vector, last_bit: int) -> Vector:
    """A word's bits one place lower, with the first bit of the following word as its last."""
    return (word >> 1) | ((following & 1) << last_bit)
