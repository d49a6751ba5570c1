"""The exact values of one point, as variables of the dataset."""

from functools import partial
from typing import Any

import numpy as np

from scca.analysis.frames import FunctionOfJ
from scca.analysis.point.data import PointData
from scca.exact import domain_wall, tagged, tails
from scca.exact.law import cumulants
from scca.measurements.exact_values import EXACT, Solution
from scca.model import initial
from scca.stats.moments import standardised
from scca.support.aliases import Array


def estimate(data: PointData, known: dict[str, Any]) -> dict[str, Any]:
    """Return the exact P(J|t), cumulants and F_t(λ) of a point, as far as they are known."""
    exact = data.of(EXACT)
    if not exact:
        return _without_solver(data)
    kappa = _cumulants(data, exact)
    scgf = [exact.scgf.get(lam, np.nan) if lam else 0.0 for lam in data.lams]
    result: dict[str, Any] = {
        "cumulant_exact": kappa,
        "skewness_exact": standardised(kappa, 3),
        "kurtosis_exact": standardised(kappa, 4),
        "scgf_exact": scgf,
    }
    if exact.law:
        result["exact_computed"] = True
        result["pmf_exact"] = exact.law
    if exact.tails:
        logarithms = partial(tails.logarithms, data.point, *exact.tails)
        result["log_pmf_exact"] = FunctionOfJ(exact.tails.start, exact.tails.stop, logarithms)
    if exact.slopes:  # they are computed only where nothing is sampled
        result |= _rate_function(data, exact, scgf, mean=kappa[0])
    return result


def _cumulants(data: PointData, exact: Solution) -> Array:
    """Return the exact cumulants. A domain wall has them from its blurred law, if it has one."""
    if exact.blurred:
        return domain_wall.cumulants(data.point, exact.blurred, data.max_order)
    assert exact.law
    return cumulants(data.point, *exact.law, data.max_order)


def _rate_function(
    data: PointData, exact: Solution, scgf: list[float], mean: float
) -> dict[str, Any]:
    """Return the current j = F_t'(λ) and the rate λj − F_t(λ) at each λ. `mean` is κ₁."""
    current = np.array([exact.slopes.get(lam, np.nan) for lam in data.lams])
    current[np.equal(data.lams, 0)] = mean / data.point.t
    no_error = 0 * current  # NaN where the current is missing
    return {
        "tilted_current": current,
        "tilted_current_err": no_error,
        "rate": data.lams * current - scgf,
        "rate_err": no_error,
    }


def _without_solver(data: PointData) -> dict[str, Any]:
    """Return the one cumulant that a stationary state has exactly at any time, at no cost.

    That is κ₁ under biased scattering, and otherwise κ₂.
    """
    point = data.point
    if not (data.exact_wanted and point.stationary):
        return {}
    kappa = np.full(data.max_order, np.nan)
    if point.biased:  # t movers of each direction cross the bond, with stationary charges
        stagger, _ = initial.stagger(point, point.b_left)
        kappa[0] = 2 * point.rho_left * stagger * point.t
    else:
        kappa[1] = tagged.variance(point)
    return {"cumulant_exact": kappa}
