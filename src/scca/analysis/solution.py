"""The exact values of one point, as variables of the dataset."""

from typing import Any

import numpy as np

from scca.analysis.distribution import excess_kurtosis
from scca.analysis.point_data import PointData
from scca.measurements.exact_values import EXACT
from scca.stats.moments import cumulants
from scca.store.rows import Row


def estimate(data: PointData, known: dict[str, Any]) -> dict[str, Any]:
    """Return the exact twins of the sampled variables."""
    exact = data.of(EXACT)
    if not exact:
        return {}
    kappa = cumulants(exact.j_min, exact.pmf)
    return {
        "exact_computed": True,
        "pmf_exact": Row(exact.j_min, exact.pmf),
        "cumulant_exact": kappa,
        "kurtosis_exact": excess_kurtosis(kappa),
        "scgf_exact": [exact.scgf.get(lam, np.nan) if lam else 0.0 for lam in data.lams],
    }
