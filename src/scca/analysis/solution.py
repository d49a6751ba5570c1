"""The exact values of one point, as variables of the dataset."""

from functools import partial
from typing import Any

import numpy as np

from scca.analysis.frames import FunctionOfJ
from scca.analysis.point_data import PointData
from scca.exact import domain_wall, tagged, tails
from scca.exact.law import cumulants
from scca.measurements.exact_values import EXACT
from scca.model import initial
from scca.stats.moments import standardised


def estimate(data: PointData, known: dict[str, Any]) -> dict[str, Any]:
    """Return the exact twins of the sampled variables."""
    exact = data.of(EXACT)
    if not exact:
        return _at_any_time(data)
    if exact.blurred:
        kappa = domain_wall.cumulants(data.point, exact.blurred, data.max_order)
    else:
        assert exact.law
        kappa = cumulants(data.point, *exact.law, data.max_order)
    result: dict[str, Any] = {
        "cumulant_exact": kappa,
        "skewness_exact": standardised(kappa, 3),
        "kurtosis_exact": standardised(kappa, 4),
        "scgf_exact": [exact.scgf.get(lam, np.nan) if lam else 0.0 for lam in data.lams],
    }
    if exact.law:
        result |= {"exact_computed": True, "pmf_exact": exact.law}
    if exact.tails:
        logarithms = partial(tails.logarithms, data.point, *exact.tails)
        result["log_pmf_exact"] = FunctionOfJ(exact.tails.start, exact.tails.stop, logarithms)
    if exact.slopes:  # they are computed only where nothing is sampled
        current = np.array([exact.slopes.get(lam, np.nan) for lam in data.lams])
        current[np.equal(data.lams, 0)] = kappa[0] / data.point.t
        result |= {"tilted_current": current, "rate": data.lams * current - result["scgf_exact"]}
        result |= {"tilted_current_err": 0 * current, "rate_err": 0 * current}
    return result


def _at_any_time(data: PointData) -> dict[str, Any]:
    if not (data.exact_wanted and data.point.stationary):
        return {}
    kappa = np.full(data.max_order, np.nan)
    point = data.point
    if point.biased:  # t movers of each direction cross the bond, with stationary charges
        kappa[0] = 2 * point.rho_left * initial.stagger(point, point.b_left)[0] * point.t
    else:
        kappa[1] = tagged.variance(point)
    return {"cumulant_exact": kappa}
