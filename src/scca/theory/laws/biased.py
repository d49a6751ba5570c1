"""The current at long times under biased scattering. docs/kpz.md gives the formulas' sources.

Where z = 3/2, J ≃ 2ρst − sign(ε) σξ, with σ³ = 2|s|(1 − s²)ρt at b = 0. ξ follows the Baik–Rains
law in the stationary state, and GUE at the step, where s is taken at b = 0. In a flat state
2^(2/3) ξ follows GOE.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from scca.model import initial, outcomes
from scca.model.point import Point, Regime
from scca.stats.moments import from_moments
from scca.theory import kpz
from scca.theory.painleve import Array


def mean_current(point: Point) -> float:
    """The drift of J in a step. In a stationary state it is 2ρs, exactly."""
    return 2 * point.rho_left * initial.stagger(point, point.b_left if point.equilibrium else 0)[0]


def central_peak(point: Point) -> tuple[float, float, float]:
    """The weight χ and the velocity v of the correlation's peak, and the Λ in its width."""
    rho, b, epsilon = point.rho_left, point.b_left, point.epsilon
    s, r = initial.stagger(point, b)
    weight = rho * (1 - b * b - s * s)
    rate = 2 * math.sqrt(2 * weight) * abs(epsilon) * (1 - epsilon**2) / (rho * r**3)
    return weight, -2 * epsilon * b / r, rate


def density(point: Point, j: Array) -> Array:
    """P_typ(j)."""
    if point.regime is Regime.DRIFTING:
        variance = _gaussian_variance(point)
        return np.exp(-j * j / (2 * variance)) / math.sqrt(2 * math.pi * variance)
    if point.regime is Regime.KPZ:
        return kpz.baik_rains(j / unit(point)) / abs(unit(point))
    return kpz.tracy_widom(j / unit(point), beta=2 if point.junction else 1) / abs(unit(point))


def cumulants(point: Point, max_order: int) -> list[Any]:
    """The cumulants of P_typ."""
    if point.regime in (Regime.DRIFTING, Regime.FROZEN) or outcomes.is_certain(point):
        return [
            0.0,
            0.0 if outcomes.is_certain(point) else _gaussian_variance(point),
            *[0.0] * (max_order - 2),
        ]
    j = unit(point) * np.linspace(-12, 30, 841)
    weights = density(point, j) / density(point, j).sum()
    mean = weights @ j
    return [mean, *from_moments([weights @ (j - mean) ** n for n in range(1, max_order + 1)])[1:]]


def variance(point: Point, t: Array) -> Array:
    """κ₂ at long times. At b = 0 the peak stands still, and adds its KPZ term to that in t.

    With quenched charges that term is not known.
    """
    leading = cumulants(point, 2)[1] * t ** (2 / 3 if point.z == 1.5 else 1)
    if point.regime is not Regime.DRIFTING or point.b_left or point.even_charges:
        return leading
    full = replace(point, rho_left=1, rho_right=1)
    return leading + cumulants(full, 2)[1] * (point.rho_left * t) ** (2 / 3)


def unit(point: Point) -> float:
    """j over the variable of its KPZ law. σ³ is t χ²/2 times the curvature of the current."""
    if point.junction:
        point = replace(point, b_left=0, b_right=0, quenched="none")
    weight, _, rate = central_peak(point)
    cube = math.copysign(weight**1.5 * rate / math.sqrt(8), -point.epsilon)
    return float(np.cbrt(cube / 4 if point.regime is Regime.FLAT else cube))


def _gaussian_variance(point: Point) -> float:
    """κ₂/t: the occupations and the central peak carry their fluctuations past the bond.

    With quenched charges, all that the peak carries is s times the excess of left-movers.
    """
    rho, b = point.rho_left, point.b_left
    (weight, velocity, _), s = central_peak(point), initial.stagger(point, b)[0]
    number = 0 if point.even_occupations else rho * (1 - rho)
    carried = number * abs(b * s) if point.even_charges else weight
    return 2 * number * (b * b + s * s) + carried * abs(velocity)
