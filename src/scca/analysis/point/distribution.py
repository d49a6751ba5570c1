"""P(J|t) and its cumulants, from the histograms of one point."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from scca.analysis.point.data import PointData
from scca.measurements.current import CURRENT, Histograms
from scca.model import outcomes
from scca.stats import jackknife
from scca.stats.moments import cumulants, standardised
from scca.store.rows import Row
from scca.support.aliases import Array

_RESOLVED = 0.25  # a bin with a larger relative error rests on too few events to trust that error

# The error of κₙ is honest only while the relative error of ⟨|J − κ₁|ⁿ⟩ stays below a bound, which
# is stricter at high orders. docs/methods.md gives the measured coverage.
_LAST_LOW_ORDER = 4
_LOW_ORDER_ERROR = 0.2
_HIGH_ORDER_ERROR = 0.025


def estimate(data: PointData, known: dict[str, Any]) -> dict[str, Any]:
    """Return the sampled P(J|t) and its cumulants. The variables over J are `Row`s."""
    histograms = data.of(CURRENT)
    if not histograms:
        return {}
    return _probabilities(histograms) | _cumulants(data, histograms)


def group_counts(data: PointData) -> Row:
    """Return the counts of each independent group, as `[group, J]`. There may be no groups."""
    histograms = data.of(CURRENT)
    if not histograms:
        return Row(0, np.zeros((0, 0), int))
    return Row(histograms.j_min, histograms.counts)


def _probabilities(histograms: Histograms) -> dict[str, Any]:
    """Return P(J|t), its counts, and the size of the sample behind them."""
    j_min = histograms.j_min
    pmf, pmf_err = jackknife.of_histograms(lambda pmf: pmf, histograms.counts)
    return {
        "counts": Row(j_min, histograms.counts.sum(axis=0)),
        "pmf": Row(j_min, pmf),
        "pmf_err": Row(j_min, pmf_err),
        "pmf_reliable": Row(j_min, pmf_err < _RESOLVED * pmf),
        "rings": histograms.rings,
        "length": histograms.length,
        "groups": len(histograms.counts),
    }


def _cumulants(data: PointData, histograms: Histograms) -> dict[str, Any]:
    """Return the cumulants, the skewness and the kurtosis, with their errors where reliable."""

    def statistics(counts: Array) -> Array:
        """The cumulants, followed by the skewness and the kurtosis, along the last axis."""
        pmf = counts / counts.sum(axis=-1, keepdims=True)
        kappa = cumulants(histograms.j_min, pmf, data.max_order)
        skewness = standardised(kappa, 3)
        kurtosis = standardised(kappa, 4)
        shape = np.stack([skewness, kurtosis], axis=-1)
        return np.concatenate([kappa, shape], axis=-1)

    values, errors = jackknife.of_sums(statistics, histograms.counts, histograms.counts.sum(axis=1))
    reliable = _supported_orders(histograms.counts, data.max_order)
    reliable |= outcomes.is_certain(data.point)
    shape_is_reliable = reliable[1] & reliable[2:4]
    errors = np.where([*reliable, *shape_is_reliable], errors, np.nan)
    return {
        "cumulant": values[:-2],
        "cumulant_err": errors[:-2],
        "cumulant_reliable": reliable,
        "skewness": values[-2],
        "skewness_err": errors[-2],
        "kurtosis": values[-1],
        "kurtosis_err": errors[-1],
    }


def _supported_orders(counts: NDArray[np.int64], max_order: int) -> NDArray[np.bool_]:
    """Say for each order whether the sample pins down the absolute central moment.

    Unlike a cumulant, that moment has no cancellations, so its error shows how few events carry it.
    """
    j = np.arange(counts.shape[1])
    orders = np.arange(1, max_order + 1)
    mean = counts.sum(axis=0) @ j / counts.sum()
    powers = np.abs(j - mean)[:, None] ** orders
    moments, errors = jackknife.of_histograms(lambda pmf: pmf @ powers, counts)
    return errors < allowed_moment_error(orders) * moments


def allowed_moment_error(orders: NDArray[np.int64]) -> Array:
    """The relative error of each order's absolute moment up to which its cumulant is reliable."""
    return np.where(orders <= _LAST_LOW_ORDER, _LOW_ORDER_ERROR, _HIGH_ORDER_ERROR)
