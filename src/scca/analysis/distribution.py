"""P(J|t) and its cumulants, from the histograms of one point."""

from typing import Any

import numpy as np

from scca.analysis.point_data import PointData
from scca.measurements.current import CURRENT
from scca.stats import jackknife
from scca.stats.jackknife import Array
from scca.stats.moments import cumulants
from scca.store.rows import Row

_RESOLVED = 0.25  # a bin with a larger relative error rests on too few events to trust that error


def estimate(data: PointData, known: dict[str, Any]) -> dict[str, Any]:
    """Return the variables of the distribution. Those over J are `Row`s."""
    histograms = data.of(CURRENT)
    if not histograms:
        return {}
    j_min, counts = histograms.j_min, histograms.counts
    pmf, pmf_err = jackknife.of_histograms(lambda p: p, counts)

    def moments(p: Array) -> Array:
        kappa = cumulants(j_min, p)
        return np.concatenate([kappa, excess_kurtosis(kappa)[..., None]], axis=-1)

    value, err = jackknife.of_histograms(moments, counts)
    return {
        "counts": Row(j_min, counts.sum(axis=0)),
        "pmf": Row(j_min, pmf),
        "pmf_err": Row(j_min, pmf_err),
        "pmf_reliable": Row(j_min, pmf_err < _RESOLVED * pmf),
        "rings": histograms.rings,
        "length": histograms.length,
        "groups": len(counts),
        "cumulant": value[:4],
        "cumulant_err": err[:4],
        "kurtosis": value[4],
        "kurtosis_err": err[4],
    }


def excess_kurtosis(kappa: Array) -> Array:
    """κ₄/κ₂² along the last axis, or NaN where the current does not fluctuate."""
    return kappa[..., 3] / np.where(kappa[..., 1] > 0, kappa[..., 1], np.nan) ** 2
