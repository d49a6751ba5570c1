"""The Fredholm kernel of the six-vertex model, as a matrix with no cancellations.

When s particles meet s + n, the number N of pairs that change sides is a sum of independent
Bernoulli variables. Their probabilities are the eigenvalues of the paper's kernel K, which are
those of V Vᵀ for the first s rows of a matrix V that does not depend on s. Two such V serve:

- the triangular C[i, m] = √(Γ Bin(m + n; i + n, Γ) Bin(m; i, Γ));
- the orthonormal Laguerre functions of order n times e^{−γu/2}, on the nodes of a quadrature.
  It has about √(37 s/γ) columns, with γ = (1 − Γ)/Γ.
"""

import math
from functools import cache

import numpy as np
from numpy.typing import NDArray
from scipy import linalg, special

Array = NDArray[np.float64]

_DEPTH = 37.0  # e^-37 is below the rounding error of 1


class Ladder:
    """The kernels of all s ≤ `size` at one n. `extra` resolves eigenvalues e^-`extra` smaller."""

    def __init__(self, gamma: float, size: int, n: int, extra: float = 0.0) -> None:
        rows = factor(gamma, size, n, extra)
        values, vectors = np.linalg.eigh(rows.T @ rows)
        floor = max(math.exp(-_DEPTH - extra), 1e-16 * values.max(initial=0))
        self.rows = rows @ vectors[:, values > floor]  # without the directions that no s can feel
        self._size, self._gram = 0, np.zeros((self.rows.shape[1],) * 2)

    def gram(self, s: int) -> Array:
        """A symmetric matrix with the kernel's non-zero eigenvalues. Fastest for ascending s."""
        if s < self.rows.shape[1]:
            return self.rows[:s] @ self.rows[:s].T
        if s < self._size:
            self._size, self._gram = 0, np.zeros_like(self._gram)
        new = self.rows[self._size : s]
        self._size, self._gram = s, self._gram + new.T @ new
        return self._gram

    def probabilities(self, s: int) -> Array:
        """The eigenvalues, to an absolute accuracy near 1e-15."""
        return np.linalg.eigvalsh(self.gram(s)).clip(0, 1)

    def curvature(self, s: int) -> float:
        """How much P(N|s) narrows a bell in s: (d⟨N⟩/ds)² / Var N, doubled for safety."""
        if s == 0:
            return 0.0
        gram = self.gram(s)
        slope = float(self.rows[s - 1] @ self.rows[s - 1])
        return 2 * slope**2 / max(np.trace(gram) - (gram * gram).sum(), 1e-12)


def factor(gamma: float, size: int, n: int, log_mu: float = 0.0) -> Array:
    """Return the narrower V with `size` rows."""
    if gamma == 0 or size == 0:
        return np.zeros((size, 0))
    if columns(gamma, size, n, log_mu) >= size:
        return dense_factor(gamma, size, n)
    return _laguerre_factor(gamma, size, n, log_mu)


def columns(gamma: float, size: int, n: int, log_mu: float = 0.0) -> int:
    """The width of `factor`. Gauss–Legendre needs a node for each π/2 of phase, and a margin."""
    if gamma == 1:
        return size
    nodes = math.sqrt(size + (n + 1) / 2) * _reach(gamma, log_mu) + 24 + max(log_mu, 0) / 2
    return min(size, 8 * math.ceil(nodes / 8))


def dense_factor(gamma: float, size: int, n: int) -> Array:
    """Return the triangular V, whose entries all have full relative accuracy."""
    i = np.arange(size)
    log_factorial = special.gammaln(i + 1)
    both = (log_factorial + special.gammaln(i + n + 1) - special.gammaln(n + 1)) / 2
    steps = special.xlog1py(i, -gamma) - log_factorial
    log_entries = linalg.toeplitz(steps, np.full(size, -np.inf))
    log_entries += both[:, None]
    log_entries += special.xlogy(i + (n + 1) / 2, gamma) - both
    log_entries[log_entries < -340] = -np.inf  # products of such entries would be subnormal
    return np.exp(log_entries)


def eigenvalues(rows: Array) -> Array:
    """The eigenvalues of V Vᵀ from the singular values of V, which keeps the small ones."""
    return (linalg.svdvals(rows) ** 2).clip(0, 1) if rows.size else np.zeros(0)


def log_factors(p: Array, log_mu: Array | float) -> Array:
    """log(1 − p + μp), accurate both when it is tiny and when μ is."""
    change = np.expm1(log_mu) * p
    return np.where(change > -0.5, np.log1p(change.clip(-0.5)), np.log(1 - p + np.exp(log_mu) * p))


def bernoulli_sum(probabilities: Array) -> Array:
    """The law of a sum of independent Bernoulli variables, from 0 on."""
    law = np.ones(1)
    for p in probabilities:
        law = np.convolve(law, (1 - p, p))
    return law


def _reach(gamma: float, log_mu: float) -> float:
    """The √u beyond which μ e^{−γu} is negligible."""
    return math.sqrt((_DEPTH + max(log_mu, 0)) * gamma / (1 - gamma))


@cache
def _legendre(count: int) -> tuple[Array, Array]:
    nodes, weights = special.roots_legendre(count)
    return (nodes + 1) / 2, weights / 2


def _laguerre_factor(gamma: float, size: int, n: int, log_mu: float) -> Array:
    """Climb in i with the pair of recurrences that links the orders n and n + 1.

    Unlike the three-term recurrence, the pair is stable near u = 0. Each node carries its own
    logarithmic scale, since the first functions underflow where the later ones do not.
    """
    reach = _reach(gamma, log_mu)
    nodes, weights = _legendre(columns(gamma, size, n, log_mu))
    v = reach * nodes  # √u
    log_scale = (n + 0.5) * np.log(v) + (np.log(2 * reach * weights) - v * v / gamma) / 2
    log_scale -= math.lgamma(n + 1) / 2
    rows = np.empty((size, len(v)))
    phi, psi = np.ones_like(v), np.zeros_like(v)
    for first in range(0, size, 16):
        for i in range(first, min(first + 16, size)):
            rows[i] = phi
            root = math.sqrt(i + n + 1)
            psi = (v * phi + math.sqrt(i) * psi) / root
            phi = (root * phi - v * psi) / math.sqrt(i + 1)
        rows[first : first + 16] *= np.exp(np.where(log_scale > -200, log_scale, -np.inf))
        norm = np.hypot(phi, psi)
        phi, psi, log_scale = phi / norm, psi / norm, log_scale + np.log(norm)
    return rows
