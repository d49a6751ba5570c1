"""What a long-time law predicts, as variables of the dataset."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from scca.analysis.frames import CurveValues
from scca.analysis.point import distance
from scca.exact.limits import reach
from scca.model import scope
from scca.model.scope import Feature
from scca.stats.moments import standardised
from scca.store.rows import Row
from scca.support.aliases import Array
from scca.theory.laws import Law


def of_current(law: Law, t: NDArray[Any], lams: Array, orders: NDArray[np.int64]) -> CurveValues:
    """Return the predictions for J along a curve: its exponents, its cumulants and F(λ)."""
    times = t.astype(float)
    scales = np.array([law.scale(time) for time in t])
    centres = law.centre(times)
    typical = np.array(law.cumulants(len(orders)))  # those of j = (J − centre) / scale
    cumulants = typical * np.nan_to_num(scales)[:, None] ** orders
    cumulants[:, 0] += centres
    return {
        "regime": law.regime,
        "z_predicted": law.z,
        "distance_kind": distance.kind(law),
        "centre": centres,
        "kappa4_exponent_predicted": law.cumulant_exponent(4),
        "cumulant_exponent_predicted": [law.cumulant_exponent(order) for order in orders],
        "scale": scales,
        "cumulant_typ": cumulants,
        "variance_typ": typical[1],
        "t_crossover": law.crossover_time,
        "skewness_typ": standardised(typical, 3),
        "kurtosis_typ": standardised(typical, 4),
        "variance_asymptotic": law.variance(times),
        "scgf_asymptotic": law.scgf(lams),
        "unavailable": _unavailable(law),
    }


def of_histories(law: Law, t: NDArray[Any], particles: Array) -> CurveValues:
    """Return the predicted covariances along a curve, and the variance at given particle currents.

    `particles` holds those currents, as `[t, flow]`.
    """
    result = {"covariance_asymptotic": law.covariance(t.astype(float))}
    if law.has_variance_given:
        result["variance_given_asymptotic"] = law.variance_given(t[:, None], particles)
    return result


def of_peaks(law: Law, t: NDArray[Any]) -> CurveValues:
    """Return the predictions for the peaks of the correlation along a curve."""
    peaks = [law.peaks(time) for time in t]
    return {
        "peak_weight_asymptotic": [peak.weight for peak in peaks],
        "peak_centre_asymptotic": [peak.centre for peak in peaks],
        "peak_width_asymptotic": np.array([peak.width for peak in peaks]),
        # These are the same at every time.
        "diffusion_asymptotic": peaks[0].diffusion,
        "drude_weight_asymptotic": peaks[0].drude_weight,
        "z_width_predicted": peaks[0].z,
    }


def over_sites(law: Law) -> dict[str, Row]:
    """Return the predicted correlation or profile at a law's point, if that can have either."""
    point = law.point
    if not scope.has(point, Feature.SPATIAL):
        return {}
    if point.equilibrium:
        return {"correlation_asymptotic": Row(point.sites.start, law.correlation())}
    return {"profile_asymptotic": Row(point.sites.start, law.profile())}


def _unavailable(law: Law) -> str:
    """Say what can be neither computed nor predicted at a law's point."""
    point = law.point
    text = scope.lacking(point)
    if point.biased and scope.has(point, Feature.LAW):
        text += f" The exact law ends at t = {reach(point)}."
    if not law.is_known:
        text += " There is no P_typ and no z."
    return text
