"""The exact law of J under biased scattering, by a transfer matrix over the left-movers' charges.

Vacancies pass through, so y particles from the left and x from the right meet in a y × x
six-vertex lattice. J is the charge that the y bring in, less the charge that the x take out.
Every term is positive, so each probability has full relative accuracy.
"""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np
from scipy import special

from scca.exact.dressing import Vacancies
from scca.model import initial
from scca.model.point import Point
from scca.store.rows import Row, trimmed
from scca.support.aliases import Array

# Probabilities are held times 2^1000, so that none underflows which e^{λJ} can lift into view.
_SCALE_BITS = 1000
_SCALE = 2.0**_SCALE_BITS


def law(point: Point) -> Row:
    """Return P(J|t), as the least J and the probabilities from there on."""
    return trimmed(-2 * point.t, _scaled_law(point) / _SCALE)


def scgf(point: Point, lams: Sequence[float]) -> Array:
    """Return t⁻¹ log⟨e^{λJ}⟩ at each λ."""
    scaled = _scaled_law(point)
    j = np.flatnonzero(scaled) - 2 * point.t
    # The scale is taken out of the exponents alone, since the probabilities could underflow.
    fractions, exponents = np.frexp(scaled[scaled > 0])
    log_fractions = np.log(fractions * _SCALE / scaled.sum())
    log_pmf = log_fractions + (exponents - _SCALE_BITS) * math.log(2)
    return special.logsumexp(log_pmf + np.outer(lams, j), axis=1) / point.t


@lru_cache(maxsize=4)
def _scaled_law(point: Point) -> Array:
    """Return P(J) for J = −2t … 2t, times `_SCALE`."""
    vacancies = Vacancies(point)
    from_left = np.exp(vacancies.left)
    from_right = np.exp(vacancies.right)
    greatest_y = int(np.flatnonzero(from_left)[-1])

    total = np.zeros(4 * point.t + 1)
    for x in np.flatnonzero(from_right).tolist():
        positives = _count_positives(x)
        charges_out = 2 * np.arange(x + 1) - x  # by the number of positive left-movers
        for y, state in enumerate(_states(point, x, greatest_y)):
            for positives_in, line in enumerate(state):
                charge_in = 2 * positives_in - y
                j = charge_in - charges_out
                chances = np.bincount(positives, line, x + 1)
                total[2 * point.t + j] += from_left[y] * from_right[x] * chances
    return total


def _count_positives(x: int) -> np.ndarray:
    """Return the number of positive charges in each pattern of x charges, with 1 bits for +."""
    return np.bitwise_count(np.arange(2**x)).astype(int)


def _states(point: Point, x: int, greatest_y: int) -> Iterator[Array]:
    """Yield the state of x left-movers after 0, 1, … `greatest_y` right-movers have passed them.

    A state holds scaled probabilities, as `[right-movers that came in positive, pattern of the
    left-movers' charges]`.
    """
    right_mover_charge, left_mover_charge = initial.entering_charges(point)
    right_mover_plus = (1 + right_mover_charge) / 2
    left_mover_plus = (1 + left_mover_charge) / 2
    positives = _count_positives(x)
    patterns = _SCALE * left_mover_plus**positives * (1 - left_mover_plus) ** (x - positives)
    state = patterns[None]
    yield state
    for _ in range(greatest_y):
        state = _add_right_mover(state, x, right_mover_plus, point)
        yield state


def _add_right_mover(state: Array, x: int, chance_of_plus: float, point: Point) -> Array:
    """Return the state after one more right-mover has passed all x left-movers."""
    # The state is split by the charge that the right-mover carries at the moment.
    minus, plus = np.zeros((2, len(state) + 1, state.shape[1]))
    minus[:-1] = (1 - chance_of_plus) * state
    plus[1:] = chance_of_plus * state
    for bit in range(x):
        # These are views, and a reflection moves probability from one to the other.
        plus_meets_minus = plus.reshape(-1, 2, 2**bit)[:, 0]
        minus_meets_plus = minus.reshape(-1, 2, 2**bit)[:, 1]
        reflected = (1 - point.gamma_plus) * plus_meets_minus
        plus_meets_minus *= point.gamma_plus
        plus_meets_minus += (1 - point.gamma_minus) * minus_meets_plus
        minus_meets_plus *= point.gamma_minus
        minus_meets_plus += reflected
    return minus + plus
