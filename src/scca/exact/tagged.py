"""κ₂ in equilibrium at any t, from the walk of one tagged charge.

The charge meets a fresh mover in each layer, so it is a persistent walk that turns with probability
p = ρ(1 − Γ). With g = 1 − p and aᵢ = Σₘ Bin(m; i, g)²,

    κ₂ = 2ρ(1 − b²) g Σ_{i<t} aᵢ + 2b²ρ(1 − ρ) t.
"""

import numpy as np

from scca.model.point import Point
from scca.support.errors import UserError


def variance(point: Point) -> float:
    """Return κ₂.

    aᵢ is the mean over k of (1 − x)^i, with x = 4gp sin²(k/2), so the sum over i is geometric. The
    midpoint rule in k is exact for it, and unlike the recurrence of the aᵢ it loses no digits.
    """
    point.require_unbiased("variance, unlike cumulants,")
    if not point.equilibrium:
        raise UserError("variance needs the same state on both sides; use cumulants for this one")
    rho, b, t = point.rho_left, point.b_left, point.t
    p = rho * (1 - point.gamma)
    nodes = t // 2 + 1
    x = 4 * (1 - p) * p * np.sin((np.arange(nodes) + 0.5) * np.pi / (2 * nodes)) ** 2
    total = float(np.mean(-np.expm1(t * np.log1p(-x)) / x)) if x[0] > 1e-300 else t
    return 2 * rho * (1 - b * b) * (1 - p) * total + 2 * b * b * rho * (1 - rho) * t
