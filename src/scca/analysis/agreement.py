"""Test the histograms of one point against its exact law, or its exact κ₁ or κ₂.

Bins are correlated in ways that only the groups reveal. So J is cut into a few classes, chosen
from the exact law alone, and Hotelling's T² tests their frequencies with the covariance between
groups.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special

from scca.analysis.point_data import PointData
from scca.measurements.current import CURRENT, Histograms
from scca.measurements.exact_values import EXACT, Solution
from scca.model import outcomes
from scca.model.point import Point
from scca.stats import hotelling
from scca.stats.jackknife import Array
from scca.store.rows import Row, stack

_QUANTILES = (0.01, 0.08, 0.27, 0.5, 0.73, 0.92, 0.99)
_MIN_RINGS = 200  # expected in each class at one bond, so that its count is nearly normal
_DROPPED = 1e-17  # the tails that the exact law leaves out
_DROPPED_AT_STEP = 1e-6


def estimate(data: PointData, known: dict[str, Any]) -> dict[str, Any]:
    """Return the p-values, where there are both samples and exact values."""
    histograms, exact, result = data.of(CURRENT), data.of(EXACT), {}
    if histograms and exact and exact.law:
        result["exact_p_value"] = p_value(histograms, exact)
    moments = data.point.equilibrium or (exact and not exact.law)
    if histograms and moments and "cumulant_exact" in known:
        if not np.isnan(known["cumulant_exact"][1]):
            result["variance_p_value"] = _variance_p_value(data.point, known)
        if data.point.biased:
            result["mean_p_value"] = _mean_p_value(data.point, known)
    return result


def _mean_p_value(point: Point, known: dict[str, Any]) -> float:
    """Student's test."""
    value, error, exact = (known[f"cumulant{end}"][0] for end in ("", "_err", "_exact"))
    if outcomes.is_certain(point):
        return float(math.isclose(value, exact, abs_tol=1e-9))
    if not (known["cumulant_reliable"][1] and error > 0):
        return math.nan
    return float(2 * special.stdtr(known["groups"] - 1, -abs(value - exact) / error))


def _variance_p_value(point: Point, known: dict[str, Any]) -> float:
    """Student's test, on cube roots: a κ₂ that comes out low also has a low error."""
    value, error, exact = (known[f"cumulant{end}"][1] for end in ("", "_err", "_exact"))
    if outcomes.is_certain(point):
        return float(value == 0)
    if not (known["cumulant_reliable"][1] and error > 0):
        return math.nan
    pull = 3 * value * (1 - np.cbrt(exact / value)) / error
    return float(2 * special.stdtr(known["groups"] - 1, -abs(pull)))


def p_value(histograms: Histograms, exact: Solution) -> float:
    """Return the chance that a correct simulation differs from the exact law this much.

    It is NaN if the sample is too small to fill two classes.
    """
    assert exact.law
    rows = [Row(histograms.j_min, line.astype(float)) for line in histograms.counts]
    *lines, law = stack([*rows, exact.law]).values
    counts = np.array(lines)
    surprise = _outlier_bound(
        counts.sum(axis=0), law, _DROPPED_AT_STEP if exact.blurred else _DROPPED
    )
    firsts = _classes(law, _MIN_RINGS / histograms.rings)
    if len(firsts) == 1:
        return surprise if surprise < 1e-6 or law.max() > 1 - 1e-12 else math.nan
    expected = np.add.reduceat(law, firsts)
    p = _hotelling(np.add.reduceat(counts, firsts, axis=1), expected, histograms.rings)
    return min(p, surprise) if surprise < 1e-6 else p


def _outlier_bound(counts: Array, law: Array, dropped: float) -> float:
    """Markov's bound on the chance to see any value as unlikely as the least likely seen."""
    least = law[counts > 0].min()
    return min(1.0, float(counts.sum() * (law[law <= least].sum() + dropped)))


def _classes(law: Array, floor: float) -> NDArray[np.intp]:
    """The first bin of each class. A cut falls at the nearest gap to each quantile."""
    below = np.cumsum(law)[:-1]  # probability below each gap
    usable = np.flatnonzero((below >= floor) & (below <= 1 - floor))
    if not len(usable):
        return np.zeros(1, np.intp)
    cuts, taken = [0], 0.0
    for quantile in _QUANTILES:
        gap = usable[np.abs(below[usable] - quantile).argmin()]
        if below[gap] - taken >= floor:
            cuts.append(gap + 1)
            taken = below[gap]
    return np.array(cuts)


def _hotelling(counts: Array, expected: Array, rings: int) -> float:
    groups, sizes = len(counts), counts.sum(axis=1)
    seen = counts.sum(axis=0) / sizes.sum()
    if not seen.all():
        return math.exp(-rings * expected[seen == 0].max())
    scatter = (counts - sizes[:, None] * seen) / np.sqrt(sizes)[:, None]
    covariance = scatter.T @ scatter / (groups - 1) / sizes.sum()
    # A class that comes out low also has a low variance. Cube roots undo that skew.
    residual = 3 * seen * (1 - np.cbrt(expected / seen))
    free = np.arange(len(seen)) != expected.argmax()
    ridge = np.diag(1e-9 * expected[free] / sizes.sum())
    return hotelling.p_value(residual[free], covariance[np.ix_(free, free)] + ridge, groups)
