"""The kernels of one n, for a range of s."""

import math

import numpy as np

from scca.exact.aliases import Array
from scca.exact.laguerre import DEPTH
from scca.exact.spectrum import factor


class NestedKernels:
    """The kernels at one n, for s from `first` to `size`.

    `extra` resolves eigenvalues that are e^-`extra` smaller.
    """

    def __init__(self, gamma: float, size: int, n: int, extra: float = 0, first: int = 0) -> None:
        rows = factor(gamma, size, n, extra, absolute=not extra)
        self._skipped = first - 1 if first > rows.shape[1] else 0  # rows that are only summed
        early, late = rows[: self._skipped], rows[self._skipped :]
        start = early.T @ early
        values, vectors = np.linalg.eigh(start + late.T @ late)
        floor = max(math.exp(-DEPTH - extra), 1e-16 * values.max(initial=0))
        basis = vectors[:, values > floor]  # without the directions that no s can feel
        self.rank, self._rows, self._start = basis.shape[1], late @ basis, basis.T @ start @ basis
        self._done, self._gram = 0, self._start

    def gram(self, s: int) -> Array:
        """A symmetric matrix with the kernel's non-zero eigenvalues. Fastest for ascending s."""
        if s < self.rank:
            return self._rows[:s] @ self._rows[:s].T
        if s - self._skipped < self._done:
            self._done, self._gram = 0, self._start
        new = self._rows[self._done : s - self._skipped]
        self._done, self._gram = s - self._skipped, self._gram + new.T @ new
        return self._gram

    def probabilities(self, s: int) -> Array:
        """The eigenvalues, to an absolute accuracy near 1e-15."""
        return np.linalg.eigvalsh(self.gram(s)).clip(0, 1)

    def curvature(self, s: int) -> float:
        """How much P(N|s) narrows a bell in s: (d⟨N⟩/ds)² / Var N, doubled for safety."""
        if s == 0:
            return 0.0
        gram, last = self.gram(s), self._rows[s - 1 - self._skipped]
        return 2 * float(last @ last) ** 2 / max(np.trace(gram) - (gram * gram).sum(), 1e-12)
