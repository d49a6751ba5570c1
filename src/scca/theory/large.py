"""Large fluctuations: J of the order of t.

For Γ < 1 only O(√t) pairs change sides, so the surplus d of particles from the left decides. Its
generating function per step is G(θ) = log[(1 − ρ_l + ρ_l e^θ)(1 − ρ_r + ρ_r e^−θ)], which is even
about its minimum θ₀. A surplus from the left is weighted with θ = log μ₋, and one from the right
with θ = −log μ₊. Each sign gives a *branch* of F, flat at G(θ₀) where its surplus vanishes.
"""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from scca.model import arrays, scope
from scca.model.arguments import Sided, takes_pairs
from scca.model.point import Point
from scca.model.scope import Feature

Array = NDArray[np.float64]
Branch = Callable[[Array], Array]

_FAR_LAM = 200.0  # where F has reached its straight asymptote


@takes_pairs
def scgf(lam: ArrayLike, *, gamma: Sided, rho: Sided, b: Sided, quenched: str = "none") -> Array:
    """Return F(λ) = lim t⁻¹ log⟨e^{λJ}⟩.

    For every Γ < 1 it is the larger of the two branches. In equilibrium that is
    log[1 + ρ(1 − ρ)(μ + 1/μ − 2)] with μ = cosh λ + |b| sinh|λ|.
    At Γ = 1 it is log[(1 − ρ_l + ρ_l μ₋)(1 − ρ_r + ρ_r μ₊)].

    >>> round(float(scgf(1.5, gamma=0.5, rho=0.5, b=0.3)), 5)
    0.28621
    """
    point = Point.of(gamma=gamma, rho=rho, b=b, t=1, quenched=quenched)
    fields = arrays.reals("lam", lam, -arrays.LARGEST, arrays.LARGEST, bytes_each=64)
    return np.max([branch(fields) for branch in _branches(point)], axis=0)


@takes_pairs
def rate_function(
    j: ArrayLike, *, gamma: Sided, rho: Sided, b: Sided, quenched: str = "none"
) -> Array:
    """Return I(j), so that P(J = jt) ≍ e^{−t I(j)}. It is infinite beyond the fastest currents.

    It is the smaller of the two branches' Legendre transforms. That is the Legendre transform of F,
    except over the currents that a first-order transition jumps across, where it lies higher.

    >>> rate_function([0, 1, 1.1], gamma=0, rho=0.5, b=0).round(4).tolist()
    [0.0, 2.0794, inf]
    """
    point = Point.of(gamma=gamma, rho=rho, b=b, t=1, quenched=quenched)
    currents = arrays.reals("j", j, bytes_each=192)
    return np.min([_legendre(branch, currents) for branch in _branches(point)], axis=0)


def balance(point: Point) -> float:
    """θ₀, the tilt that makes both sides equally dense. It is infinite if one is full or empty."""
    if point.rho_left == point.rho_right:
        return 0.0
    return float(special.logit(point.rho_right) - special.logit(point.rho_left)) / 2


def log_mus(point: Point, lam: Array) -> tuple[Array, Array]:
    """log μ₋ and log μ₊."""
    return _log_mean_exp(lam, point.b_left), _log_mean_exp(-lam, point.b_right)


def _branches(point: Point) -> list[Branch]:
    scope.require(point, Feature.LARGE)

    def sides(left: Array, right: Array) -> Array:
        return _log_mixture(left, point.rho_left) + _log_mixture(right, point.rho_right)

    if point.gamma == 1:
        return [lambda lam: sides(*log_mus(point, lam))]
    theta_0 = balance(point)

    def branch(sign: int, lam: Array) -> Array:
        log_mu = _log_mean_exp(sign * lam, point.b_left if sign > 0 else point.b_right)
        theta = sign * np.maximum(log_mu, sign * theta_0)
        return sides(theta, -theta)

    return [partial(branch, sign) for sign in (1, -1) if sign * theta_0 < math.inf]


def _legendre(branch: Branch, j: Array) -> Array:
    low, high = np.full_like(j, -_FAR_LAM), np.full_like(j, _FAR_LAM)
    for _ in range(70):  # ternary search: the gain is concave
        pair = np.array([2 * low + high, low + 2 * high]) / 3
        first, second = pair * j - branch(pair)
        low, high = np.where(first < second, pair[0], low), np.where(first < second, high, pair[1])
    far = np.array([-_FAR_LAM, _FAR_LAM])
    slowest, fastest = np.round(branch(far + 1) - branch(far))
    gain = np.maximum(low * j - branch(low), 0) + 0.0
    return np.where((j < slowest) | (j > fastest), np.inf, gain)


def _log_mean_exp(lam: Array, b: float) -> Array:
    """log(cosh λ + b sinh λ)."""
    return _log_mixture(2 * lam, (1 + b) / 2) - lam


def _log_mixture(x: Array, p: float) -> Array:
    """log(1 − p + p e^x), accurate at small and at large |x|."""
    if p in (0, 1):
        return p * x
    near = np.log1p(p * np.expm1(np.clip(x, -1, 1)))
    return np.where(np.abs(x) < 1, near, np.logaddexp(math.log1p(-p), math.log(p) + x))
