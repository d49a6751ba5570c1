"""How far the law of J is from P_typ, and how much of that is noise.

The distance is the total variation, unless P_typ can have an atom or a sharp edge. No finite t
resolves those, so such a law gets the Wasserstein distance in j.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scca.analysis.point.data import PointData
from scca.measurements.current import CURRENT
from scca.model import outcomes
from scca.model.point import Point
from scca.stats import jackknife
from scca.store.rows import stack
from scca.support.aliases import Array
from scca.theory.laws import Law, law_of

TOTAL_VARIATION = "total variation"
WASSERSTEIN = "Wasserstein"

_MEAN_ABSOLUTE_ERROR = math.sqrt(2 / math.pi)  # ⟨|x|⟩ for a standard normal x
# These two count standard deviations from the centre.
_PMF_DEVIATIONS = 40  # further out, P_typ is taken as 0
_DISTANCE_DEVIATIONS = 12  # a distance sums at least this far out


def kind(law: Law) -> str:
    """Return the name of the distance that suits a law."""
    return TOTAL_VARIATION if law.is_smooth else WASSERSTEIN


def scale(law: Law) -> float:
    """Return t^(1/2z) at the time of a law's point, or NaN where no z is predicted."""
    return law.scale(law.point.t)


def centre(law: Law) -> float:
    """Return the J at which j = 0, at the time of a law's point."""
    return float(law.centre(np.array(law.point.t, float)))


def typical_pmf(law: Law, j: NDArray[np.int64]) -> Array:
    """Return P_typ as a probability of each J, at the time of a law's point."""
    if not law.is_known:
        return np.full(len(j), np.nan)
    if not law.fluctuates:
        return (j == round(centre(law))).astype(float)
    span = _span(law, _PMF_DEVIATIONS)
    near = (j >= span.start) & (j < span.stop)
    middles = (j[near] - centre(law)) / scale(law)
    widths = bin_widths(law.point, j[near]) / scale(law)
    result = np.zeros(len(j))
    result[near] = law.bin_probabilities(middles, widths)
    return result


def bin_widths(point: Point, j: NDArray[np.int64]) -> Array:
    """Return the width that each J stands for. It is 0 where J has an impossible parity."""
    by_parity = np.array(outcomes.bin_widths(point), float)
    return by_parity[j % 2]


def estimate(data: PointData, known: dict[str, Any]) -> dict[str, Any]:
    """Return the distances between the sampled law of J, the exact one, and P_typ."""
    law = law_of(data.point)
    result: dict[str, Any] = {}
    exact = known.get("pmf_exact")
    if exact and law.is_known:
        distance = to_typical(law, exact.start, len(exact.values))
        result["distance_exact"] = distance(exact.values)

    histograms = data.of(CURRENT)
    if not histograms:
        return result
    counts = histograms.counts
    if law.is_known:
        distance = to_typical(law, histograms.j_min, counts.shape[1])
        result["distance"], result["distance_err"] = jackknife.of_histograms(distance, counts)
    _, term_errors = jackknife.of_histograms(lambda pmf: _terms(law, pmf), counts)
    result["distance_noise"] = _MEAN_ABSOLUTE_ERROR * term_errors.sum()
    if exact:
        sampled_pmf, exact_pmf = stack([known["pmf"], exact]).values
        result["distance_to_exact"] = np.abs(_terms(law, sampled_pmf - exact_pmf)).sum()
    return result


def to_typical(law: Law, j_min: int, width: int) -> Callable[[Array], Array]:
    """Make a function that gives the distance to P_typ of a pmf with `width` bins from `j_min` on.

    The total variation is capped at 1, since P_typ on the lattice is not normalised while it is
    narrower than a bin.
    """
    span = _span(law, _DISTANCE_DEVIATIONS)
    start = min(span.start, j_min)
    stop = max(span.stop, j_min + width)
    typical = typical_pmf(law, np.arange(start, stop))
    margins = (j_min - start, stop - j_min - width)
    cap = 1 if law.is_smooth else math.inf

    def distance(pmf: Array) -> Array:
        other_axes = [(0, 0)] * (pmf.ndim - 1)
        padded = np.pad(pmf, [*other_axes, margins])
        total = np.abs(_terms(law, padded - typical)).sum(axis=-1)
        return np.minimum(total, cap)

    return distance


def _terms(law: Law, difference: Array) -> Array:
    """Turn the difference of two pmfs into terms whose absolute values add up to their distance."""
    if law.is_smooth:
        return difference / 2
    return np.cumsum(difference, axis=-1) / scale(law)


def _span(law: Law, deviations: int) -> range:
    """Return the J within some standard deviations of a law's centre."""
    low, high = law.span(law.point.t, deviations)
    return range(math.floor(low), math.ceil(high) + 1)
