"""The Fredholm kernel of the six-vertex model, as a matrix with no cancellations.

When s particles meet s + n, the number N of pairs that change sides is a sum of independent
Bernoulli variables. Their probabilities are the eigenvalues of the paper's kernel K, which are
those of V Vᵀ for the first s rows of a matrix V that does not depend on s. Two such V serve:

- the triangular C[i, m] = √(Γ Bin(m + n; i + n, Γ) Bin(m; i, Γ));
- the orthonormal Laguerre functions of order n times e^{−γu/2}, on the nodes of a quadrature.
  It has about √(37 s/γ) columns, with γ = (1 − Γ)/Γ.
"""

import numpy as np
from scipy import linalg, special

from scca.exact import laguerre
from scca.exact.aliases import Array
from scca.exact.laguerre import columns


def factor(
    gamma: float, size: int, n: int, log_mu: float = 0.0, *, absolute: bool = False
) -> Array:
    """Return the narrower V with `size` rows. It is narrower still for an `absolute` accuracy."""
    if gamma == 0 or size == 0:
        return np.zeros((size, 0))
    if columns(gamma, size, n, log_mu) >= size:
        return dense_factor(gamma, size, n)
    return laguerre.factor(gamma, size, n, log_mu, absolute)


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
