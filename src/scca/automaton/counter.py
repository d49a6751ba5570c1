"""One whole number for each sample, in binary: vector k holds bit k of them all.

Adding to the numbers and counting their values then takes a few vector instructions for each bit
or value, rather than a few scalar ones for each sample. Arithmetic wraps around.
"""

from scca.automaton.jit import inline
from scca.automaton.vector import Vector, Vectors, any_bit, count_bits, load, splat, store, zeros

OCTET = 8  # values that differ only in their last three bits


def allocate(most: int) -> tuple[Vectors, Vectors]:
    """The bits for numbers up to `most`, and a histogram of them as `[value, word]`."""
    bits = max(most.bit_length(), 3)
    return zeros(bits), zeros(2**bits)


@inline
def fill(bits: Vectors, value: int) -> None:
    """Give every sample the same number."""
    for k in range(len(bits)):
        store(bits, k, splat(-(value >> k & 1)))


@inline
def transfer(
    bits: Vectors, gained: tuple[Vectors, Vectors], i: int, lost: tuple[Vectors, Vectors], j: int
) -> None:
    """Add the charge of mover i in `gained`, less that of mover j in `lost`."""
    plus, full = load(gained[0], i), load(gained[1], i)
    lost_plus, lost_full = load(lost[0], j), load(lost[1], j)
    negative = lost_plus & ~plus | (full ^ plus) & ~(lost_full ^ lost_plus)
    # In two's complement, every bit of a number from −2 to 2 after the second is its sign.
    carry = _add(bits, 0, full ^ lost_full, splat(0))
    carry = _add(bits, 1, negative | full & lost_full & (plus ^ lost_plus), carry)
    for k in range(2, len(bits)):
        carry = _add(bits, k, negative, carry)


@inline
def count(bits: Vectors, histogram: Vectors, start: int) -> int:
    """Count the numbers, none of which is below the octet `start`. Return the lowest octet."""
    ones, twos, fours = load(bits, 0), load(bits, 1), load(bits, 2)
    pairs = ~ones & ~twos, ones & ~twos, ~ones & twos, ones & twos
    uncounted, octet, lowest = splat(-1), start, -1
    while any_bit(uncounted):
        inside = uncounted
        for k in range(3, len(bits)):
            inside = inside & (load(bits, k) ^ (octet >> k - 3 & 1) - 1)
        if any_bit(inside):
            lowest = octet if lowest < 0 else lowest
            uncounted = uncounted ^ inside
            _count_four(histogram, OCTET * octet, inside & ~fours, pairs)
            _count_four(histogram, OCTET * octet + 4, inside & fours, pairs)
        octet += 1
    return lowest


@inline
def _add(bits: Vectors, k: int, addend: Vector, carry: Vector) -> Vector:
    old = load(bits, k)
    flips = addend ^ carry
    store(bits, k, old ^ flips)
    return addend ^ flips & (addend ^ old)


@inline
def _count_four(histogram: Vectors, first: int, inside: Vector, pairs: tuple[Vector, ...]) -> None:
    store(histogram, first, load(histogram, first) + count_bits(inside & pairs[0]))
    store(histogram, first + 1, load(histogram, first + 1) + count_bits(inside & pairs[1]))
    store(histogram, first + 2, load(histogram, first + 2) + count_bits(inside & pairs[2]))
    store(histogram, first + 3, load(histogram, first + 3) + count_bits(inside & pairs[3]))
