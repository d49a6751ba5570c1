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


def variance(point: Point) -> float:
    """Return κ₂."""
    scope.require(point, Feature.VARIANCE)
    if not point.equilibrium:
        raise UserError("variance needs the same state on both sides; use cumulants for this one")
    rho, b, t, gamma = point.rho_left, point.b_left, point.t, point.gamma
    if not point.even_occupations:
        p = rho * (1 - gamma)
        return 2 * rho * (1 - b * b) * (1 - p) * _returns(p, t) + 2 * b * b * rho * (1 - rho) * t
    s, f = divmod(initial.mean_particles(point)[0], 1)
    total, further = (_returns(1 - gamma, int(s) + more) for more in (0, 1))
    charges = gamma * total + (f * (1 - f) + gamma * f * f) * (further - total)
    return 2 * (1 - b * b) * charges + 2 * b * b * f * (1 - f)


def _returns(p: float, t: int) -> float:
    """Σ_{i<t} aᵢ.

    aᵢ is the mean over k of (1 − x)^i, with x = 4gp sin²(k/2), so the sum over i is geometric. The
    midpoint rule in k is exact for it, and unlike the recurrence of the aᵢ it loses no digits.
    """
    nodes = t // 2 + 1
    x = 4 * (1 - p) * p * np.sin((np.arange(nodes) + 0.5) * np.pi / (2 * nodes)) ** 2
    return float(np.mean(-np.expm1(t * np.log1p(-x)) / x)) if x[0] > 1e-300 else t
