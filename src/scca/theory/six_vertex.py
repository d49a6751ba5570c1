"""Asymptotics of the bistochastic six-vertex model with step initial conditions.

The diffusive formulas hold for t → ∞ at fixed δ = (t − x)/√t and 0 < Γ < 1, with
γ = (1 − Γ)/Γ. For x > t they follow from the reflection relation.
"""

import math

import numpy as np
import scipy
from numpy.typing import ArrayLike, NDArray

from scca.model import arrays
from scca.model.arguments import real, whole
from scca.support.errors import UserError

__all__ = ["ballistic_rate", "log_generating_function", "trace"]

Array = NDArray[np.float64]

_BYTES_FOR_EACH_MU = 400_000  # five arrays over the nodes of the integral


def trace(k: int, *, gamma: float, x: float, t: float) -> float:
    """Return I^(k) ≃ √(t/(πγk)) p(δ √(γk/4)), with p(z) = e^{−z²} − √π z erfc z."""
    k = whole("k", k, 1, 2**31)
    sure, scale, z = _diffusive(gamma, x, t)
    return sure + scale / math.sqrt(math.pi * k) * float(shape_factor(z * math.sqrt(k)))


def log_generating_function(mu: ArrayLike, *, gamma: float, x: float, t: float) -> Array:
    """Return log E_step(μ^{N_x}|t) ≃ √(t/γ) ∫₀¹dξ ∫dk/π log(1 + (μ − 1) e^{−k² − γδ²/4ξ²}).

    The paper prints the prefactor as √(tγ). Its double integral equals the single one used
    here, (2/π) ∫₀^∞ dk k²/(k² + z²) log(1 + (μ − 1) e^{−k² − z²}) with z² = γδ²/4.
    """
    mu = arrays.positives("mu", mu, bytes_each=_BYTES_FOR_EACH_MU)
    sure, scale, z = _diffusive(gamma, x, t)
    spacing = 0.004
    k = np.exp(np.arange(-36, 3.4, spacing))  # the trapezoid rule in log k
    logs = _log_factor(mu[..., None], k * k + z * z)
    return sure * np.log(mu) + scale * 2 / np.pi * spacing * logs @ (k**3 / (k * k + z * z))


def ballistic_rate(delta: ArrayLike, *, gamma: float) -> Array:
    """Return Φ^b(δ) ≤ 0, where I^(k) ≍ e^{t k Φ^b} for x = (1 − δ) t and 0 ≤ δ ≤ 1.

    The paper's Φ_δ(1 − δ, 1 − δ) is minus the cost for two binomials, of t and of x trials with
    probability 1 − Γ, to take the same value yt, at the best y.

    >>> float(ballistic_rate(1, gamma=0.25)) == math.log(0.25)
    True
    """
    gamma = real("gamma", gamma, 0, 1)
    delta = arrays.reals("delta", delta, bytes_each=64)
    if not np.all((delta >= 0) & (delta <= 1)):
        raise UserError("delta must lie between 0 and 1")
    reflection = 1 - gamma
    eta = 1 - delta  # x/t
    root = reflection * (1 + eta) + np.sqrt((reflection * delta) ** 2 + 4 * eta * gamma**2)
    best_y = np.minimum(2 * reflection * eta / np.maximum(root, 1e-300), eta)

    def cost(trials: Array | int) -> Array:
        """The rate at which it is unlikely that `best_y` of some trials reflect."""
        entropy = scipy.special.rel_entr
        return entropy(best_y, trials * reflection) + entropy(trials - best_y, trials * gamma)

    return -(cost(1) + cost(eta))


def shape_factor(z: ArrayLike) -> Array:
    """The paper's p(z) = ∫₀¹ dξ e^{−z²/ξ²}."""
    z = np.minimum(z, 40)  # where it has underflowed
    return np.exp(-z * z) * (1 - math.sqrt(math.pi) * z * scipy.special.erfcx(z))


def _log_factor(mu: Array, u: Array) -> Array:
    """log(1 + (μ − 1) e^−u), which stays accurate where both μ and u are tiny."""
    change = (mu - 1) * np.exp(-u)
    near_one = np.log1p(np.maximum(change, -0.5))
    near_zero = np.log(mu * np.exp(-u) - np.expm1(-u))
    return np.where(change > -0.5, near_one, near_zero)


def _diffusive(gamma: float, x: float, t: float) -> tuple[float, float, float]:
    """Return the surplus x − t if positive, √(t/γ) and δ√γ/2, for the longer side as t."""
    gamma = real("gamma", gamma, 0, 1)
    x = real("x", x, 0, 1e300)
    t = real("t", t, 1, 1e300)
    if gamma in (0, 1):
        raise UserError("the diffusive asymptotics need 0 < gamma < 1")
    scale = math.sqrt(max(x, t) * gamma / (1 - gamma))
    return max(x - t, 0), scale, abs(t - x) / (2 * scale)
