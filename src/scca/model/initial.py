"""The particles of a point's initial state: their mean numbers and their mean charges."""

import math
from typing import Any

import numpy as np

from scca.model.point import Point


def stagger(point: Point, b: Any) -> tuple[Any, Any]:
    """Return s and r of the stationary state with mean charge b, which may be an array.

    Under a bias ε, with r = √(1 − ε²(1 − b²)), the charges of that state's right-movers and
    left-movers differ from b by ±s, where s = ε(1 − b²)/(1 + r).
    """
    epsilon = point.epsilon
    if abs(epsilon) == 1:  # the same formulas, without rounding
        return epsilon * (1 - abs(b)), abs(b)
    r = np.sqrt(1 - epsilon * epsilon * (1 - b * b))
    return epsilon * (1 - b * b) / (1 + r), r


def mover_charges(point: Point, b: Any) -> tuple[Any, Any]:
    """The mean charges b + s of a right-moving particle and b − s of a left-moving one.

    Quenched charges have no stagger s. `b` may be an array.

    >>> np.array(mover_charges(Point.of(gamma=(1, 0.5), rho=1, b=0, t=1), 0.25)).tolist()
    [1.0, -0.5]
    """
    s = 0 if point.even_charges else stagger(point, b)[0]
    return np.clip(b + s, -1.0, 1.0), np.clip(b - s, -1.0, 1.0)


def entering_charges(point: Point) -> tuple[float, float]:
    """The mean charges of the particles that reach the origin from the left and from the right."""
    from_the_left = mover_charges(point, point.b_left)[0]
    from_the_right = mover_charges(point, point.b_right)[1]
    return float(from_the_left), float(from_the_right)


def mean_particles(point: Point) -> tuple[float, float]:
    """The mean numbers of particles that reach the origin from the left and from the right.

    They are rounded, so that one that should be whole is exactly whole.
    """
    return round(point.rho_left * point.t, 9), round(point.rho_right * point.t, 9)


def log_mu(point: Point, lam: float) -> tuple[float, float]:
    """Return log μ₋ and log μ₊: log⟨e^{λJ}⟩ of one charge that crosses from the left or the right.

    >>> log_mu(Point.of(gamma=0, rho=1, b=1, t=1), 3)
    (3.0, -3.0)
    """
    return _log_mean_exp(lam, point.b_left), _log_mean_exp(-lam, point.b_right)


def _log_mean_exp(lam: float, b: float) -> float:
    """log(cosh λ + b sinh λ), without cancellation at small or large λ."""
    if abs(b) == 1:
        return b * lam
    if abs(lam) < 1:
        return math.log1p(2 * math.sinh(lam / 2) ** 2 + b * math.sinh(lam))
    return math.log((1 + b) / 2 * math.exp(lam) + (1 - b) / 2 * math.exp(-lam))
