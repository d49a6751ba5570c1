"""Errors from random halves of the samples, for statistics that are not nearly linear.

Leaving out one small group changes the data so little that it only probes the first derivative.
A quantile of whole numbers has none, and nor has the variance of a fair coin. One half of the
samples differs from them all by as much as they differ from the truth. This is the delete-half
jackknife of Shao and Wu, Ann. Statist. 17, 1176 (1989).

Throughout, `on_halves[half]` is a statistic of one half, and `shares[half]` is its share of the
samples. The two halves of one split follow each other. *Deviations* run along a first axis, and
the sum of their squares is a variance.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scca.support.aliases import Array

_SPLITS = 32  # they give the error itself to about 12%
_SEED = 0x5CCA_4A1F_5EED  # unlike any that the samples are likely to have been drawn with
_CURVATURE_FACTOR = 2.5  # makes three errors cover the variance of a coin, however fair it is
_NEGLIGIBLE = 0.5  # in errors: a smaller curvature would add no more than an error's own scatter


def masks(count: int) -> Iterator[NDArray[np.bool_]]:
    """Yield which of some items are in each half. The same count always gives the same halves."""
    words = np.random.PCG64(_SEED)
    for _ in range(_SPLITS):
        keys = words.random_raw(count)
        is_in_first = keys < np.partition(keys, count // 2)[count // 2]
        yield is_in_first
        yield ~is_in_first


def of_groups(sizes: NDArray[Any]) -> tuple[NDArray[np.bool_], Array]:
    """Return which groups are in each half as `[half, group]`, and the shares of the halves."""
    table = np.array(list(masks(len(sizes))))
    return table, table @ sizes / sizes.sum()


def deviations(value: Array, on_halves: Array, shares: Array) -> Array:
    """The deviations of a statistic of independent samples.

    A sum over the samples, such as a count, is first scaled up from a half to the whole.
    """
    shares = _along_halves(shares, on_halves)
    adds_up = np.isclose(_of_each_split(on_halves), value, rtol=1e-6, atol=0)
    is_sum = adds_up.all(axis=0) & (value != 0)
    distances = np.where(is_sum, on_halves / shares, on_halves) - value
    return distances * np.sqrt(shares / (1 - shares) / len(shares))


def curvature(on_halves: Array, shares: Array, error: Array) -> Array:
    """The deviations that a statistic has beyond its first derivative, which gave it an `error`.

    That derivative cancels in the mean of the two halves of a split. The deviations are 0 where
    they are negligible.
    """
    means = _of_each_split(_along_halves(shares, on_halves) * on_halves)
    found = _CURVATURE_FACTOR * (means - means.mean(axis=0)) / np.sqrt(_SPLITS)
    rounding = 1e-12 * abs(means[0])
    matters = np.linalg.norm(found, axis=0) > _NEGLIGIBLE * error + rounding
    return np.where(matters, found, 0)


def _along_halves(shares: Array, on_halves: Array) -> Array:
    """Shape the shares so that they broadcast against the values."""
    return shares.reshape(-1, *[1] * (on_halves.ndim - 1))


def _of_each_split(on_halves: Array) -> Array:
    """Add up the two halves of each split."""
    return on_halves[0::2] + on_halves[1::2]
