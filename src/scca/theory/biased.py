"""The current at long times under biased scattering. docs/kpz.md gives the formulas' sources.

In the KPZ regime and at the step, J ≃ 2st − sign(ε) σξ with σ³ = 2|s|(1 − s²)t, where s is taken at
b = 0. ξ follows the Baik–Rains law in the first and the Tracy–Widom law in the second.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from scca.model.point import Junction, Point, Regime
from scca.stats.moments import from_moments
from scca.support.errors import UserError
from scca.theory import kpz
from scca.theory.painleve import Array


def mean_current(point: Point) -> float:
    """The drift of J in a step. In a stationary state it is 2ρs, exactly."""
    _require_prediction(point, unless=point.equilibrium)
    return 2 * point.rho_left * point.stagger(point.b_left if point.equilibrium else 0)[0]


def central_peak(point: Point) -> tuple[float, float, float]:
    """The weight χ and the velocity v of the correlation's peak, and the Λ in its width."""
    rho, b, epsilon = point.rho_left, point.b_left, point.epsilon
    s, r = point.stagger(b)
    weight = rho * (1 - b * b - s * s)
    rate = 2 * math.sqrt(2 * weight) * abs(epsilon) * (1 - epsilon**2) / (rho * r**3)
    return weight, -2 * epsilon * b / r, rate


def density(point: Point, j: Array) -> Array:
    """P_typ(j)."""
    _require_prediction(point)
    if point.regime is Regime.DRIFTING:
        variance = _gaussian_variance(point)
        return np.exp(-j * j / (2 * variance)) / math.sqrt(2 * math.pi * variance)
    law = kpz.tracy_widom if point.junction is Junction.STEP else kpz.baik_rains
    return law(j / unit(point)) / abs(unit(point))


def cumulants(point: Point, max_order: int) -> list[Any]:
    """The cumulants of P_typ."""
    _require_prediction(point)
    if point.regime in (Regime.DRIFTING, Regime.FROZEN) or point.certain:
        return [0.0, 0.0 if point.certain else _gaussian_variance(point), *[0.0] * (max_order - 2)]
    j = unit(point) * np.linspace(-12, 30, 841)
    weights = density(point, j) / density(point, j).sum()
    mean = weights @ j
    return [mean, *from_moments([weights @ (j - mean) ** n for n in range(1, max_order + 1)])[1:]]


def variance(point: Point, t: Array) -> Array:
    """κ₂ at long times. At b = 0 the peak stands still, and adds its KPZ term to that in t."""
    leading = cumulants(point, 2)[1] * t ** (2 / 3 if point.z == 1.5 else 1)
    if point.regime is not Regime.DRIFTING or point.b_left:
        return leading
    full = replace(point, rho_left=1, rho_right=1)
    return leading + cumulants(full, 2)[1] * (point.rho_left * t) ** (2 / 3)


def unit(point: Point) -> float:
    """j/ξ, which is −sign(ε) σ at t = 1."""
    s = point.stagger(0)[0]
    return -float(np.cbrt(2 * s * (1 - s * s)))


def _gaussian_variance(point: Point) -> float:
    """κ₂/t: the occupations and the central peak carry their fluctuations past the bond."""
    rho, b = point.rho_left, point.b_left
    weight, velocity, _ = central_peak(point)
    return 2 * rho * (1 - rho) * (b * b + point.stagger(b)[0] ** 2) + weight * abs(velocity)


def _require_prediction(point: Point, unless: bool = False) -> None:
    if not (point.predicted or unless):
        raise UserError(f"there is no long-time prediction: {point.why_unpredicted}")
