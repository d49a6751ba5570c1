"""The sum over vacancies done in full: every (x, y), each with its own dense matrix.

y particles come from the left and x from the right, with d = y − x, n = |d| and s = min(x, y).
This is slow, and shares no code with the exact solver that it checks.
"""

import numpy as np
from scipy import linalg, special, stats

LEAST_LOG_WEIGHT = -36  # `dense_pmf` leaves out the (x, y) that are less likely
LEAST_EIGENVALUE = 1e-17  # and the eigenvalues that are smaller


def factor(gamma, s, n):
    """Return the s × s matrix C for which C Cᵀ has the eigenvalues of the paper's kernel."""
    i, m = np.indices((s, s))
    return np.sqrt(gamma * stats.binom.pmf(m + n, i + n, gamma) * stats.binom.pmf(m, i, gamma))


def eigenvalues(matrix):
    """Return the eigenvalues of C Cᵀ for a square matrix C, which may be empty."""
    if not len(matrix):
        return np.zeros(0)
    return linalg.svdvals(matrix).clip(0, 1) ** 2


def counts_that_differ_by(n, t):
    """Return every (y, x) up to t with |y − x| = n, sorted."""
    more_from_left = {(s + n, s) for s in range(t + 1 - n)}
    more_from_right = {(s, s + n) for s in range(t + 1 - n)}
    return sorted(more_from_left | more_from_right)


def terms(gamma, rho, t, floor=-np.inf):
    """Yield log P(x, y), the surplus d and the eigenvalues, wherever log P is above `floor`."""
    rho_left, rho_right = np.broadcast_to(rho, 2)
    left = stats.binom.logpmf(np.arange(t + 1), t, rho_left)
    right = stats.binom.logpmf(np.arange(t + 1), t, rho_right)
    for n in range(t + 1):
        counts = [(y, x) for y, x in counts_that_differ_by(n, t) if left[y] + right[x] > floor]
        greatest_s = max(map(min, counts), default=0)
        matrix = factor(gamma, greatest_s, n)
        for y, x in counts:
            s = min(x, y)
            yield left[y] + right[x], y - x, eigenvalues(matrix[:s, :s])


def dense_scgf(lam, *, gamma, rho, b, t):
    """Return t⁻¹ log⟨e^{λJ}⟩ for a list of λ."""
    lam = np.array(lam, float)
    b_left, b_right = np.broadcast_to(b, 2)
    mu_left = ((1 + b_left) * np.exp(lam) + (1 - b_left) * np.exp(-lam)) / 2
    mu_right = ((1 + b_right) * np.exp(-lam) + (1 - b_right) * np.exp(lam)) / 2
    logs = []
    for log_weight, d, p in terms(gamma, rho, t):
        of_surplus = abs(d) * np.log(mu_left if d > 0 else mu_right)
        of_pairs = np.log(1 - p[:, None] + p[:, None] * mu_left * mu_right).sum(axis=0)
        logs.append(log_weight + of_surplus + of_pairs)
    return special.logsumexp(logs, axis=0) / t


def dense_pmf(*, gamma, rho, t):
    """Return P(J|t) at b = 0 over −2t … 2t, from its characteristic function cos(k)^(|d| + 2N)."""
    cosine = np.cos(2 * np.pi * np.fft.rfftfreq(4 * t + 1))
    transform = np.zeros_like(cosine)
    for log_weight, d, p in terms(gamma, rho, t, floor=LEAST_LOG_WEIGHT):
        of_pairs = np.prod(1 - np.outer(p[p > LEAST_EIGENVALUE], 1 - cosine**2), axis=0)
        transform += np.exp(log_weight) * cosine ** abs(d) * of_pairs
    return np.fft.fftshift(np.fft.irfft(transform, 4 * t + 1))
