"""Cumulants of a distribution on the integers."""

from math import comb
from typing import Any

import numpy as np

from scca.support.aliases import Array


def cumulants(j_min: int, pmf: Array, max_order: int = 4) -> Array:
    """Return κ₁, κ₂, … along the last axis, which runs over J from `j_min` on.

    >>> cumulants(-1, np.array([0.5, 0, 0.5]), 6).tolist()
    [0.0, 1.0, 0.0, -2.0, 0.0, 16.0]
    """
    j = j_min + np.arange(pmf.shape[-1])
    mean = (pmf * j).sum(axis=-1)
    offset = j - mean[..., None]
    central_moments = [np.zeros_like(mean)]
    terms = pmf * offset
    for _ in range(2, max_order + 1):
        terms = terms * offset
        central_moments.append(terms.sum(axis=-1))
    higher = from_moments(central_moments)[1:]  # from κ₂ on, they do not depend on the mean
    return np.stack([mean, *higher], axis=-1)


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
    """Return κₙ/κ₂^(n/2), given κ₁, κ₂, … along the last axis. It is NaN unless κ₂ > 0."""
    variance = np.where(kappa[..., 1] > 0, kappa[..., 1], np.nan)
    return kappa[..., order - 1] / variance ** (order / 2)
