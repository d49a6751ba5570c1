"""How far the law of J is from P_typ, and how much of that is noise.

The distance is the total variation, except for the law of a mixing junction. That one can have an
atom or a sharp edge, which no finite t resolves, so it gets the Wasserstein distance in j.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scca import theory
from scca.analysis.point_data import PointData
from scca.measurements.current import CURRENT
from scca.model import outcomes
from scca.model.point import Junction, Point
from scca.stats import jackknife
from scca.stats.jackknife import Array
from scca.store.rows import stack
from scca.theory.laws.mixing import MixingLaw

TOTAL_VARIATION, WASSERSTEIN = "total variation", "Wasserstein"
_MEAN_SIZE = math.sqrt(2 / math.pi)  # of a normal error


def kind(point: Point) -> str:
    """Which distance suits a point."""
    return WASSERSTEIN if point.junction is Junction.MIXING else TOTAL_VARIATION


def scale(point: Point) -> float:
    """t^(1/2z) for the predicted z, or NaN where there is none."""
    return math.exp(math.log(point.t) / (2 * point.z)) if point.z > 0 else math.nan


def centre(point: Point) -> float:
    """The J at which j = 0."""
    known = point.predicted or point.equilibrium
    return float(theory.centre(point.t, **point.state)) if known else math.nan


def typical_pmf(point: Point, j: NDArray[np.int64]) -> Array:
    """P_typ as a probability of each J: its density times the width of a bin, or for a mixing
    junction its integral over the bin."""
    if not point.predicted:
        return np.full(len(j), np.nan)
    if outcomes.is_certain(point):
        return (j == round(centre(point))).astype(float)
    reach = _reach(point, 40)
    near, result = (j >= reach.start) & (j < reach.stop), np.zeros(len(j))
    x, width = (j[near] - centre(point)) / scale(point), bin_widths(point, j[near]) / scale(point)
    if point.junction is Junction.MIXING:
        below, above = MixingLaw(point).distribution(np.array([x - width / 2, x + width / 2]))
        result[near] = np.maximum(above - below, 0)
    else:
        result[near] = theory.p_typ(x, **point.state) * width
    return result


def bin_widths(point: Point, j: NDArray[np.int64]) -> Array:
    """The width that each J stands for. It is 0 where J has an impossible parity."""
    return np.array(outcomes.bin_widths(point), float)[j % 2]


def estimate(data: PointData, known: dict[str, Any]) -> dict[str, Any]:
    """Return the distances between the sampled, the exact and the typical law."""
    point, result = data.point, dict[str, Any]()
    exact = known.get("pmf_exact")
    if exact and point.predicted:
        result["distance_exact"] = to_typical(point, exact.start, len(exact.values))(exact.values)
    if histograms := data.of(CURRENT):
        counts = histograms.counts
        if point.predicted:
            measure = to_typical(point, histograms.j_min, counts.shape[1])
            result["distance"], result["distance_err"] = jackknife.of_histograms(measure, counts)
        errors = jackknife.of_histograms(lambda pmf: _terms(point, pmf), counts)[1]
        result["distance_noise"] = _MEAN_SIZE * errors.sum()
        if exact:
            both = stack([known["pmf"], exact]).values
            result["distance_to_exact"] = np.abs(_terms(point, both[0] - both[1])).sum()
    return result


def to_typical(point: Point, j_min: int, width: int) -> Callable[[Array], Array]:
    """Make the distance to P_typ, for laws on a range of J.

    The total variation is capped at 1, since P_typ on the lattice is not normalised while it is
    narrower than a bin.
    """
    reach = _reach(point, 12)
    j = np.arange(min(reach.start, j_min), max(reach.stop, j_min + width))
    typical, margins = typical_pmf(point, j), (j_min - j[0], j[-1] + 1 - j_min - width)
    cap = 1 if kind(point) == TOTAL_VARIATION else math.inf

    def distance(pmf: Array) -> Array:
        padded = np.pad(pmf, [*[(0, 0)] * (pmf.ndim - 1), margins])
        return np.minimum(np.abs(_terms(point, padded - typical)).sum(axis=-1), cap)

    return distance


def _terms(point: Point, difference: Array) -> Array:
    """What adds up, in absolute value, to the distance between two laws."""
    if kind(point) == TOTAL_VARIATION:
        return difference / 2
    return np.cumsum(difference, axis=-1) / scale(point)


def _reach(point: Point, widths: int) -> range:
    """The J within some standard deviations of the centre, or all that a mixing law reaches."""
    if point.junction is Junction.MIXING:
        low, high = MixingLaw(point).support * scale(point)
    else:
        spread = widths * math.sqrt(theory.variance(point.t, **point.state))
        low, high = centre(point) - spread, centre(point) + spread
    return range(math.floor(low), math.ceil(high) + 1)
