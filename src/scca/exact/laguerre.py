"""The narrow factor of the kernel, from Laguerre functions."""

import math
from functools import cache

import numpy as np
from scipy import special

from scca.exact.aliases import Array

DEPTH = 37.0  # e^-37 is below the rounding error of 1
_AIRY = 8  # widths of a turning point, beyond which the square of a function is below e^-42
_RUN = 16  # steps of a recurrence between two rescalings


def columns(gamma: float, size: int, n: int, log_mu: float = 0.0) -> int:
    """The width of `factor`. Gauss–Legendre needs a node for each π/2 of phase, and a margin."""
    if gamma == 1:
        return size
    nodes = math.sqrt(size + (n + 1) / 2) * _reach(gamma, log_mu) + 24 + max(log_mu, 0) / 2
    return min(size, 8 * math.ceil(nodes / 8))


def _reach(gamma: float, log_mu: float) -> float:
    """The √u beyond which μ e^{−γu} is negligible."""
    return math.sqrt((DEPTH + max(log_mu, 0)) * gamma / (1 - gamma))


@cache
def _legendre(count: int) -> tuple[Array, Array]:
    nodes, weights = special.roots_legendre(count)
    return (nodes + 1) / 2, weights / 2


def factor(gamma: float, size: int, n: int, log_mu: float, absolute: bool) -> Array:
    """Climb in i with the pair of recurrences that links the orders n and n + 1.

    Unlike the three-term recurrence, the pair is stable near u = 0. Each node carries its own
    logarithmic scale, since the first functions underflow where the later ones do not.
    """
    reach = _reach(gamma, log_mu)
    nodes, weights = _legendre(columns(gamma, size, n, log_mu))
    # Before their first turning point the functions die out faster than exponentially.
    felt = reach * nodes > (n - _AIRY * n ** (1 / 3)) / (2 * math.sqrt(size + (n + 1) / 2))
    if absolute and felt.any():
        nodes, weights = nodes[felt], weights[felt]
    v = reach * nodes  # √u
    log_scale = (n + 0.5) * np.log(v) + (np.log(2 * reach * weights) - v * v / gamma) / 2
    log_scale -= math.lgamma(n + 1) / 2
    ups, downs, scales = _steps(size, n)
    rows = np.empty((len(ups) * _RUN + 1, len(v)))
    rows[0], psi, change = 1, np.zeros_like(v), np.empty_like(v)
    for k, (up, down) in enumerate(zip(ups, downs, strict=True)):
        run = rows[_RUN * k : _RUN * (k + 1) + 1]
        factors = up[:, None] * v, down[:, None] * v
        for phi, following, a, b in zip(run[:-1], run[1:], *factors, strict=True):
            psi += np.multiply(a, phi, change)
            np.subtract(phi, np.multiply(b, psi, change), following)
        phi, psi = run[-1] * scales[0, k, -1], psi * scales[1, k, -1]
        run *= scales[0, k, :, None] * np.exp(np.where(log_scale > -200, log_scale, -np.inf))
        norm = np.sqrt(phi * phi + psi * psi)
        run[-1], psi, log_scale = phi / norm, psi / norm, log_scale + np.log(norm)
    return rows[:size]


def _steps(size: int, n: int) -> tuple[Array, Array, Array]:
    """The coefficients of ψ += a v φ and φ −= b v ψ, as `[run, step]`, and the scales of φ and ψ.

    In full, ψᵢ = (v φᵢ + √i ψᵢ₋₁)/r and φᵢ₊₁ = (r φᵢ − v ψᵢ)/√(i + 1), with r = √(i + n + 1).
    Within a run of steps, the factors on ψᵢ₋₁ and on φᵢ go into the scales.
    """
    i = np.arange(-(-size // _RUN) * _RUN).reshape(-1, _RUN)
    root, above = np.sqrt(i + n + 1), np.sqrt(i + 1)
    scales = np.ones((2, len(i), _RUN + 1))
    scales[:, :, 1:] = np.cumprod([root / above, np.sqrt(i.clip(1)) / root], axis=2)
    phi, psi = scales
    return phi[:, :-1] / psi[:, 1:] / root, psi[:, 1:] / phi[:, 1:] / above, scales
