"""How far the law of J is from P_typ, and how much of that is noise."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scca import theory
from scca.analysis.point_data import PointData
from scca.measurements.current import CURRENT
from scca.model.point import Point, Regime
from scca.stats import jackknife
from scca.stats.jackknife import Array
from scca.store.rows import stack


def scale(point: Point) -> float:
    """t^(1/2z) for the predicted z, or NaN where there is none."""
    return math.exp(math.log(point.t) / (2 * point.z))


def typical_pmf(point: Point, j: NDArray[np.int64]) -> Array:
    """P_typ at each rescaled J, times the width of a bin. NaN where there is no prediction."""
    if point.regime is Regime.FROZEN:
        return (j == 0).astype(float)
    if point.regime is Regime.BIPARTITE:
        return np.full(len(j), np.nan)
    density = theory.p_typ(j / scale(point), **point.state)
    return np.where(j % point.spacing, 0, density * point.spacing / scale(point))


def estimate(data: PointData, known: dict[str, Any]) -> dict[str, Any]:
    """Return the distances between the sampled, the exact and the typical law."""
    result: dict[str, Any] = {}
    if exact := known.get("pmf_exact"):
        measure = _to_typical(data.point, exact.start, len(exact.values))
        result["distance_exact"] = measure(exact.values)
    if histograms := data.of(CURRENT):
        counts = histograms.counts
        measure = _to_typical(data.point, histograms.j_min, counts.shape[1])
        result["distance"], result["distance_err"] = jackknife.of_histograms(measure, counts)
        pmf_err = known["pmf_err"].values
        result["distance_noise"] = pmf_err.sum() / math.sqrt(2 * math.pi)  # ½ Σ⟨|normal error|⟩
        if exact:
            both = stack([known["pmf"], exact]).values
            result["distance_to_exact"] = np.abs(both[0] - both[1]).sum() / 2
    return result


def _to_typical(point: Point, j_min: int, width: int) -> Callable[[Array], Array]:
    """Make ½ Σ|P − P_typ| for laws on a range of J.

    It is capped at 1, since P_typ on the lattice is not normalised while it is narrower than a bin.
    """
    inside = typical_pmf(point, j_min + np.arange(width))
    outside = 0.0
    if point.equilibrium:
        reach = math.ceil(12 * math.sqrt(theory.variance(point.t, **point.state)))
        beyond = np.r_[-reach:j_min, j_min + width : reach + 1]
        outside = float(typical_pmf(point, beyond).sum())
    return lambda pmf: np.minimum((np.abs(pmf - inside).sum(axis=-1) + outside) / 2, 1)
