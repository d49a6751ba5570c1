"""Cumulants of a distribution on the integers."""

from math import comb
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


def cumulants(j_min: int, pmf: Array, max_order: int = 4) -> Array:
    """Return κ₁, κ₂, … along the last axis, which runs over J from `j_min` on.

    >>> cumulants(-1, np.array([0.5, 0, 0.5]), 6).tolist()
    [0.0, 1.0, 0.0, -2.0, 0.0, 16.0]
    """
    j = j_min + np.arange(pmf.shape[-1])
    mean = (pmf * j).sum(axis=-1)
    offset = j - mean[..., None]
    terms, central = pmf * offset, [np.zeros_like(mean)]
    for _ in range(1, max_order):
        terms = terms * offset
        central.append(terms.sum(axis=-1))
    return np.stack([mean, *from_moments(central)[1:]], axis=-1)


def from_moments(moments: list[Any]) -> list[Any]:
    """Turn the moments of order 1, 2, … into cumulants.

    The recursion is κₙ = mₙ − Σ C(n − 1, k − 1) κₖ mₙ₋ₖ, over 0 < k < n.
    """
    kappa: list[Any] = []
    for n, moment in enumerate(moments, 1):
        lower = (comb(n - 1, k - 1) * kappa[k - 1] * moments[n - k - 1] for k in range(1, n))
        kappa.append(moment - sum(lower))
    return kappa


def standardised(kappa: Array, order: int) -> Array:
    """κₙ/κ₂^(n/2) along the last axis, or NaN where nothing fluctuates."""
    return kappa[..., order - 1] / np.where(kappa[..., 1] > 0, kappa[..., 1], np.nan) ** (order / 2)
