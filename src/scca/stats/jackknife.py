"""Jackknife errors over independent groups.

Throughout, `value` is a statistic of all the samples, `without[group]` is that statistic with one
group left out, and `sizes[group]` is the number of samples in a group. Groups may differ in size:
this is the delete-m jackknife of Busing, Meijer and van der Leeden, Stat. Comput. 9, 3 (1999).
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scca.stats import halves
from scca.support.aliases import Array

_COLUMNS_AT_ONCE = 4096


def error(value: Array, without: Array, sizes: NDArray[Any]) -> Array:
    """Return the standard error of `value`, given its values `without` each group in turn."""
    deviations = _deviations(value, without, sizes)
    return np.sqrt((deviations**2).mean(axis=0))


def covariance(value: Array, without: Array, sizes: NDArray[Any]) -> Array:
    """Return the n × n covariance of n values, given their values `without` each group in turn."""
    deviations = _deviations(value, without, sizes)
    return deviations.T @ deviations / len(sizes)


def _deviations(value: Array, without: Array, sizes: NDArray[Any]) -> Array:
    """Return how far each group's pseudo-value lies from the jackknife's estimate.

    The deviations are scaled so that their mean square is the variance of `value`.
    """
    along_groups = (-1,) + (1,) * np.ndim(value)
    inverse_share = (sizes.sum() / sizes).reshape(along_groups)
    shift = value - without
    pseudo_value_shift = (inverse_share - 1) * shift
    estimate_shift = ((1 - 1 / inverse_share) * shift).sum(axis=0)
    return (pseudo_value_shift - estimate_shift) / np.sqrt(inverse_share - 1)


def of_histograms(
    statistic: Callable[[Array], Array], counts: NDArray[np.int64]
) -> tuple[Array, Array]:
    """Return a statistic of the pmf and its error, given `counts[group, J]`.

    The statistic must act along the last axis, which is J.
    """
    sizes = counts.sum(axis=1)
    total = counts.sum(axis=0)
    other_sizes = sizes.sum() - sizes
    value = statistic(total / sizes.sum())
    without = statistic((total - counts) / other_sizes[:, None])
    return value, error(value, without, sizes)


def of_sums(
    statistic: Callable[[Array], Array], sums: NDArray[Any], sizes: NDArray[Any]
) -> tuple[Array, Array]:
    """Return a statistic and an error that holds even where its first derivative vanishes.

    The statistic takes the total of `sums[group, …]` over some groups. It must also take several
    such totals along a first axis.
    """
    total = sums.sum(axis=0)
    value = statistic(total)
    linear = error(value, statistic(total - sums), sizes)
    masks, shares = halves.of_groups(sizes)
    on_halves = statistic(np.array([sums[mask].sum(axis=0) for mask in masks]))
    curved = halves.curvature(on_halves, shares, linear)
    return value, np.hypot(linear, np.linalg.norm(curved, axis=0))


def of_means(
    statistic: Callable[[Array], Array], means: Array, sizes: NDArray[Any]
) -> tuple[Array, Array]:
    """Return a statistic of the overall mean and its error, given `means[group, :]`."""
    value, without = with_and_without(statistic, means, sizes)
    return value, error(value, without, sizes)


def with_and_without(
    statistic: Callable[[Array], Array], means: Array, sizes: NDArray[Any]
) -> tuple[Array, Array]:
    """Return a statistic of the overall mean of `means[group, :]`, and it without each group."""
    sums = sizes[:, None] * means
    total = sums.sum(axis=0)
    other_sizes = sizes.sum() - sizes
    value = statistic(total / sizes.sum())
    without = statistic((total - sums) / other_sizes[:, None])
    return value, without


def of_columns(means: Array, sizes: NDArray[Any]) -> Array:
    """Return two rows: the overall mean of each column of `means[group, :]`, and its error.

    The columns are taken a few thousand at a time, to need little memory.
    """
    pieces = []
    for first in range(0, means.shape[1], _COLUMNS_AT_ONCE):
        columns = means[:, first : first + _COLUMNS_AT_ONCE]
        pieces.append(of_means(lambda mean: mean, columns, sizes))
    return np.hstack(pieces)
