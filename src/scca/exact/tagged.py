"""κ₂ in equilibrium at any t, from the walk of one tagged charge.

The charge meets a fresh mover in each layer, so it is a persistent walk that turns with probability
p = ρ(1 − Γ). With g = 1 − p and aᵢ = Σₘ Bin(m; i, g)²,

    κ₂ = 2ρ(1 − b²) g Σ_{i<t} aᵢ + 2b²ρ(1 − ρ) t.

With quenched occupations, s or s + 1 particles come from each side, with s + f = ρt. Two such
numbers meet as in a full lattice, where g = Γ. At b = 0, one more particle on one side adds aₛ, so

    κ₂ = 2(1 − b²) [Γ Σ_{i<s} aᵢ + (f(1 − f) + Γf²) aₛ] + 2b² f(1 − f).
"""

import numpy as np

from scca.model import initial, scope
from scca.model.point import Point
from scca.model.scope import Feature
from scca.support.errors import UserError

_LEAST_X = 1e-300  # below this, every aᵢ is 1 to rounding error


def variance(point: Point) -> float:
    """Return κ₂ of J, for a point with the same state on both sides."""
    scope.require(point, Feature.VARIANCE)
    if not point.equilibrium:
        raise UserError("variance needs the same state on both sides; use cumulants for this one")
    if point.even_occupations:
        return _with_quenched_occupations(point)
    return _with_independent_occupations(point)


def _with_independent_occupations(point: Point) -> float:
    """Return κ₂ by the first formula of the module's docstring."""
    rho = point.rho_left
    b = point.b_left
    p = rho * (1 - point.gamma)
    from_charges = 2 * rho * (1 - b * b) * (1 - p) * _sum_of_a(p, point.t)
    from_occupations = 2 * b * b * rho * (1 - rho) * point.t
    return from_charges + from_occupations


def _with_quenched_occupations(point: Point) -> float:
    """Return κ₂ by the second formula of the module's docstring."""
    gamma = point.gamma
    b = point.b_left
    s, f = divmod(initial.mean_particles(point)[0], 1)
    sum_below_s = _sum_of_a(1 - gamma, int(s))
    a_s = _sum_of_a(1 - gamma, int(s) + 1) - sum_below_s
    bracket = gamma * sum_below_s + (f * (1 - f) + gamma * f * f) * a_s
    from_charges = 2 * (1 - b * b) * bracket
    from_occupations = 2 * b * b * f * (1 - f)
    return from_charges + from_occupations


def _sum_of_a(p: float, t: int) -> float:
    """Return Σ_{i<t} aᵢ for a walk that turns with probability p.

    aᵢ is the mean over k of (1 − x)^i, with x = 4gp sin²(k/2), so the sum over i is geometric. The
    midpoint rule in k is exact for it, and unlike the recurrence of the aᵢ it loses no digits.
    """
    nodes = t // 2 + 1
    half_k = (np.arange(nodes) + 0.5) * np.pi / (2 * nodes)
    x = 4 * (1 - p) * p * np.sin(half_k) ** 2
    if x[0] <= _LEAST_X:
        return t
    geometric_sums = -np.expm1(t * np.log1p(-x)) / x
    return float(np.mean(geometric_sums))
