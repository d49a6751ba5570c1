"""The joint fluctuations of currents at long times: at two times, and of charge and particles.

In these formulas γ = (1 − Γ)/Γ.
"""

import math
from collections.abc import Callable

import numpy as np
import scipy

from scca.model.point import Point
from scca.support.aliases import Array
from scca.theory import formulas


def stationary_covariance(variance: Callable[[Array], Array], t: Array) -> Array:
    """Cov[J(t₁), J(t₂)] for all pairs of times, if an increment has the κ₂ of its duration."""
    at_one_time = variance(t)
    of_increment = variance(abs(t[:, None] - t))
    return (at_one_time[:, None] + at_one_time - of_increment) / 2


def ageing_covariance(point: Point, t: Array) -> Array:
    """Cov[J(t₁), J(t₂)] for all pairs of times, with quenched charges and no bias."""
    b_squared = point.b_left**2
    mixing = formulas.mixing_rate(point)
    surplus = formulas.surplus_variance(point)
    lag = abs(t[:, None] - t)
    total = t[:, None] + t
    ageing = np.sqrt(mixing * total + surplus * lag) - np.sqrt((mixing + surplus) * lag)
    carried = b_squared * surplus * np.minimum.outer(t, t)
    return (1 - b_squared) * ageing / math.sqrt(2 * math.pi) + carried


def variance_given(point: Point, t: Array, particles: Array) -> Array:
    """The variance of J at a given current of particles, in the paper's equilibrium state.

    It is (1 − b²) E|particles + η|, with a Gaussian η of variance 2ρt/γ.
    """
    size = abs(particles)
    if point.gamma > 0:
        spread = np.sqrt(2 * formulas.mixing_rate(point) * t)
        ratio = size / spread
        size = size * scipy.special.erf(ratio) + spread * np.exp(-(ratio**2)) / math.sqrt(math.pi)
    return (1 - point.b_left**2) * size
