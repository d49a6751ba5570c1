"""How far the law of J is from P_typ, and how much of that is noise.

The distance is the total variation, unless P_typ can have an atom or a sharp edge. No finite t
resolves those, so such a law gets the Wasserstein distance in j.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scca.analysis.point_data import PointData
from scca.measurements.current import CURRENT
from scca.model import outcomes
from scca.model.point import Point
from scca.stats import jackknife
from scca.stats.jackknife import Array
from scca.store.rows import stack
from scca.theory.laws import Law, law_of

TOTAL_VARIATION, WASSERSTEIN = "total variation", "Wasserstein"
_MEAN_SIZE = math.sqrt(2 / math.pi)  # of a normal error


def kind(law: Law) -> str:
    """The name of the distance that suits a law."""
    return TOTAL_VARIATION if law.is_smooth else WASSERSTEIN


def scale(law: Law) -> float:
    """t^(1/2z) at the time of a law's point, or NaN where no z is predicted."""
    return law.scale(law.point.t)


def centre(law: Law) -> float:
    """The J at which j = 0, at the time of a law's point."""
    return float(law.centre(np.array(law.point.t, float)))


def typical_pmf(law: Law, j: NDArray[np.int64]) -> Array:
    """P_typ as a probability of each J, at the time of a law's point."""
    if not law.is_known:
        return np.full(len(j), np.nan)
    if not law.fluctuates:
        return (j == round(centre(law))).astype(float)
    reach = _reach(law, 40)
    near = (j >= reach.start) & (j < reach.stop)
    middles = (j[near] - centre(law)) / scale(law)
    widths = bin_widths(law.point, j[near]) / scale(law)
    result = np.zeros(len(j))
    result[near] = law.bin_probabilities(middles, widths)
    return result


def bin_widths(point: Point, j: NDArray[np.int64]) -> Array:
    """The width that each J stands for. It is 0 where J has an impossible parity."""
    return np.array(outcomes.bin_widths(point), float)[j % 2]


def estimate(data: PointData, known: dict[str, Any]) -> dict[str, Any]:
    """Return the distances between the sampled, the exact and the typical law."""
    law = law_of(data.point)
    result: dict[str, Any] = {}
    exact = known.get("pmf_exact")
    if exact and law.is_known:
        result["distance_exact"] = to_typical(law, exact.start, len(exact.values))(exact.values)
    if histograms := data.of(CURRENT):
        counts = histograms.counts
        if law.is_known:
            measure = to_typical(law, histograms.j_min, counts.shape[1])
            result["distance"], result["distance_err"] = jackknife.of_histograms(measure, counts)
        errors = jackknife.of_histograms(lambda pmf: _terms(law, pmf), counts)[1]
        result["distance_noise"] = _MEAN_SIZE * errors.sum()
        if exact:
            both = stack([known["pmf"], exact]).values
            result["distance_to_exact"] = np.abs(_terms(law, both[0] - both[1])).sum()
    return result


def to_typical(law: Law, j_min: int, width: int) -> Callable[[Array], Array]:
    """Make the distance to P_typ, for laws on a range of J.

    The total variation is capped at 1, since P_typ on the lattice is not normalised while it is
    narrower than a bin.
    """
    reach = _reach(law, 12)
    j = np.arange(min(reach.start, j_min), max(reach.stop, j_min + width))
    typical, margins = typical_pmf(law, j), (j_min - j[0], j[-1] + 1 - j_min - width)
    cap = 1 if kind(law) == TOTAL_VARIATION else math.inf

    def distance(pmf: Array) -> Array:
        padded = np.pad(pmf, [*[(0, 0)] * (pmf.ndim - 1), margins])
        return np.minimum(np.abs(_terms(law, padded - typical)).sum(axis=-1), cap)

    return distance


def _terms(law: Law, difference: Array) -> Array:
    """What adds up, in absolute value, to the distance between two laws."""
    if kind(law) == TOTAL_VARIATION:
        return difference / 2
    return np.cumsum(difference, axis=-1) / scale(law)


def _reach(law: Law, deviations: int) -> range:
    """The J within some standard deviations of the centre."""
    low, high = law.span(law.point.t, deviations)
    return range(math.floor(low), math.ceil(high) + 1)
