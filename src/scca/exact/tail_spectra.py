"""The eigenvalues of the kernels, with bounds on their errors."""

import math
from collections.abc import Callable

import numpy as np
from scipy.linalg import lapack

from scca.exact import spectrum
from scca.exact.aliases import Array
from scca.exact.nested import NestedKernels

Spectra = Callable[[int], tuple[Array, Array]]
"""For one n, gives the eigenvalues at an s, and bounds on their errors."""

_ROUNDING = 2e-15
_EXTRA_DEPTH = 25.0  # in the tails one more crossing may be worth e^25


def from_gram(gamma: float, size: int, n: int) -> Spectra:
    """Quick, with errors in proportion to the largest eigenvalue."""
    ladder = NestedKernels(gamma, size, n, _EXTRA_DEPTH)

    def spectra(s: int) -> tuple[Array, Array]:
        p = np.pad(ladder.probabilities(s), (max(min(s - ladder.rank, 4), 0), 0))
        return p, 1e-16 * math.exp(-_EXTRA_DEPTH) + _ROUNDING * p.max(initial=0) + 1e-13 * p

    return spectra


def from_graded(gamma: float, size: int, n: int) -> Spectra:
    """Slow, but good for tiny eigenvalues too.

    The columns of the triangular factor fall off steeply, and Jacobi's method errs only in
    proportion to each column.
    """
    rows = spectrum.dense_factor(gamma, size, n)

    def spectra(s: int) -> tuple[Array, Array]:
        norms = np.linalg.norm(rows[:s, :s], axis=0)
        used = norms > 1e-60
        if not used.any():
            return np.zeros(0), np.zeros(0)
        sigma, _, vectors, scales, _, _ = lapack.dgejsv(
            rows[:s, :s][:, used], joba=0, jobu=3, jobv=0
        )
        sigma = sigma * scales[0] / scales[1]
        shift = 10 * _ROUNDING * norms[used] @ np.abs(vectors)
        return (sigma**2).clip(0, 1), shift * (2 * sigma + shift)

    return spectra
