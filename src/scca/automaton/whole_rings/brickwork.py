"""The kernel of `scca.evolve`: whole rings of any species, each with coins of its own.

A word holds 64 neighbouring movers of one ring, and the words of a vector belong to different
rings. Each ring has its own generators, so it never feels the others or the vector's width.

The right-movers keep their places, and the left-movers advance by one place in each layer. A gate
then acts on the two movers in one place. If it *reflects*, they exchange their values.
`bit_planes.py` describes how the values are stored. Sites and bonds are counted from the origin
here, so in layer ℓ the gate of place i is on the bond from the site 2i + ℓ to the next.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scca.automaton.jit import inline, kernel
from scca.automaton.vector import Vector, Vectors, exchange, load, store, word_of
from scca.automaton.whole_rings import bit_planes
from scca.automaton.whole_rings.bit_planes import FULL, POSITIVE, Bytes, Sites
from scca.automaton.whole_rings.reservoirs import CLOSED, Reservoirs, refill
from scca.automaton.whole_rings.tossing import SPARE, Rule, toss_layer
from scca.automaton.width import VECTOR_WORDS
from scca.store.blocks import WORD
from scca.support.aliases import Array

GONE = -1  # the slot of a tag that has left through a reservoir


class Rings(NamedTuple):
    """Some vectors of rings. The last axis of each array runs over the rings of a vector."""

    movers: Vectors  # [vector, right or left, plane, row]
    generators: Vectors  # [vector, which of three, part of the state]
    currents: NDArray[np.int64]  # [vector]: the net charge that has crossed the origin
    tags: NDArray[np.int64]  # [vector, tag]: its *slot*, twice its place, plus 1 if it moves left
    scratch: Vectors  # [2, row]
    length: int  # the sites of a ring


class Records(NamedTuple):
    """What is kept of the rings after some numbers of layers, which ascend."""

    layers: NDArray[np.int64]
    currents: NDArray[np.int64]  # [ring, time]
    positions: Array  # [ring, time, tag]: the x of each tag
    sites: Sites  # [ring, time, site]
    chosen: NDArray[np.int64]  # the sites that are kept. If it is empty, all are or none is
    origin: int  # the position of the origin among all the sites
    first_x: int


@kernel
def run_layers(
    rings: Rings, rule: Rule, ends: Reservoirs, records: Records, room: Bytes, first: int, stop: int
) -> None:
    """Take all the rings through the layers from `first` up to `stop`. Layer 0 starts a step.

    They are recorded after each number of layers that is due: up to `stop`, and from `first` on if
    that is 0, or else beyond it.
    """
    first_time = np.searchsorted(records.layers, first + 1) if first else 0
    stop_time = np.searchsorted(records.layers, stop + 1)
    for vector in range(len(rings.movers)):
        done = first
        for time in range(first_time, stop_time + 1):
            is_due = time < stop_time
            reached = records.layers[time] if is_due else stop
            _run_vector(rings, vector, rule, ends, done, reached)
            done = reached
            if is_due:
                _record(rings, vector, records, time, room)


@inline
def _run_vector(
    rings: Rings, vector: int, rule: Rule, ends: Reservoirs, first: int, stop: int
) -> None:
    """Take one vector of rings through some layers."""
    right = rings.movers[vector, 0]
    left = rings.movers[vector, 1]
    generators = rings.generators[vector]
    tags = rings.tags[vector]
    reflects = rings.scratch[0]
    length = rings.length
    places = length // 2
    current = load(rings.currents, vector)
    first_bond = first % length  # that of place 0
    for _ in range(first, stop):
        toss_layer(rings.scratch, right, left, rule, generators, first_bond)
        if first_bond % 2 == 0:
            at_the_origin = _slot(0, first_bond, length) // 2
            current = current + _charge_carried(right, left, reflects, at_the_origin)
        open_place = CLOSED
        if ends.bond != CLOSED and (ends.bond - first_bond) % 2 == 0:
            open_place = _slot(ends.bond, first_bond, length) // 2
            refill(right, left, reflects, open_place, ends.thresholds, generators[SPARE])
        for tag in range(len(tags)):
            _move_tag(tags[tag], reflects, open_place, length)
        for plane in range(POSITIVE, len(right)):
            _exchange_and_advance(right[plane], left[plane], reflects, places)
        _advance(left[FULL], places)
        first_bond = first_bond + 1 if first_bond + 1 < length else 0
    store(rings.currents, vector, current)


@inline
def _slot(site: int, first_site: int, length: int) -> int:
    """The slot that is at some site, when slot 0 is at `first_site`."""
    return site - first_site + (length if site < first_site else 0)


@inline
def _move_tag(slots: NDArray[np.int64], reflects: Vectors, open_place: int, length: int) -> None:
    """Take one tag of each ring of a vector through a layer."""
    for word in range(VECTOR_WORDS):
        slot = slots[word]
        if slot == GONE or slot // 2 == open_place:
            slots[word] = GONE
            continue
        place = slot // 2
        slot ^= (np.int64(reflects[place // WORD, word]) >> (place % WORD)) & 1
        slot -= 2 * (slot & 1)  # the left-movers advance
        slots[word] = slot + (length if slot < 0 else 0)


@inline
def _record(rings: Rings, vector: int, records: Records, time: int, room: Bytes) -> None:
    """Keep what is wanted of one vector of rings, at the time with some position."""
    length = rings.length
    movers = rings.movers[vector]
    first_site = records.layers[time] % length  # where slot 0 is
    first_position = (first_site + records.origin) % length
    first_ring = vector * VECTOR_WORDS
    words = min(len(records.currents) - first_ring, VECTOR_WORDS)
    for word in range(words):
        ring = first_ring + word
        records.currents[ring, time] = rings.currents[vector, word]
        for tag in range(rings.tags.shape[1]):
            slot = rings.tags[vector, tag, word]
            position = slot + first_position
            x = records.first_x + position - (length if position >= length else 0)
            records.positions[ring, time, tag] = np.nan if slot == GONE else x
        if records.sites.shape[2] > len(records.chosen):
            bit_planes.unpack(movers, word, first_position, room, records.sites[ring, time])
    for column, site in enumerate(records.chosen):
        values = bit_planes.value_at(movers, _slot(site, first_site, length))
        for word in range(words):
            records.sites[first_ring + word, time, column] = word_of(values, word)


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
