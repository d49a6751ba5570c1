"""Pieces of mathematics that several laws use."""

from typing import Any

import numpy as np

from scca.model.arrays import Array
from scca.model.point import Point
from scca.stats.moments import from_moments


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
