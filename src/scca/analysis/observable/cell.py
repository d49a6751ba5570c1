"""The estimates of one *cell*: one point, with one choice of the parameters."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from scca.analysis.point.distribution import allowed_moment_error
from scca.measurements.observables.dimensions import Dimension
from scca.measurements.observables.observed import Groups
from scca.stats import jackknife, power_sums
from scca.store.rows import Row
from scca.support.aliases import Array

_LEAST_ERROR = 1e-150  # the square of a smaller one has underflowed

# The moment behind a cumulant's error must be known to `_MOST_ERROR` in a small sample, which a
# Gaussian's variance passes, and to `_SURE_ERROR` in a large one, which luck all but never gives.
_SMALL_SAMPLE = 400
_MOST_ERROR = 0.2
_SURE_ERROR = 0.11


class Estimates(NamedTuple):
    """The results at one point, for one choice of the parameters."""

    dimensions: list[Dimension]
    samples: int
    cumulants: dict[str, NDArray[Any]]  # the three variables, each as [*dimensions, order]
    counts: Row | None  # [group, value]


def estimate(groups: Groups, max_order: int) -> Estimates:
    """Estimate the cumulants, with their errors from a jackknife over the groups."""
    sizes = groups.sums[0, :, 0]
    sums = groups.sums[: max_order + 1].swapaxes(0, 1)
    with np.errstate(all="ignore"):
        cumulants, errors = jackknife.of_sums(_cumulants_of, sums, sizes)
        is_in_range = (errors > _LEAST_ERROR) & np.isfinite(errors)
        reliable = _supported_orders(groups.sums, max_order) & is_in_range
    errors[~reliable] = np.nan
    cumulants[0] += groups.centre  # only now, so that the mean's error loses no digits

    shape = [dimension.size for dimension in groups.dimensions]
    by_name = {"cumulant": cumulants, "cumulant_err": errors, "cumulant_reliable": reliable}
    shaped = {name: array.T.reshape(*shape, max_order) for name, array in by_name.items()}
    return Estimates(groups.dimensions, int(sizes.sum()), shaped, _compact(groups.counts))


def _cumulants_of(sums: Array) -> Array:
    """Turn `sums[…, order, place]` into cumulants, along the same axes."""
    return power_sums.cumulants(sums.swapaxes(0, -2)).swapaxes(0, -2)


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


def _compact(counts: Row | None) -> Row | None:
    """Counts in the smallest type that holds them, since those of all points stay in memory."""
    if counts is None:
        return None
    return Row(counts.start, counts.values.astype(np.min_scalar_type(counts.values.max())))
