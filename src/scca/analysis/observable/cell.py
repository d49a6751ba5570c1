"""The estimates of one *cell*: one point, with one choice of the parameters."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from scca.analysis.point.distribution import allowed_moment_error
from scca.measurements.observables.dimensions import Dimension
from scca.measurements.observables.observed import Groups
from scca.stats import jackknife, moments, power_sums
from scca.support.aliases import Array

_LEAST_ERROR = 1e-150  # the square of a smaller one has underflowed
_RATIOS = {"skewness": 3, "kurtosis": 4}  # each with the order of its cumulant

# The moment behind a cumulant's error must be known to `_MOST_ERROR` in a small sample, which a
# Gaussian's variance passes, and to `_SURE_ERROR` in a large one, which luck all but never gives.
_SMALL_SAMPLE = 400
_MOST_ERROR = 0.2
_SURE_ERROR = 0.11


class Estimates(NamedTuple):
    """The results of one cell, but for those that may be too large to keep of all cells."""

    dimensions: list[Dimension]
    group_sizes: NDArray[np.int64]
    variables: dict[str, NDArray[Any]]  # each over the flattened sample, and perhaps the order
    counted: range  # the values of which there are counts


def estimate(groups: Groups, max_order: int) -> Estimates:
    """Estimate the cumulants and their ratios, with errors from a jackknife over the groups."""
    sizes = groups.sums[0, :, 0]
    sums = groups.sums[: max_order + 1].swapaxes(0, 1)
    with np.errstate(all="ignore"):
        cumulants, errors = jackknife.of_sums(_cumulants_of, sums, sizes)
        is_in_range = (errors > _LEAST_ERROR) & np.isfinite(errors)
        reliable = _supported_orders(groups.sums, max_order) & is_in_range
        errors[~reliable] = np.nan
        cumulants[0] += groups.centre  # only now, so that the mean's error loses no digits
        variables = {
            "cumulant": cumulants.T,
            "cumulant_err": errors.T,
            "cumulant_reliable": reliable.T,
        }
        for name, order in _RATIOS.items():
            ratio, error = jackknife.of_sums(partial(_ratio_of, order), sums, sizes)
            variables[name] = ratio
            variables[f"{name}_err"] = np.where(reliable[order - 1], error, np.nan)

    counted = range(groups.counts.start, groups.counts.stop) if groups.counts else range(0)
    return Estimates(groups.dimensions, sizes.astype(np.int64), variables, counted)


def group_means(groups: Groups) -> Array:
    """The mean of each group, as `[group, place in the flattened sample]`."""
    return groups.centre + groups.sums[1] / groups.sums[0]


def _cumulants_of(sums: Array) -> Array:
    """Turn `sums[…, order, place]` into cumulants, along the same axes."""
    return power_sums.cumulants(sums.swapaxes(0, -2)).swapaxes(0, -2)


def _ratio_of(order: int, sums: Array) -> Array:
    """Turn `sums[…, order, place]` into κₙ/κ₂^(n/2) at each place."""
    return moments.standardised(_cumulants_of(sums).swapaxes(-2, -1), order)


def _supported_orders(sums: Array, max_order: int) -> NDArray[np.bool_]:
    """Say for each order whether the sample pins down the cumulant's error, as `[order, place]`.

    The error of κₙ rests on the central moment of order 2n, so that moment must be resolved. The
    current's cumulants need only the moment of order n, but a user's samples may have long tails.
    Beyond κ₄ the sums do not reach 2n, and a lower moment must be far more precise instead.
    """
    samples = sums[0, :, 0].sum()
    errors = _relative_errors_of_even_moments(sums)
    orders = np.arange(1, max_order + 1)
    supported: list[NDArray[np.bool_]] = []
    for order, allowed in enumerate(allowed_moment_error(orders), start=1):
        tested = 2 * order if 2 * order <= power_sums.ORDERS else order + order % 2
        is_resolved = errors[tested] < min(allowed, _error_beyond_luck(samples))
        if order <= 2:  # rare events of one size: there is no tail that might have been missed
            is_resolved |= np.maximum(errors[tested], errors[power_sums.ORDERS]) < allowed
        else:
            is_resolved &= supported[1]
        supported.append(is_resolved)
    return np.array(supported)


def _relative_errors_of_even_moments(sums: Array) -> dict[int, Array]:
    """The relative error of the central moment of each even order, at each place.

    The scatter of the groups may be low by chance. So where the sums reach far enough, the error
    is at least that which the scatter of the single samples gives.
    """
    sizes = sums[0, :, 0]
    total = sums.sum(axis=1)
    mean = total[1] / total[0]
    central = power_sums.moved(sums, np.zeros_like(mean), mean)
    errors = {}
    for order in range(2, power_sums.ORDERS + 1, 2):
        moment, error = jackknife.of_columns(central[order] / sizes[:, None], sizes)
        if 2 * order <= power_sums.ORDERS:
            variance = central[2 * order].sum(axis=0) / total[0] - moment**2
            error = np.fmax(error, np.sqrt(variance / total[0]))
        errors[order] = error / moment
    return errors


def _error_beyond_luck(samples: float) -> float:
    """The relative error that the moment behind a cumulant's error must be below.

    A finite moment gets more precise with more samples. An infinite one does not, but looks
    resolved to 20% in a few runs of a hundred: those that have missed the tail. So a larger sample
    must do better.
    """
    return max(_MOST_ERROR * (_SMALL_SAMPLE / samples) ** (1 / 4), _SURE_ERROR)
