"""A factor V of the kernel with few columns, made of Laguerre functions.

The kernel of `spectrum.py` has the eigenvalues of multiplication by e^{−γu} on the first s
orthonormal Laguerre functions of parameter n, with γ = (1 − Γ)/Γ. So row i of V is the i-th
function times e^{−γu/2}, on the nodes of a Gauss–Legendre quadrature in v = √u. That takes about
√(37 s/γ) columns.

The functions φᵢ of parameter n and ψᵢ of parameter n + 1 obey a pair of recurrences,

    ψᵢ = (v φᵢ + √i ψᵢ₋₁)/r,    φᵢ₊₁ = (r φᵢ − v ψᵢ)/√(i + 1),    r = √(i + n + 1).

Unlike the three-term recurrence of the φᵢ alone, the pair is stable near u = 0.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import special

from scca.support.aliases import Array

DEPTH = 37.0  # e^-37 is below the rounding error of 1
_SPARE_NODES = 24  # the margin of the quadrature
_NODE_MULTIPLE = 8  # the number of nodes is rounded up to a multiple of this
_AIRY_WIDTHS = 8  # this far beyond its turning point, the square of a function is below e^-42
_RUN = 16  # rows between two rescalings of the recurrence
_LEAST_LOG_SCALE = -200  # functions on a smaller scale count as 0


def columns(gamma: float, size: int, n: float, log_mu: float = 0.0) -> int:
    """Return the number of columns that a factor of `size` rows needs, which is at most `size`.

    Gauss–Legendre quadrature needs a node for each π/2 of phase, and a margin.
    """
    if gamma == 1:
        return size
    for_phase = math.sqrt(size + (n + 1) / 2) * _cutoff(gamma, log_mu)
    nodes = for_phase + _SPARE_NODES + max(log_mu, 0) / 2
    return min(size, _NODE_MULTIPLE * math.ceil(nodes / _NODE_MULTIPLE))


def factor(gamma: float, size: int, n: float, log_mu: float, absolute: bool) -> Array:
    """Return the first `size` rows of the Laguerre factor, with a column for each node.

    With `absolute`, the nodes at which every function is negligible are left out.
    """
    cutoff = _cutoff(gamma, log_mu)
    nodes, weights = _unit_quadrature(columns(gamma, size, n, log_mu))
    v = cutoff * nodes

    # Before their first turning point the functions die out faster than exponentially.
    least_v = (n - _AIRY_WIDTHS * n ** (1 / 3)) / (2 * math.sqrt(size + (n + 1) / 2))
    needed = v > least_v
    if absolute and needed.any():
        v = v[needed]
        weights = weights[needed]

    log_first_row = (n + 0.5) * np.log(v) + (np.log(2 * cutoff * weights) - v * v / gamma) / 2
    log_first_row -= math.lgamma(n + 1) / 2
    return _rows_by_recurrence(v, log_first_row, size, n)


def _cutoff(gamma: float, log_mu: float) -> float:
    """Return the v = √u beyond which μ e^{−γu} is negligible."""
    return math.sqrt((DEPTH + max(log_mu, 0)) * gamma / (1 - gamma))


@cache
def _unit_quadrature(count: int) -> tuple[Array, Array]:
    """Return the nodes and weights of Gauss–Legendre quadrature between 0 and 1."""
    nodes, weights = special.roots_legendre(count)
    return (nodes + 1) / 2, weights / 2


class _Coefficients(NamedTuple):
    """The pair of recurrences in the cheaper form ψ += a v φ, φ −= b v ψ, as `[run, row]`.

    A run is `_RUN` successive rows. Within it, the factors on ψᵢ₋₁ and on φᵢ are not applied but
    collected in the scales, which turn the running φ and ψ into the true ones.
    """

    a: Array
    b: Array
    phi_scale: Array
    psi_scale: Array


def _coefficients(size: int, n: float) -> _Coefficients:
    """Return the recurrences' coefficients for as many whole runs as `size` rows need."""
    runs = math.ceil(size / _RUN)
    i = np.arange(runs * _RUN).reshape(runs, _RUN)
    r = np.sqrt(i + n + 1)
    next_root = np.sqrt(i + 1)

    phi_scale = np.ones((runs, _RUN + 1))
    psi_scale = np.ones((runs, _RUN + 1))
    phi_scale[:, 1:] = np.cumprod(r / next_root, axis=1)
    psi_scale[:, 1:] = np.cumprod(np.sqrt(i.clip(1)) / r, axis=1)

    a = phi_scale[:, :-1] / psi_scale[:, 1:] / r
    b = psi_scale[:, 1:] / phi_scale[:, 1:] / next_root
    return _Coefficients(a, b, phi_scale, psi_scale)


def _rows_by_recurrence(v: Array, log_first_row: Array, size: int, n: float) -> Array:
    """Return the first `size` rows of the factor, given the logarithm of its first row.

    Each node carries its own logarithmic scale, since the first functions underflow where the
    later ones do not.
    """
    coefficients = _coefficients(size, n)
    runs = len(coefficients.a)
    rows = np.empty((runs * _RUN + 1, len(v)))
    rows[0] = 1
    log_scale = log_first_row
    psi = np.zeros_like(v)
    scratch = np.empty_like(v)
    for run in range(runs):
        phis = rows[_RUN * run : _RUN * (run + 1) + 1]  # its last row starts the next run
        a_times_v = coefficients.a[run, :, None] * v
        b_times_v = coefficients.b[run, :, None] * v
        for phi, next_phi, av, bv in zip(phis[:-1], phis[1:], a_times_v, b_times_v, strict=True):
            psi += np.multiply(av, phi, scratch)
            np.subtract(phi, np.multiply(bv, psi, scratch), next_phi)

        last_phi = phis[-1] * coefficients.phi_scale[run, -1]
        last_psi = psi * coefficients.psi_scale[run, -1]
        scale = np.exp(np.where(log_scale > _LEAST_LOG_SCALE, log_scale, -np.inf))
        phis *= coefficients.phi_scale[run, :, None] * scale

        # The next run starts from a pair (φ, ψ) of length 1.
        norm = np.sqrt(last_phi * last_phi + last_psi * last_psi)
        phis[-1] = last_phi / norm
        psi = last_psi / norm
        log_scale = log_scale + np.log(norm)
    return rows[:size]
