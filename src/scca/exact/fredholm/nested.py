"""The kernels of one n and many sizes s, from one factor V.

The kernel of size s has the non-zero eigenvalues of VᵀV over the first s rows of V. That matrix
grows by one outer product for each row, so each s can start from the one before.
"""

import math

import numpy as np

from scca.exact.fredholm import laguerre, spectrum
from scca.support.aliases import Array

_ROUNDING = 1e-16  # of an eigenvalue, relative to the largest
_LEAST_VARIANCE = 1e-12  # of N, as a divisor


class NestedKernels:
    """The kernels at one n, for the sizes s from `least_size` to `size`.

    They resolve eigenvalues down to the rounding error of 1, or e^-`extra_depth` times that.
    `rank` is the greatest number of such eigenvalues. The last bits of a result depend on the
    sizes that were asked for before it.
    """

    def __init__(
        self, gamma: float, size: int, n: float, extra_depth: float = 0, least_size: int = 0
    ) -> None:
        rows = spectrum.factor(gamma, size, n, extra_depth, absolute=not extra_depth)

        # The early rows belong to every kernel that is wanted, so only their sum is kept.
        self._early_rows = least_size - 1 if least_size > rows.shape[1] else 0
        early = rows[: self._early_rows]
        late = rows[self._early_rows :]
        early_gram = early.T @ early

        # Directions that are negligible in the largest kernel are so in all, and are dropped.
        values, vectors = np.linalg.eigh(early_gram + late.T @ late)
        floor = max(math.exp(-laguerre.DEPTH - extra_depth), _ROUNDING * values.max(initial=0))
        basis = vectors[:, values > floor]
        self.rank = basis.shape[1]
        self._late = late @ basis
        self._early_gram = basis.T @ early_gram @ basis

        # The running sum VᵀV covers the early rows, and this many of the late ones.
        self._summed_rows = 0
        self._running_gram: Array = self._early_gram

    def probabilities(self, s: int) -> Array:
        """Return the eigenvalues of the kernel of size s, to an absolute accuracy near 1e-15.

        This is fastest if s ascends from call to call.
        """
        return spectrum.gram_eigenvalues(self._gram(s))

    def curvature(self, s: int) -> float:
        """Return how much P(N|s) narrows the bell of terms along s, as in `law_curvature`."""
        if s == 0:
            return 0.0
        gram = self._gram(s)
        last_row = self._late[s - 1 - self._early_rows]
        mean_increment = float(last_row @ last_row)
        variance = np.trace(gram) - (gram * gram).sum()
        return law_curvature(mean_increment, variance)

    def _gram(self, s: int) -> Array:
        """Return a symmetric matrix with the non-zero eigenvalues of the kernel of size s."""
        if s < self.rank:
            return self._late[:s] @ self._late[:s].T
        late_rows = s - self._early_rows
        if late_rows < self._summed_rows:
            self._summed_rows = 0
            self._running_gram = self._early_gram
        added = self._late[self._summed_rows : late_rows]
        self._running_gram = self._running_gram + added.T @ added
        self._summed_rows = late_rows
        return self._running_gram


def law_curvature(mean_increment: float, variance: float) -> float:
    """Return one over the squared width of P(N|s) as a function of s, doubled for safety.

    That is 2 (d⟨N⟩/ds)² / Var N, where `mean_increment` is d⟨N⟩/ds.
    """
    return 2 * mean_increment**2 / max(variance, _LEAST_VARIANCE)
