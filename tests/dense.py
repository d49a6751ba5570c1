"""The dressed sum done in full: every (x, y), each with its own dense matrix."""

import numpy as np
from scipy import linalg, special, stats


def factor(gamma, s, n):
    i, m = np.indices((s, s))
    return np.sqrt(gamma * stats.binom.pmf(m + n, i + n, gamma) * stats.binom.pmf(m, i, gamma))


def terms(gamma, rho, t, floor=-np.inf):
    """Yield the log probability, the surplus from the left, and the Bernoulli probabilities."""
    left, right = (stats.binom.logpmf(np.arange(t + 1), t, r) for r in np.broadcast_to(rho, 2))
    for n in range(t + 1):
        pairs = {(y, y - d) for d in (n, -n) for y in range(max(d, 0), t + 1 + min(d, 0))}
        pairs = [(y, x) for y, x in sorted(pairs) if left[y] + right[x] > floor]
        matrix = factor(gamma, max(map(min, pairs), default=0), n)
        for y, x in pairs:
            s = min(x, y)
            p = linalg.svdvals(matrix[:s, :s]).clip(0, 1) ** 2 if s else np.zeros(0)
            yield left[y] + right[x], y - x, p


def dense_scgf(lam, *, gamma, rho, b, t):
    lam, (b_left, b_right) = np.array(lam, float), np.broadcast_to(b, 2)
    from_left = ((1 + b_left) * np.exp(lam) + (1 - b_left) * np.exp(-lam)) / 2
    from_right = ((1 + b_right) * np.exp(-lam) + (1 - b_right) * np.exp(lam)) / 2
    logs = [
        weight
        + abs(d) * np.log(from_left if d > 0 else from_right)
        + np.log(1 - p[:, None] + p[:, None] * from_left * from_right).sum(axis=0)
        for weight, d, p in terms(gamma, rho, t)
    ]
    return special.logsumexp(logs, axis=0) / t


def dense_pmf(*, gamma, rho, t):
    """P(J|t) at b = 0 over −2t … 2t, from the characteristic function cos(k)^(|d| + 2N)."""
    cosine = np.cos(2 * np.pi * np.fft.rfftfreq(4 * t + 1))
    total = sum(
        np.exp(weight)
        * cosine ** abs(d)
        * np.prod(1 - np.outer(p[p > 1e-17], 1 - cosine**2), axis=0)
        for weight, d, p in terms(gamma, rho, t, floor=-36)
    )
    return np.fft.fftshift(np.fft.irfft(total, 4 * t + 1))
