"""The exact correlation or profile of one point, and the test of the samples against it.

Neighbouring sites are correlated in ways that only the groups reveal. So x is cut into a few
stretches, chosen from the exact values alone, and Hotelling's T² tests the sums over them.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from scca.analysis.point import spatial
from scca.analysis.point.data import PointData
from scca.exact.spatial import density as exact_density
from scca.measurements.exact_spatial import EXACT_SPATIAL
from scca.measurements.spatial import SPATIAL, SpatialMeans
from scca.model.point import Point
from scca.stats import hotelling
from scca.store.rows import Row
from scca.support.aliases import Array

_QUANTILES = (0.002, 0.08, 0.27, 0.5, 0.73, 0.92, 0.998)  # where the stretches are cut
_FEW_EVENTS = 6  # units of charge that are added to each error, since a rare event is not normal
_RIDGE = 1e-9  # share of the largest variance that is added, so that the covariance has an inverse
_ROUNDING = 1e-13  # a smaller exact value may be rounding error
_TIE = 1e-9  # a share of the weight that is this close to a quantile has reached it


def estimate(data: PointData, known: dict[str, Any]) -> dict[str, Any]:
    """Return the exact spatial variables, and the p-value of the samples if there are any."""
    point = data.point
    exact = data.of(EXACT_SPATIAL)
    if not exact:
        return {}
    if point.equilibrium:
        result = _correlation_and_peaks(exact, point.t)
    else:
        result = {"profile_exact": exact, "density_exact": Row(exact.start, exact_density(point))}
    sampled = data.of(SPATIAL)
    if sampled:
        result["spatial_p_value"] = p_value(point, sampled, exact.values)
    return result


def p_value(point: Point, sampled: SpatialMeans, exact: Array) -> float:
    """Return the chance that a correct simulation differs from the exact values this much."""
    gaps = _gaps(point, sampled, exact)
    rings = sampled.rings
    groups = len(rings)
    residual = rings @ gaps / rings.sum()
    scatter = (gaps - residual) * np.sqrt(rings)[:, None]
    covariance = scatter.T @ scatter / (groups - 1) / rings.sum()

    # A correlation is a mean over the sites of each ring too, so one event counts for less there.
    samples_per_ring = sampled.length if point.equilibrium else 1
    one_event = 1 / rings.sum() / samples_per_ring
    ridge = _RIDGE * covariance.diagonal().max()
    added_variance = (_FEW_EVENTS * one_event) ** 2 + ridge + _ROUNDING**2
    return hotelling.p_value(residual, covariance + added_variance * np.eye(len(residual)), groups)


def _correlation_and_peaks(correlation: Row, t: int) -> dict[str, Any]:
    """Return the variables of an exact correlation. It has no noise, and so needs no window."""
    sums = spatial.moments(correlation.values, spatial.BETWEEN_ENDS)
    central_weight = sums[0]
    peak = spatial.peak_values(sums, t, found=central_weight > _ROUNDING)
    return {
        "correlation_exact": correlation,
        "peak_weight_exact": peak.weight,
        "peak_centre_exact": peak.centre,
        "peak_width_exact": np.sqrt(np.abs(peak.variance)),
        "diffusion_exact": peak.diffusion,
        "drude_weight_exact": peak.drude_weight,
        "sum_rule_exact": peak.sum_rule,
    }


def _gaps(point: Point, sampled: SpatialMeans, exact: Array) -> Array:
    """Return each group's sums over the stretches, less the exact sums, as `[group, stretch]`.

    A profile has one more column, for the total number of particles.
    """
    starts = _stretch_starts(point, exact)
    gaps = np.add.reduceat(sampled.charge, starts, axis=1) - np.add.reduceat(exact, starts)
    if sampled.density is None:
        return gaps
    extra_particles = sampled.density.sum(axis=1) - exact_density(point).sum()
    return np.hstack([gaps, extra_particles[:, None]])


def _stretch_starts(point: Point, exact: Array) -> NDArray[np.intp]:
    """Cut x into stretches, and return the first site of each.

    A correlation is cut within its central peak, and each ballistic peak stands alone. A profile
    is cut where it is steep.
    """
    if point.equilibrium:
        ballistic = [0, len(exact) - 1]
        central = 1 + _cut_at_quantiles(exact[spatial.BETWEEN_ENDS])
        return np.union1d(ballistic, central)
    steepness = np.abs(exact[2:] - exact[:-2])
    return _cut_at_quantiles(np.pad(steepness, 1))


def _cut_at_quantiles(weights: Array) -> NDArray[np.intp]:
    """Return 0 and the sites at the quantiles of some weights. With no weight, all count alike.

    Rounding decides nothing: a quantile that falls between two sites goes to the first of them.
    """
    below = np.cumsum(np.maximum(weights, _ROUNDING))
    cuts = np.searchsorted(below / below[-1], np.array(_QUANTILES) - _TIE)
    return np.union1d([0], cuts)
