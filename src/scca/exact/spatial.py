"""The exact correlation and profile, from the mean charges of the movers.

Occupations move freely, and are independent of the charges that they meet. So with n the mean
occupations, a gate moves (1 − Γ)(q_left n_right − q_right n_left) from the left-mover's mean charge
to the right-mover's. Every term is positive for positive charges, and rounding errors stay small.
"""

import numpy as np

from scca.exact.aliases import Array
from scca.model import scope
from scca.model.point import Point
from scca.model.scope import Feature
from scca.support.errors import UserError


def correlation(point: Point) -> Array:
    """The connected ⟨q(y + x, t) q(y, 0)⟩, averaged over y, for x = −2t … 2t.

    It is ρ(1 − b²) times the law of a tagged charge, with the peaks of the occupations at ±2t.
    """
    if not point.equilibrium:
        raise UserError("correlation needs the same state on both sides; use profile for this one")
    rho, b = point.rho_left, point.b_left
    right, left = np.zeros((2, 2 * point.t))
    right[-1] = 1
    walk = np.concatenate([[0], _evolved(point, right, left)])
    values = rho * (1 - b * b) * (walk + walk[::-1]) / 2
    values[[0, -1]] += b * b * rho * (1 - rho) / 2
    return values


def profile(point: Point) -> Array:
    """⟨q(x, t)⟩ for x = −2t + 1 … 2t."""
    right = np.full(2 * point.t, point.rho_left * point.b_left)
    left = np.full(2 * point.t, point.rho_right * point.b_right)
    return _evolved(point, right, left)


def density(point: Point) -> Array:
    """The mean occupation of the same sites. Even sites hold the movers from the left."""
    return np.tile([point.rho_right, point.rho_left], 2 * point.t)


def _evolved(point: Point, right: Array, left: Array) -> Array:
    """Run the gates in the light cone of the origin, and lay the movers out on their sites.

    Each row runs from left to right, so layer k pairs the last k of `right` with the first k of
    `left`.
    """
    scope.require(point, Feature.EXACT_SPATIAL)
    reflect = 1 - point.gamma
    for k in range(1, len(right) + 1):
        moved = reflect * point.rho_left * left[:k] - reflect * point.rho_right * right[-k:]
        right[-k:] += moved
        left[:k] -= moved
    return np.column_stack([left, right]).ravel()
