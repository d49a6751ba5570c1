"""The Fredholm kernel of the six-vertex model, as a matrix with no cancellations.

When s particles meet s + n, the number N of pairs that change sides is a sum of independent
Bernoulli variables. Their probabilities are the eigenvalues of the paper's kernel K, which are
those of V Vᵀ for the first s rows of a matrix V that does not depend on s. This V is called a
*factor* of the kernel, and s the kernel's *size*. Two factors serve:

- the triangular C[i, m] = √(Γ Bin(m + n; i + n, Γ) Bin(m; i, Γ));
- the one of `laguerre.py`, which has far fewer columns unless Γ is near 1.
"""

import numpy as np
from scipy import linalg, special

from scca.exact.fredholm import laguerre
from scca.support.aliases import Array

_LEAST_LOG_ENTRY = -340  # products of smaller entries would be subnormal


def factor(
    gamma: float, size: int, n: float, log_mu: float = 0.0, *, absolute: bool = False
) -> Array:
    """Return the first `size` rows of whichever factor V has fewer columns.

    It is accurate enough for E(μ^N) up to the given log μ. With `absolute`, the eigenvalues need
    only absolute accuracy, which saves more columns.
    """
    if gamma == 0 or size == 0:
        return np.zeros((size, 0))
    if laguerre.columns(gamma, size, n, log_mu) >= size:
        return dense_factor(gamma, size, n)
    return laguerre.factor(gamma, size, n, log_mu, absolute)


def dense_factor(gamma: float, size: int, n: float) -> Array:
    """Return the triangular factor C, whose entries all have full relative accuracy.

    log C[i, m] is the sum of a term in i − m, a term in i and a term in m.
    """
    index = np.arange(size)
    log_factorial = special.gammaln(index + 1)
    by_difference = special.xlog1py(index, -gamma) - log_factorial
    by_row = (log_factorial + special.gammaln(index + n + 1) - special.gammaln(n + 1)) / 2
    by_column = special.xlogy(index + (n + 1) / 2, gamma) - by_row

    log_entries = linalg.toeplitz(by_difference, np.full(size, -np.inf))
    log_entries += by_row[:, None]
    log_entries += by_column
    log_entries[log_entries < _LEAST_LOG_ENTRY] = -np.inf
    return np.exp(log_entries)


def eigenvalues(rows: Array) -> Array:
    """Return the eigenvalues of V Vᵀ from the singular values of V, which keeps the small ones."""
    if not rows.size:
        return np.zeros(0)
    return (linalg.svdvals(rows) ** 2).clip(0, 1)


def gram_eigenvalues(gram: Array) -> Array:
    """Return the eigenvalues of V Vᵀ or VᵀV, quickly, to an absolute accuracy near 1e-15."""
    return np.linalg.eigvalsh(gram).clip(0, 1)
