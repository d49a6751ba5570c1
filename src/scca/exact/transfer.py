"""The exact law of J under biased scattering, by a transfer matrix over the left-movers' charges.

Vacancies pass through, so y particles from the left and x from the right meet in a y × x
six-vertex lattice. J is the charge that the y bring in, less the charge that the x take out.
Every term is positive, so each probability has full relative accuracy.
"""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from scipy import special

from scca.exact.aliases import Array
from scca.exact.dressing import Vacancies
from scca.model import initial
from scca.model.point import Point

_SCALE_BITS = 1000  # keeps from underflow all that e^{λJ} can lift into view
_SCALE = 2.0**_SCALE_BITS


def law(point: Point) -> tuple[int, Array]:
    """Return the least J and the probabilities from there on."""
    pmf = _scaled_law(point) / _SCALE
    first, last = np.flatnonzero(pmf)[[0, -1]]
    return int(first) - 2 * point.t, pmf[first : last + 1]


def scgf(point: Point, lams: Sequence[float]) -> Array:
    """Return t⁻¹ log⟨e^{λJ}⟩."""
    weights = _scaled_law(point)
    j = np.flatnonzero(weights) - 2 * point.t
    fractions, exponents = np.frexp(weights[weights > 0])  # unscaled, they could underflow
    logs = np.log(fractions * _SCALE / weights.sum()) + (exponents - _SCALE_BITS) * math.log(2)
    return special.logsumexp(logs + np.outer(lams, j), axis=1) / point.t


@lru_cache(maxsize=4)
def _scaled_law(point: Point) -> Array:
    """P(J) for J = −2t … 2t, times `_SCALE`."""
    t, total = point.t, np.zeros(4 * point.t + 1)
    right_plus, left_plus = ((1 + b) / 2 for b in initial.entering_charges(point))
    vacancies = Vacancies(point)
    from_left, from_right = np.exp(vacancies.left), np.exp(vacancies.right)
    for x in np.flatnonzero(from_right).tolist():
        # state[positive right-movers so far, charges of the left-movers as bits]
        positives = np.bitwise_count(np.arange(2**x)).astype(int)
        state = (_SCALE * left_plus**positives * (1 - left_plus) ** (x - positives))[None]
        for y in range(np.flatnonzero(from_left)[-1] + 1):
            if y:
                state = _add_right_mover(state, x, right_plus, point)
            for brought, line in enumerate(state):
                taken = np.bincount(positives, line, x + 1)
                j = (2 * brought - y) - (2 * np.arange(x + 1) - x)
                total[2 * t + j] += from_left[y] * from_right[x] * taken
    return total


def _add_right_mover(state: Array, x: int, chance: float, point: Point) -> Array:
    """Send one more right-mover, which is positive with some chance, through all x left-movers."""
    minus, plus = np.zeros((2, len(state) + 1, state.shape[1]))  # by the charge that it carries
    minus[:-1], plus[1:] = (1 - chance) * state, chance * state
    for k in range(x):
        plus_meets_minus = plus.reshape(-1, 2, 2**k)[:, 0]
        minus_meets_plus = minus.reshape(-1, 2, 2**k)[:, 1]
        reflected = (1 - point.gamma_plus) * plus_meets_minus
        plus_meets_minus *= point.gamma_plus
        plus_meets_minus += (1 - point.gamma_minus) * minus_meets_plus
        minus_meets_plus *= point.gamma_minus
        minus_meets_plus += reflected
    return minus + plus
