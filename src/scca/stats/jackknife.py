"""Jackknife errors over independent groups."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

_COLUMNS = 4096


def error(value: Array, without: Array, sizes: NDArray[Any]) -> Array:
    """Return the standard error of `value`, given its values `without` each group in turn."""
    return np.sqrt((_deviations(value, without, sizes) ** 2).mean(axis=0))


def covariance(value: Array, without: Array, sizes: NDArray[Any]) -> Array:
    """The same for a vector of n values: their n × n covariance."""
    deviations = _deviations(value, without, sizes)
    return deviations.T @ deviations / len(sizes)


def _deviations(value: Array, without: Array, sizes: NDArray[Any]) -> Array:
    """Groups may differ in size: this is the delete-m jackknife of Busing, Meijer and
    van der Leeden, Stat. Comput. 9, 3 (1999)."""
    ratio = (sizes.sum() / sizes).reshape(-1, *[1] * np.ndim(value))
    shift = value - without
    return ((ratio - 1) * shift - ((1 - 1 / ratio) * shift).sum(axis=0)) / np.sqrt(ratio - 1)


def of_histograms(
    statistic: Callable[[Array], Array], counts: NDArray[np.int64]
) -> tuple[Array, Array]:
    """Return a statistic of the pmf with its error. It acts along the last axis, J."""
    sizes, total = counts.sum(axis=1), counts.sum(axis=0)
    value = statistic(total / sizes.sum())
    without = statistic((total - counts) / (sizes.sum() - sizes)[:, None])
    return value, error(value, without, sizes)


def of_means(
    statistic: Callable[[Array], Array], means: Array, sizes: NDArray[Any]
) -> tuple[Array, Array]:
    """Return a statistic of the overall mean with its error, given `means[group, :]`."""
    value, without = with_and_without(statistic, means, sizes)
    return value, error(value, without, sizes)


def with_and_without(
    statistic: Callable[[Array], Array], means: Array, sizes: NDArray[Any]
) -> tuple[Array, Array]:
    """Return that statistic, and its values without each group in turn."""
    total = (sizes[:, None] * means).sum(axis=0)
    without = (total - sizes[:, None] * means) / (sizes.sum() - sizes)[:, None]
    return statistic(total / sizes.sum()), statistic(without)


def of_columns(means: Array, sizes: NDArray[Any]) -> Array:
    """Return the overall mean of each column and its error, with little memory to spare."""
    firsts = range(0, means.shape[1], _COLUMNS)
    return np.hstack([of_means(lambda m: m, means[:, k : k + _COLUMNS], sizes) for k in firsts])
