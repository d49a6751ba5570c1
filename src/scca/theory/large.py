"""The branches of F(λ), which governs a J of the order of t, and their Legendre transforms.

For Γ < 1 only O(√t) pairs change sides, so the surplus d of particles from the left decides. Its
generating function per step is G(θ) = log[(1 − ρ_l + ρ_l e^θ)(1 − ρ_r + ρ_r e^−θ)], which is even
about its minimum θ₀. A surplus from the left is weighted with θ = log μ₋, and one from the right
with θ = −log μ₊. Each sign gives a *branch* of F, flat at G(θ₀) where its surplus vanishes.
"""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
import scipy

from scca.model.point import Point
from scca.support.aliases import Array

Branch = Callable[[Array], Array]

_FAR_LAM = 200.0  # where F has reached its straight asymptote
_SEARCH_ROUNDS = 70


def surplus_branches(point: Point) -> list[Branch]:
    """The branches of F for Γ < 1: one for each sign that the surplus can have."""
    theta_0 = balance(point)

    def branch(sign: int, lam: Array) -> Array:
        b = point.b_left if sign > 0 else point.b_right
        log_mu = _log_mean_exp(sign * lam, b)
        theta = sign * np.maximum(log_mu, sign * theta_0)
        return _both_sides(point, theta, -theta)

    return [partial(branch, sign) for sign in (1, -1) if sign * theta_0 < math.inf]


def free_branch(point: Point) -> Branch:
    """The whole of F for Γ = 1, where every mover takes its own charge across the origin."""
    return lambda lam: _both_sides(point, *log_mus(point, lam))


def balance(point: Point) -> float:
    """θ₀, the tilt that makes both sides equally dense. It is infinite if one is full or empty."""
    if point.rho_left == point.rho_right:
        return 0.0
    logit = scipy.special.logit
    return float(logit(point.rho_right) - logit(point.rho_left)) / 2


def log_mus(point: Point, lam: Array) -> tuple[Array, Array]:
    """log μ₋ and log μ₊: log⟨e^{λJ}⟩ of one charge that crosses from the left or the right."""
    return _log_mean_exp(lam, point.b_left), _log_mean_exp(-lam, point.b_right)


def legendre(branch: Branch, j: Array) -> Array:
    """The greatest λj − branch(λ). It is infinite beyond the branch's fastest currents."""
    low = np.full_like(j, -_FAR_LAM)
    high = np.full_like(j, _FAR_LAM)
    for _ in range(_SEARCH_ROUNDS):  # a ternary search, since the gain is concave
        thirds = np.array([2 * low + high, low + 2 * high]) / 3
        first_gain, second_gain = thirds * j - branch(thirds)
        rising = first_gain < second_gain
        low = np.where(rising, thirds[0], low)
        high = np.where(rising, high, thirds[1])
    gain = np.maximum(low * j - branch(low), 0) + 0.0  # the sum turns −0.0 into 0.0

    far = np.array([-_FAR_LAM, _FAR_LAM])
    slowest, fastest = np.round(branch(far + 1) - branch(far))
    return np.where((j < slowest) | (j > fastest), np.inf, gain)


def _both_sides(point: Point, left_weight: Array, right_weight: Array) -> Array:
    """F of one mover from each side, given the log weight that a particle has on each."""
    return _log_mixture(left_weight, point.rho_left) + _log_mixture(right_weight, point.rho_right)


def _log_mean_exp(lam: Array, b: float) -> Array:
    """log(cosh λ + b sinh λ)."""
    return _log_mixture(2 * lam, (1 + b) / 2) - lam


def _log_mixture(x: Array, p: float) -> Array:
    """log(1 − p + p e^x), accurate at small and at large |x|."""
    if p in (0, 1):
        return p * x
    near = np.log1p(p * np.expm1(np.clip(x, -1, 1)))
    with np.errstate(invalid="ignore"):  # NaN stands for a missing λ
        far = np.logaddexp(math.log1p(-p), math.log(p) + x)
    return np.where(np.abs(x) < 1, near, far)
