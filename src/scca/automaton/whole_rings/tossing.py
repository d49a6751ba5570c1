"""Toss the coins that decide which gates of a layer reflect. Each ring has its own generators."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scca.automaton.jit import inline, routine
from scca.automaton.rng import (
    PLACES,
    bernoulli,
    binary_digits,
    compare_digit,
    fair,
    load_state,
    next_bits,
    store_state,
)
from scca.automaton.vector import Vector, Vectors, any_bit, load, nonzero, splat, store
from scca.automaton.whole_rings.bit_planes import FULL, POSITIVE
from scca.store.blocks import WORD
from scca.support.aliases import Array

_LEADING_PLACES = 11  # binary places of a probability that settle nearly all the coins of a vector
GENERATORS = 3  # of a ring: two for the leading places, and one for all that is seldom needed
SPARE = 2  # the number of that last generator

Gamma = float | Array  # one crossing probability, or one for each bond


class Chance(NamedTuple):
    """The binary digits of a probability. It is the same for all bonds if `by_bond` is empty."""

    leading: Vectors  # the units and the leading places
    rest: Vectors  # as a fraction of the last leading place
    by_bond: NDArray[np.uint64]  # [even or odd bonds, word, place], twice around the ring


class Rule(NamedTuple):
    """The chances that two particles reflect, where the right-mover is the greater or not."""

    greater: Chance
    otherwise: Chance
    is_biased: bool


def rule_of(gamma_plus: Gamma, gamma_minus: Gamma) -> Rule:
    """The rule for two crossing probabilities. An array begins with the bond of the first gate."""
    greater = _chance(1 - gamma_plus)
    if np.all(gamma_plus == gamma_minus):
        return Rule(greater, greater, is_biased=False)
    return Rule(greater, _chance(1 - gamma_minus), is_biased=True)


def _chance(probability: Gamma) -> Chance:
    values = np.ravel(probability)
    digits = binary_digits([float(values[0])])[0]
    rest = digits[_LEADING_PLACES:].copy()
    rest[:1] = 0  # it stands for the units
    is_uniform = (values == values[0]).all()
    by_bond = np.zeros((2, 0, 0), np.uint64) if is_uniform else _digits_by_bond(values)
    return Chance(digits[: _LEADING_PLACES + 1], rest, by_bond)


def _digits_by_bond(probabilities: Array) -> NDArray[np.uint64]:
    """Expand probabilities in binary, with one bit of a word for each bond of one parity."""
    scaled = np.rint(np.ldexp(probabilities, PLACES)).astype(np.int64).reshape(-1, 2).T
    used = int(np.bitwise_or.reduce(scaled, axis=None))
    places = len(f"{used:0{PLACES + 1}b}".rstrip("0")) or 1
    words = 2 * scaled.shape[1] // WORD + 2
    table = np.zeros((2, words, places), np.uint64)
    octets = np.zeros((2, 8 * words), np.uint8)
    for place in range(places):
        digits = (scaled & (1 << (PLACES - place))) != 0
        packed = np.packbits(np.tile(digits, 2), axis=1, bitorder="little")
        octets[:, : packed.shape[1]] = packed
        table[:, :, place] = octets.view("<u8")
    return table


@inline
def toss_layer(
    scratch: Vectors,
    right: Vectors,
    left: Vectors,
    rule: Rule,
    generators: Vectors,
    first_bond: int,
) -> None:
    """Mark in `scratch[0]` the gates that reflect. The gate in place 0 is on `first_bond`."""
    reflects = scratch[0]
    if not rule.is_biased:
        _toss(reflects, right[FULL], left[FULL], rule.greater, generators, first_bond)
        return
    spare = scratch[1]
    for row in range(len(reflects)):
        greater, smaller = _compare_values(right, left, row)
        store(reflects, row, greater)
        store(spare, row, smaller)
    _toss(reflects, reflects, reflects, rule.greater, generators, first_bond)
    _toss(spare, spare, spare, rule.otherwise, generators, first_bond)
    for row in range(len(reflects)):
        store(reflects, row, load(reflects, row) | load(spare, row))


@routine
def _toss(
    coins: Vectors,
    first: Vectors,
    second: Vectors,
    chance: Chance,
    generators: Vectors,
    first_bond: int,
) -> None:
    """Set each bit of `coins` with some chance where `first` and `second` have it, and else not.

    Each bit compares a uniform number with the chance, digit by digit. The few that are still tied
    after the leading places go on with the spare generator. The other two take turns, so that the
    processor need not wait for one's new state.
    """
    if chance.by_bond.size:
        _toss_by_bond(coins, first, second, chance.by_bond[first_bond & 1], generators, first_bond)
    elif len(chance.leading) == 2:  # the chance is ½
        _toss_fair(coins, first, second, generators)
    else:
        _toss_uniform(coins, first, second, chance, generators)


@inline
def _toss_fair(coins: Vectors, first: Vectors, second: Vectors, generators: Vectors) -> None:
    """Toss where one random bit is a coin."""
    parts = load_state(generators[0])
    waiting = load_state(generators[1])
    for row in range(len(coins)):
        bits, advanced = next_bits(parts)
        parts, waiting = waiting, advanced
        store(coins, row, load(first, row) & load(second, row) & ~bits)
    store_state(generators[0], parts, splat(-1))
    store_state(generators[1], waiting, splat(-1))


@inline
def _toss_uniform(
    coins: Vectors, first: Vectors, second: Vectors, chance: Chance, generators: Vectors
) -> None:
    """Toss with one chance for all the bonds."""
    leading = chance.leading
    rest = chance.rest
    parts = load_state(generators[0])
    waiting = load_state(generators[1])
    for row in range(len(coins)):
        wanted = load(first, row) & load(second, row)
        below = wanted & load(leading, 0)
        tied = wanted ^ below
        for place in range(1, len(leading)):
            bits, advanced = next_bits(parts)
            parts, waiting = waiting, advanced
            below, tied = compare_digit(below, tied, load(leading, place), bits)
        if len(rest) > 1 and any_bit(tied):
            below = below | bernoulli(generators[SPARE], rest, tied)
        store(coins, row, below)
    store_state(generators[0], parts, splat(-1))
    store_state(generators[1], waiting, splat(-1))


@routine
def _toss_by_bond(
    coins: Vectors,
    first: Vectors,
    second: Vectors,
    table: NDArray[np.uint64],
    generators: Vectors,
    first_bond: int,
) -> None:
    """Toss with a chance for each bond, whose digits are in `table[word, place]`."""
    places = table.shape[1]
    leading = min(places, _LEADING_PLACES + 1)
    parts = load_state(generators[0])
    waiting = load_state(generators[1])
    for row in range(len(coins)):
        bond = (first_bond >> 1) + WORD * row
        wanted = load(first, row) & load(second, row)
        below = wanted & _digits_from(table, bond, 0)
        tied = wanted ^ below
        for place in range(1, leading):
            bits, advanced = next_bits(parts)
            parts, waiting = waiting, advanced
            below, tied = compare_digit(below, tied, _digits_from(table, bond, place), bits)
        for place in range(leading, places):
            if not any_bit(tied):
                break
            bits = fair(generators[SPARE], nonzero(tied))
            below, tied = compare_digit(below, tied, _digits_from(table, bond, place), bits)
        store(coins, row, below)
    store_state(generators[0], parts, splat(-1))
    store_state(generators[1], waiting, splat(-1))


@inline
def _digits_from(table: NDArray[np.uint64], bond: int, place: int) -> Vector:
    """One digit of 64 bonds of a table, from `bond` on, for every ring of a vector."""
    word = np.uint64(bond // WORD)
    shift = np.uint64(bond % WORD)
    one = np.uint64(1)
    lower = table[word, np.uint64(place)] >> shift
    higher = (table[word + one, np.uint64(place)] << one) << (np.uint64(WORD - 1) - shift)
    return splat(lower | higher)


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
