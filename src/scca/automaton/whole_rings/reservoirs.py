"""Open a ring: the gate on one bond draws both its sites afresh, from two reservoirs."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scca.automaton.jit import inline
from scca.automaton.rng import fair
from scca.automaton.vector import Vector, Vectors, load, splat, store
from scca.automaton.whole_rings.bit_planes import FULL, POSITIVE
from scca.store.blocks import WORD

CLOSED = -1  # stands for the open bond of a ring that has none
_BITS = 62  # of the uniform number that decides a site


class Reservoirs(NamedTuple):
    """The open bond, and what enters there."""

    bond: int = CLOSED
    # [left or right reservoir]: the numbers below which a site is full, and full and positive.
    thresholds: NDArray[np.int64] = np.zeros((2, 2), np.int64)

    @property
    def is_random(self) -> bool:
        """Whether what enters is uncertain."""
        return bool((self.thresholds % 2**_BITS).any())


def on_bond(bond: int, rho: tuple[float, float], b: tuple[float, float]) -> Reservoirs:
    """Reservoirs on a bond, with a density and a mean charge for the left and the right one."""
    chances = [
        [density, density * (1 + charge) / 2] for density, charge in zip(rho, b, strict=True)
    ]
    return Reservoirs(bond, np.rint(np.ldexp(chances, _BITS)).astype(np.int64))


@inline
def refill(
    right: Vectors,
    left: Vectors,
    reflects: Vectors,
    place: int,
    thresholds: NDArray[np.int64],
    generator: Vectors,
) -> None:
    """Replace the two movers in one place by new ones, which then cross.

    So the right-mover enters at the first site of the chain, and the left-mover at the last.
    """
    _draw(right, place, thresholds[0], generator)
    _draw(left, place, thresholds[1], generator)
    _set(reflects, place, splat(0))


@inline
def _draw(movers: Vectors, place: int, thresholds: NDArray[np.int64], generator: Vectors) -> None:
    """Draw the mover in one place: a vacancy, or a particle with the value 1 or −1."""
    number = fair(generator, splat(-1)) >> (WORD - _BITS)
    is_full = (number - thresholds[0]) >> (WORD - 1)  # the sign of the difference
    is_positive = (number - thresholds[1]) >> (WORD - 1)
    _set(movers[FULL], place, is_full)
    _set(movers[POSITIVE], place, is_positive)
    for plane in range(POSITIVE + 1, len(movers)):  # the codes are 100…0 and 011…1
        _set(movers[plane], place, is_positive ^ 1)


@inline
def _set(plane: Vectors, place: int, bits: Vector) -> None:
    """Set one place of a plane to a bit for each ring."""
    row = place // WORD
    bit = place % WORD
    store(plane, row, (load(plane, row) & ~(splat(1) << bit)) | (bits << bit))
