"""P(J|t) and its cumulants, from the histograms of one point."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from scca.analysis.point_data import PointData
from scca.measurements.current import CURRENT
from scca.model import outcomes
from scca.stats import jackknife
from scca.stats.jackknife import Array
from scca.stats.moments import cumulants, standardised
from scca.store.rows import Row

_RESOLVED = 0.25  # a bin with a larger relative error rests on too few events to trust that error
# The largest relative errors of ⟨|J − κ₁|ⁿ⟩ at which the error of κₙ is honest, for n up to 4 and
# beyond. docs/statistics.md gives the measured coverage.
_LOW_ORDER_ERROR, _HIGH_ORDER_ERROR = 0.2, 0.025


def estimate(data: PointData, known: dict[str, Any]) -> dict[str, Any]:
    """Return the variables of the distribution. Those over J are `Row`s."""
    histograms = data.of(CURRENT)
    if not histograms:
        return {}
    j_min, counts = histograms.j_min, histograms.counts
    pmf, pmf_err = jackknife.of_histograms(lambda p: p, counts)

    def moments(p: Array) -> Array:
        kappa = cumulants(j_min, p, data.max_order)
        shape = np.stack([standardised(kappa, 3), standardised(kappa, 4)], axis=-1)
        return np.concatenate([kappa, shape], axis=-1)

    value, err = jackknife.of_histograms(moments, counts)
    return {
        "counts": Row(j_min, counts.sum(axis=0)),
        "pmf": Row(j_min, pmf),
        "pmf_err": Row(j_min, pmf_err),
        "pmf_reliable": Row(j_min, pmf_err < _RESOLVED * pmf),
        "rings": histograms.rings,
        "length": histograms.length,
        "groups": len(counts),
        "cumulant": value[:-2],
        "cumulant_err": err[:-2],
        "cumulant_reliable": _supported(counts, data.max_order) | outcomes.is_certain(data.point),
        "skewness": value[-2],
        "skewness_err": err[-2],
        "kurtosis": value[-1],
        "kurtosis_err": err[-1],
    }


def group_counts(data: PointData) -> Row:
    """The counts of each independent group, as `[group, J]`. There may be no groups."""
    histograms = data.of(CURRENT)
    return Row(histograms.j_min, histograms.counts) if histograms else Row(0, np.zeros((0, 0), int))


def _supported(counts: NDArray[np.int64], max_order: int) -> NDArray[np.bool_]:
    """Whether the sample pins down the absolute central moment of each order.

    Unlike the cumulant it has no cancellations, so its error shows how few events carry it.
    """
    j, orders = np.arange(counts.shape[1]), np.arange(1, max_order + 1)
    powers = np.abs(j - counts.sum(axis=0) @ j / counts.sum())[:, None] ** orders
    moments, errors = jackknife.of_histograms(lambda p: p @ powers, counts)
    return errors < np.where(orders <= 4, _LOW_ORDER_ERROR, _HIGH_ORDER_ERROR) * moments
