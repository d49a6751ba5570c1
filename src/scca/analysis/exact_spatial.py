"""The exact twins of the spatial variables, and the test of the samples against them.

Neighbouring sites are correlated in ways that only the groups reveal. So x is cut into a few
stretches, chosen from the exact values alone, and Hotelling's T² tests the sums over them.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from scca.analysis import spatial
from scca.analysis.point_data import PointData
from scca.exact.spatial import density as exact_density
from scca.measurements.exact_spatial import EXACT_SPATIAL
from scca.measurements.spatial import SPATIAL, Fields
from scca.model.point import Point
from scca.stats import hotelling
from scca.stats.jackknife import Array
from scca.store.rows import Row

_QUANTILES = (0.002, 0.08, 0.27, 0.5, 0.73, 0.92, 0.998)
_FEW_EVENTS = 6  # units of charge that are added to each error, since a rare event is not normal
_NOTHING = 1e-13


def estimate(data: PointData, known: dict[str, Any]) -> dict[str, Any]:
    """Return the exact spatial variables, and the p-value if there are samples."""
    point, exact, sampled = data.point, data.of(EXACT_SPATIAL), data.of(SPATIAL)
    if not exact:
        return {}
    result: dict[str, Any] = {}
    if point.equilibrium:
        sums = spatial.moments(exact.values, slice(1, -1))
        values = spatial.derived(sums, point.t, found=sums[0] > _NOTHING)
        result = {f"{name}_exact": v for name, v in zip(spatial.DERIVED, values, strict=True)}
        result["peak_width_exact"] = np.sqrt(np.abs(result["peak_width_exact"]))
        result["correlation_exact"] = exact
    else:
        result = {"profile_exact": exact, "density_exact": Row(exact.start, exact_density(point))}
    if sampled:
        result["spatial_p_value"] = p_value(point, sampled, exact.values)
    return result


def p_value(point: Point, sampled: Fields, exact: Array) -> float:
    """The chance that a correct simulation differs from the exact values this much."""
    if point.equilibrium:  # the central peak is cut up, and each ballistic one stands alone
        firsts = np.union1d([0, len(exact) - 1], 1 + _firsts(exact[1:-1]))
    else:  # the front is cut up
        firsts = _firsts(np.pad(np.abs(exact[2:] - exact[:-2]), 1))
    gaps = np.add.reduceat(sampled.charge, firsts, axis=1) - np.add.reduceat(exact, firsts)
    if sampled.density is not None:
        surplus = (sampled.density.sum(axis=1) - exact_density(point).sum())[:, None]
        gaps = np.hstack([gaps, surplus])
    rings, groups = sampled.rings, len(sampled.rings)
    residual = rings @ gaps / rings.sum()
    scatter = (gaps - residual) * np.sqrt(rings)[:, None]
    covariance = scatter.T @ scatter / (groups - 1) / rings.sum()
    event = 1 / rings.sum() / (sampled.length if point.equilibrium else 1)
    floor = (_FEW_EVENTS * event) ** 2 + 1e-9 * covariance.diagonal().max() + _NOTHING**2
    return hotelling.p_value(residual, covariance + floor * np.eye(len(residual)), groups)


def _firsts(weights: Array) -> NDArray[np.intp]:
    """The first site of each stretch. Where there is no weight, any site counts alike."""
    below = np.cumsum(weights + _NOTHING)
    return np.union1d([0], np.searchsorted(below, np.array(_QUANTILES) * below[-1]))
