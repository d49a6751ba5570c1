"""The exact correlation and profile, from the mean charges of the movers.

Occupations move freely, and are independent of the charges that they meet. So with n the mean
occupations, a gate moves (1 − Γ)(q_left n_right − q_right n_left) from the left-mover's mean charge
to the right-mover's. Every term is positive for positive charges, and rounding errors stay small.
"""

import numpy as np

from scca.model import scope
from scca.model.point import Point
from scca.model.scope import Feature
from scca.support.aliases import Array
from scca.support.errors import UserError


def correlation(point: Point) -> Array:
    """Return the connected ⟨q(y + x, t) q(y, 0)⟩, averaged over y, for x = −2t … 2t.

    It is ρ(1 − b²) times the law of a tagged charge, with the peaks of the occupations at ±2t.
    """
    if not point.equilibrium:
        raise UserError("correlation needs the same state on both sides; use profile for this one")
    right_movers = np.zeros(2 * point.t)
    left_movers = np.zeros(2 * point.t)
    right_movers[-1] = 1  # the tagged charge, on site 0
    walk = np.concatenate([[0], _evolved(point, right_movers, left_movers)])

    rho = point.rho_left
    b = point.b_left
    values = rho * (1 - b * b) * (walk + walk[::-1]) / 2  # a left-mover walks the mirror image
    values[[0, -1]] += b * b * rho * (1 - rho) / 2
    return values


def profile(point: Point) -> Array:
    """Return the mean charge ⟨q(x, t)⟩ for x = −2t + 1 … 2t."""
    right_movers = np.full(2 * point.t, point.rho_left * point.b_left)
    left_movers = np.full(2 * point.t, point.rho_right * point.b_right)
    return _evolved(point, right_movers, left_movers)


def density(point: Point) -> Array:
    """Return the mean occupation for x = −2t + 1 … 2t. Even sites hold the movers from the left."""
    return np.tile([point.rho_right, point.rho_left], 2 * point.t)


def _evolved(point: Point, right_movers: Array, left_movers: Array) -> Array:
    """Run the gates in the light cone of the origin, and return the mean charges by site.

    Both arrays of mean charges run from left to right, and are changed in place. So layer k pairs
    the last k right-movers with the first k left-movers.
    """
    scope.require(point, Feature.EXACT_SPATIAL)
    reflection = 1 - point.gamma
    for layer in range(1, len(right_movers) + 1):
        right = right_movers[-layer:]
        left = left_movers[:layer]
        moved = reflection * point.rho_left * left - reflection * point.rho_right * right
        right += moved
        left -= moved
    return np.column_stack([left_movers, right_movers]).ravel()
