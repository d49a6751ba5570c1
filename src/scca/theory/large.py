"""Large fluctuations: J of the order of t."""

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from scca.model.point import Regime
from scca.theory.state import equilibrium

Array = NDArray[np.float64]

_FAR_LAM = 200.0  # where F has reached its straight asymptote


def scgf(lam: ArrayLike, *, gamma: float, rho: float, b: float) -> Array:
    """Return F(λ) = lim t⁻¹ log⟨e^{λJ}⟩.

    For every Γ < 1 it is log[1 + ρ(1 − ρ)(μ + 1/μ − 2)] with μ = cosh λ + |b| sinh|λ|.
    At Γ = 1 it is log[(1 − ρ + ρμ₋)(1 − ρ + ρμ₊)] with μ± = cosh λ ∓ b sinh λ.

    >>> round(float(scgf(1.5, gamma=0.5, rho=0.5, b=0.3)), 5)
    0.28621
    """
    _, gamma, rho, b = equilibrium(gamma, rho, b)
    size = np.abs(np.asarray(lam, float))
    along, against = (_log_mixture(2 * size, (1 + s * abs(b)) / 2) - size for s in (1, -1))
    return _log_mixture(along, rho) + _log_mixture(against if gamma == 1 else -along, rho)


def rate_function(j: ArrayLike, *, gamma: float, rho: float, b: float) -> Array:
    """Return I(j) = sup_λ [λj − F(λ)], so that P(J = jt) ≍ e^{−t I(j)}.

    It is infinite beyond the fastest current: |j| = 1 for Γ < 1, and 2 for free particles.

    >>> rate_function([0, 1, 1.1], gamma=0, rho=0.5, b=0).round(4).tolist()
    [0.0, 2.0794, inf]
    """
    regime, gamma, rho, b = equilibrium(gamma, rho, b)
    speed = np.abs(np.asarray(j, float))

    def gain(lam: Array) -> Array:
        return lam * speed - scgf(lam, gamma=gamma, rho=rho, b=b)

    low, high = np.zeros_like(speed), np.full_like(speed, _FAR_LAM)
    for _ in range(100):  # ternary search: the gain is concave
        first, second = (2 * low + high) / 3, (low + 2 * high) / 3
        rising = gain(first) < gain(second)
        low, high = np.where(rising, first, low), np.where(rising, high, second)
    if regime in (Regime.FROZEN, Regime.PACKED):
        fastest = 0
    else:
        fastest = 2 if regime is Regime.FREE and abs(b) < 1 else 1
    return np.where(speed > fastest, np.inf, np.maximum(gain(low), 0) + 0.0)[()]


def _log_mixture(x: Array, p: float) -> Array:
    """log(1 − p + p e^x), accurate at small and at large |x|."""
    near = np.log1p(p * np.expm1(np.clip(x, -1, 1)))
    far = np.logaddexp(special.xlog1py(1, -p), special.xlogy(1, p) + x)
    return np.where(np.abs(x) < 1, near, far)[()]
