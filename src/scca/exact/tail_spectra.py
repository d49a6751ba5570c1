"""The eigenvalues of the kernels with bounds on their errors, for the far tails of the law.

Each of the two methods takes Γ, the greatest size and n, and returns a function of the size s.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from scca.exact.fredholm import spectrum
from scca.exact.fredholm.nested import NestedKernels
from scca.support.aliases import Array

_EXTRA_DEPTH = 25.0  # in the tails one more crossing may be worth e^25
_UNRESOLVED = 1e-16 * math.exp(-_EXTRA_DEPTH)  # the quick method sees no smaller eigenvalue
_MOST_UNRESOLVED = 4  # of those eigenvalues, this many are counted in the error
_ROUNDING = 2e-15  # relative to the largest eigenvalue, or to a column of the factor
_RELATIVE_ERROR = 1e-13  # of each eigenvalue, from the errors of the factor's entries
_LEAST_COLUMN = 1e-60  # the slow method leaves out columns of a smaller norm


class Spectrum(NamedTuple):
    """The eigenvalues of one kernel, and a bound on the error of each."""

    values: Array
    errors: Array


Spectra = Callable[[int], Spectrum]
"""A function that gives the spectrum at any size s, for one n."""

Method = Callable[[float, int, int], Spectra]


def from_gram(gamma: float, size: int, n: int) -> Spectra:
    """Find the spectra quickly, from VᵀV, with errors in proportion to the largest eigenvalue."""
    kernels = NestedKernels(gamma, size, n, _EXTRA_DEPTH)

    def spectrum_at(s: int) -> Spectrum:
        unresolved = min(max(s - kernels.rank, 0), _MOST_UNRESOLVED)
        values = np.pad(kernels.probabilities(s), (unresolved, 0))
        errors = _UNRESOLVED + _ROUNDING * values.max(initial=0) + _RELATIVE_ERROR * values
        return Spectrum(values, errors)

    return spectrum_at


def from_graded(gamma: float, size: int, n: int) -> Spectra:
    """Find the spectra slowly, by Jacobi's method, which is good for tiny eigenvalues too.

    The columns of the triangular factor are graded: they fall off steeply. Jacobi's method errs
    only in proportion to each column.
    """
    rows = spectrum.dense_factor(gamma, size, n)

    def spectrum_at(s: int) -> Spectrum:
        factor = rows[:s, :s]
        norms = np.linalg.norm(factor, axis=0)
        used = norms > _LEAST_COLUMN
        if not used.any():
            return Spectrum(np.zeros(0), np.zeros(0))
        # The options ask for accuracy column by column, and for the right singular vectors alone.
        scaled, _, vectors, scales, _, _ = lapack.dgejsv(factor[:, used], joba=0, jobu=3, jobv=0)
        singular = scaled * scales[0] / scales[1]
        singular_errors = 10 * _ROUNDING * norms[used] @ np.abs(vectors)
        errors = singular_errors * (2 * singular + singular_errors)
        return Spectrum((singular**2).clip(0, 1), errors)

    return spectrum_at
