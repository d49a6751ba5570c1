"""Test the histograms of one point against its exact law, or its exact κ₁ or κ₂.

Bins are correlated in ways that only the groups reveal. So J is cut into a few classes, chosen
from the exact law alone, and Hotelling's T² tests their frequencies with the covariance between
groups.

A symmetric law has ties, which rounding must not decide. Of two equal choices, the lower J wins.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special

from scca.analysis.point.data import PointData
from scca.measurements.current import CURRENT, Histograms
from scca.measurements.exact_values import EXACT, Solution
from scca.model import outcomes
from scca.model.point import Point
from scca.stats import hotelling
from scca.store.rows import Row, stack
from scca.support.aliases import Array

_QUANTILES = (0.01, 0.08, 0.27, 0.5, 0.73, 0.92, 0.99)  # of the exact law, where classes are cut
_MIN_RINGS = 200  # expected in each class at one bond, so that its count is nearly normal
_DROPPED = 1e-17  # the probability in the tails that the exact law leaves out
_DROPPED_AT_DOMAIN_WALL = 1e-6  # that probability, where the law comes from a blurred one
_OUTLIER = 1e-6  # a value whose chance to be seen is below this fails the test by itself
_CERTAIN = 1 - 1e-12  # a law with such a probability in one bin has only one value
_ROUNDING = 1e-9  # a mean that does not fluctuate may be this far from its exact value
_TIE = 1e-9  # two probabilities that differ by less are equal
_TAIL_TIE = 1e-3  # the same for two in the far tails, as a share of their size
_RIDGE = 1e-9  # share of the Poisson variance that is added, so that the covariance has an inverse


def estimate(data: PointData, known: dict[str, Any]) -> dict[str, Any]:
    """Return the p-values of a point's histograms, as far as it has exact values to test them."""
    histograms = data.of(CURRENT)
    if not histograms:
        return {}
    exact = data.of(EXACT)
    result = {}
    if exact and exact.law:
        result["exact_p_value"] = p_value(histograms, exact)

    only_cumulants_solved = exact and not exact.law
    tests_cumulants = data.point.equilibrium or only_cumulants_solved
    if tests_cumulants and "cumulant_exact" in known:
        if not np.isnan(known["cumulant_exact"][1]):
            result["variance_p_value"] = _variance_p_value(data.point, known)
        if data.point.biased:
            result["mean_p_value"] = _mean_p_value(data.point, known)
    return result


def p_value(histograms: Histograms, exact: Solution) -> float:
    """Return the chance that a correct simulation differs from the exact law this much.

    It is NaN if the sample is too small to fill two classes.
    """
    assert exact.law
    counts, law = _on_common_bins(histograms, exact.law)
    dropped = _DROPPED_AT_DOMAIN_WALL if exact.blurred else _DROPPED
    outlier_chance = _outlier_bound(counts.sum(axis=0), law, dropped)
    has_outlier = outlier_chance < _OUTLIER

    starts = _class_starts(law, least_probability=_MIN_RINGS / histograms.rings)
    if len(starts) == 1:
        if has_outlier or law.max() > _CERTAIN:
            return outlier_chance
        return math.nan

    class_counts = np.add.reduceat(counts, starts, axis=1)
    expected = np.add.reduceat(law, starts)
    chance = _classes_p_value(class_counts, expected, histograms.rings)
    return min(chance, outlier_chance) if has_outlier else chance


def _mean_p_value(point: Point, known: dict[str, Any]) -> float:
    """Test κ₁ against its exact value, by Student's test."""
    value = known["cumulant"][0]
    error = known["cumulant_err"][0]
    exact = known["cumulant_exact"][0]
    if outcomes.is_certain(point):
        return float(math.isclose(value, exact, abs_tol=_ROUNDING))
    variance_is_reliable = known["cumulant_reliable"][1]  # the error of κ₁ rests on κ₂
    if not (variance_is_reliable and error > 0):
        return math.nan
    return _student_p_value((value - exact) / error, known["groups"])


def _variance_p_value(point: Point, known: dict[str, Any]) -> float:
    """Test κ₂ against its exact value, by Student's test on cube roots.

    A κ₂ that comes out low also has a low error. Cube roots undo that skew.
    """
    value = known["cumulant"][1]
    error = known["cumulant_err"][1]
    exact = known["cumulant_exact"][1]
    if outcomes.is_certain(point):
        return float(value == 0)
    if not error > 0:
        return math.nan
    return _student_p_value(_cube_root_residual(value, exact) / error, known["groups"])


def _student_p_value(pull: float, groups: int) -> float:
    """Return the chance of a deviation of `pull` standard errors or more, in either direction."""
    return float(2 * special.stdtr(groups - 1, -abs(pull)))


def _cube_root_residual(seen: Any, expected: Any) -> Any:
    """Return the difference of two cube roots, scaled to be `seen − expected` to first order."""
    return 3 * seen * (1 - np.cbrt(expected / seen))


def _on_common_bins(histograms: Histograms, law: Row) -> tuple[Array, Array]:
    """Return the counts as `[group, J]` and the exact probabilities, on one range of J."""
    groups = [Row(histograms.j_min, counts.astype(float)) for counts in histograms.counts]
    table = stack([*groups, law]).values
    return table[:-1], table[-1]


def _outlier_bound(counts: Array, law: Array, dropped: float) -> float:
    """Return Markov's bound on the chance to see any value as unlikely as the least likely seen."""
    least_likely = law[counts > 0].min()
    chance_per_sample = law[law <= least_likely * (1 + _TAIL_TIE)].sum() + dropped
    return min(1.0, float(counts.sum() * chance_per_sample))


def _class_starts(law: Array, least_probability: float) -> NDArray[np.intp]:
    """Cut the bins of a law into classes, and return the first bin of each.

    A cut falls at the gap between bins that is nearest to each quantile, unless that would leave a
    class with less than `least_probability`.
    """
    enough = least_probability - _TIE
    below = np.cumsum(law)[:-1]  # the probability below each gap
    usable = np.flatnonzero((below >= enough) & (below <= 1 - enough))
    if not len(usable):
        return np.zeros(1, np.intp)
    starts = [0]
    below_last_cut = 0.0
    for quantile in _QUANTILES:
        gap = usable[_first_least(np.abs(below[usable] - quantile))]
        if below[gap] - below_last_cut >= enough:
            starts.append(gap + 1)
            below_last_cut = below[gap]
    return np.array(starts)


def _first_least(probabilities: Array) -> int:
    """Return the position of the least of some probabilities, or of the first among equal ones."""
    return int(np.flatnonzero(probabilities <= probabilities.min() + _TIE)[0])


def _classes_p_value(counts: Array, expected: Array, rings: int) -> float:
    """Test counts, given as `[group, class]`, against the expected probabilities of the classes."""
    groups = len(counts)
    sizes = counts.sum(axis=1)
    seen = counts.sum(axis=0) / sizes.sum()
    if not seen.all():  # an empty class has no variance, so take the chance that it is empty
        return math.exp(-rings * expected[seen == 0].max())

    scatter = (counts - sizes[:, None] * seen) / np.sqrt(sizes)[:, None]
    covariance = scatter.T @ scatter / (groups - 1) / sizes.sum()
    # A class that comes out low also has a low variance. Cube roots undo that skew.
    residual = _cube_root_residual(seen, expected)

    # The frequencies add up to 1, so the likeliest class is left out.
    free = np.arange(len(seen)) != _first_least(-expected)
    ridge = np.diag(_RIDGE * expected[free] / sizes.sum())
    return hotelling.p_value(residual[free], covariance[np.ix_(free, free)] + ridge, groups)
