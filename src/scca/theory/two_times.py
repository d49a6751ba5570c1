"""The joint fluctuations of currents at long times: at two times, and of charge and particles."""

import math
from collections.abc import Callable

import numpy as np
from scipy import special

from scca.model.point import Point
from scca.theory import api as typical
from scca.theory.api import Array


def stationary_covariance(variance: Callable[[Array], Array], t: Array) -> Array:
    """Cov[J(t₁), J(t₂)] for all pairs of times, if an increment has the κ₂ of its duration."""
    own = variance(t)
    return (own[:, None] + own - variance(abs(t[:, None] - t))) / 2


def covariance(point: Point, t: Array) -> Array:
    """Its long-time form, or NaN where none is known."""
    if not (point.equilibrium and point.predicted) or (point.biased and point.even_charges):
        return np.full((len(t), len(t)), np.nan)
    if point.stationary:
        return stationary_covariance(lambda time: typical.variance(time, **point.state), t)
    rho, square, lag = point.rho_left, point.b_left**2, abs(t[:, None] - t)
    mixing, number = _mixing(point), 0 if point.even_occupations else 2 * rho * (1 - rho)
    ageing = np.sqrt(mixing * (t[:, None] + t) + number * lag) - np.sqrt((mixing + number) * lag)
    return (1 - square) * ageing / math.sqrt(2 * math.pi) + square * number * np.minimum.outer(t, t)


def variance_given(point: Point, t: Array, particles: Array) -> Array:
    """The variance of J at a given particle current D, where `point.shaken`.

    It is (1 − b²) E|D + η|, with a Gaussian η of variance 2ρt/γ.
    """
    size, spread = abs(particles), np.sqrt(2 * _mixing(point) * t)
    if point.gamma > 0:
        ratio = size / spread
        size = size * special.erf(ratio) + spread * np.exp(-(ratio**2)) / math.sqrt(math.pi)
    return (1 - point.b_left**2) * size


def _mixing(point: Point) -> float:
    """2ρ/γ."""
    return 2 * point.rho_left * point.gamma / (1 - point.gamma)
