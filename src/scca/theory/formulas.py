"""Pieces of mathematics that several laws use."""

import math
from typing import Any

import numpy as np

from scca.model.point import Point
from scca.stats.moments import from_moments
from scca.support.aliases import Array

_HARMONICS = 32  # of an even sequence. The later ones change κ₂ by less than 0.001 each


def crossed_pairs(point: Point, particles: Array) -> Array:
    """The mean number of pairs that change sides, when so many particles come from each side.

    It is √(particles/πγ), with γ = (1 − Γ)/Γ.
    """
    return np.sqrt(particles * point.gamma / (1 - point.gamma) / np.pi)


def surplus_variance(point: Point) -> float:
    """The variance, for each step, of how many more particles come from the left than the right."""
    if point.even_occupations:
        return 0
    return point.rho_left * (1 - point.rho_left) + point.rho_right * (1 - point.rho_right)


def time_of(rate: float) -> float:
    """The time for something that happens at a rate. It is infinite if the rate is 0."""
    return 1 / rate if rate > 0 else math.inf


def collision_time(point: Point) -> float:
    """The mean number of layers between two reflections of a charge: 1/ρ(1 − Γ)."""
    reflection = 1 - (point.gamma_plus + point.gamma_minus) / 2
    return time_of(max(point.rho_left, point.rho_right) * reflection)


def persistence_time(point: Point) -> float:
    """The time until a charge has both turned and gone straight on, in a state without bias.

    In each layer it turns with the probability p = ρ(1 − Γ), so this is 1/p(1 − p).
    """
    turning = max(point.rho_left, point.rho_right) * (1 - point.gamma)
    return time_of(turning * (1 - turning))


def mixing_rate(point: Point) -> float:
    """The variance, for each step, of how far scattering moves a charge among the particles."""
    return 2 * point.rho_left * point.gamma / (1 - point.gamma)


def count_variance(point: Point, t: Array) -> Array:
    """The variance of the surplus of particles, with quenched occupations, and otherwise 0.

    Each side sends one of the two whole numbers next to ρt, so this oscillates with t.
    """
    fraction = np.round(point.rho_left * t, 9) % 1
    return 2 * fraction * (1 - fraction) if point.even_occupations else 0 * t


def beating_variance(point: Point, spread: Array) -> Array:
    """The size of what quenched charges add to κ₂ irregularly, where they have a `spread`.

    `spread` is the variance of a charge's place among the particles. The k-th harmonic of the even
    sequence has a long period wherever k(1 + b)/2 is nearly whole. It changes κ₂ by about 1/k²,
    around the time at which the charges spread over that period. Alternating charges have one
    more long period: they stay on one sublattice from each vacancy to the next.
    """
    if not point.even_charges:
        return 0 * spread
    harmonic = np.arange(1, _HARMONICS + 1)
    turns = harmonic * (1 + point.b_left) / 2
    frequency = 2 * np.pi * abs(turns - turns.round())
    of_harmonics = _beat(spread[..., None] * frequency**2 / 2) / harmonic**2
    alternates = abs(point.b_left) < 1 / 3
    of_vacancies = _beat(spread * (1 - point.rho_left) ** 2) if alternates else 0
    return of_harmonics.sum(axis=-1) + of_vacancies


def _beat(squared_periods: Array) -> Array:
    """The effect of a long period on κ₂. It peaks when the charges have spread over one period."""
    return np.sqrt(squared_periods) / (1 + squared_periods**2)


def half_normal() -> tuple[Array, Array]:
    """Weights and nodes for a mean over |x|, with x a standard Gaussian.

    The trapezoid rule in y, with |x| = exp(y − e^−y), converges exponentially despite any
    singularity at 0.
    """
    y = np.arange(-4.4, 3.8, 0.02)
    x = np.exp(y - np.exp(-y))
    weights = x * (1 + np.exp(-y)) * np.exp(-(x**2) / 2)
    return weights / weights.sum(), x


def cumulants_of_nodes(weights: Array, nodes: Array, max_order: int) -> list[Any]:
    """The cumulants of a variable that takes the value of each node with that node's weight."""
    mean = weights @ nodes
    central_moments = [weights @ (nodes - mean) ** order for order in range(1, max_order + 1)]
    return [mean, *from_moments(central_moments)[1:]]
