"""One whole number for each sample, in binary: vector k holds bit k of them all.

Adding to the numbers and counting their values then takes a few vector instructions for each bit
or value, rather than a few scalar ones for each sample. Arithmetic wraps around.

An *octet* is the eight values that differ only in their last three bits.
"""

from scca.automaton.jit import inline
from scca.automaton.movers import Movers
from scca.automaton.vector import Vector, Vectors, any_bit, count_bits, load, splat, store, zeros

_OCTET_BITS = 3
_OCTET = 2**_OCTET_BITS


def allocate(most: int) -> tuple[Vectors, Vectors]:
    """Allocate the bits for numbers up to `most`, and a histogram of them as `[value, word]`."""
    bits = max(most.bit_length(), _OCTET_BITS)
    return zeros(bits), zeros(2**bits)


@inline
def fill(bits: Vectors, value: int) -> None:
    """Give every sample the same number."""
    for place in range(len(bits)):
        digit = (value >> place) & 1
        store(bits, place, splat(-digit))


@inline
def transfer(bits: Vectors, gained: Movers, i: int, lost: Movers, j: int) -> None:
    """Add to each number the charge of mover i in `gained`, less that of mover j in `lost`."""
    gained_plus, gained_full = load(gained[0], i), load(gained[1], i)
    lost_plus, lost_full = load(lost[0], j), load(lost[1], j)
    gained_minus = gained_full ^ gained_plus
    lost_minus = lost_full ^ lost_plus

    # The change lies between −2 and 2. In two's complement, every bit after its second is its sign.
    is_negative = (lost_plus & ~gained_plus) | (gained_minus & ~lost_minus)
    is_odd = gained_full ^ lost_full
    carry = _add_bit(bits, 0, is_odd, splat(0))
    opposite_charges = gained_full & lost_full & (gained_plus ^ lost_plus)
    carry = _add_bit(bits, 1, is_negative | opposite_charges, carry)
    for place in range(2, len(bits)):
        carry = _add_bit(bits, place, is_negative, carry)


@inline
def count(bits: Vectors, histogram: Vectors, start: int) -> int:
    """Add the numbers to the histogram, and return the lowest octet that holds any.

    No number may lie below the octet `start`.
    """
    ones, twos, fours = load(bits, 0), load(bits, 1), load(bits, 2)
    remainders = ~ones & ~twos, ones & ~twos, ~ones & twos, ones & twos  # 0 to 3, modulo 4
    uncounted = splat(-1)
    octet = start
    lowest = -1
    while any_bit(uncounted):
        inside = uncounted
        for place in range(_OCTET_BITS, len(bits)):
            digit = (octet >> (place - _OCTET_BITS)) & 1
            has_digit = load(bits, place) ^ (digit - 1)
            inside = inside & has_digit
        if any_bit(inside):
            lowest = octet if lowest < 0 else lowest
            uncounted = uncounted ^ inside
            _count_four(histogram, _OCTET * octet, inside & ~fours, remainders)
            _count_four(histogram, _OCTET * octet + 4, inside & fours, remainders)
        octet += 1
    return lowest


@inline
def _add_bit(bits: Vectors, place: int, addend: Vector, carry: Vector) -> Vector:
    """Add a bit and a carry to one place of the numbers, and return the carry out of that place."""
    old = load(bits, place)
    flips = addend ^ carry
    store(bits, place, old ^ flips)
    return addend ^ (flips & (addend ^ old))


@inline
def _count_four(
    histogram: Vectors, first: int, inside: Vector, remainders: tuple[Vector, ...]
) -> None:
    """Count the samples `inside` into the four values from `first` on, by their remainders."""
    store(histogram, first, load(histogram, first) + count_bits(inside & remainders[0]))
    store(histogram, first + 1, load(histogram, first + 1) + count_bits(inside & remainders[1]))
    store(histogram, first + 2, load(histogram, first + 2) + count_bits(inside & remainders[2]))
    store(histogram, first + 3, load(histogram, first + 3) + count_bits(inside & remainders[3]))
