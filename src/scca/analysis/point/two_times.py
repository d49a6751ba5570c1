"""What the histories of a curve say about one of its times.

They give the covariance of J at that time with J at every time, and the law of J at a given
particle current. Throughout, `now` is the index of that time among the times of the curve.
"""

import math
from dataclasses import replace
from functools import cache, lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scca.analysis.point.data import PointData
from scca.exact import law, limits, tagged
from scca.measurements.histories import HISTORIES, HistorySummary
from scca.model import outcomes
from scca.model.point import Point
from scca.stats import hotelling, jackknife, moments
from scca.store.rows import Row
from scca.support.aliases import Array
from scca.theory.two_times import stationary_covariance

_RELIABLE = 0.2  # the largest relative error of a reliable variance, as for `cumulant_reliable`
_TESTABLE = 0.05  # the largest relative error of a covariance that is normal enough to be tested
_MOST_TESTED = 4  # the most covariances in one test
_RIDGE = 1e-9  # share of each variance that is added, so that their matrix has an inverse
_LEAST_GIVEN = 200  # the fewest samples at a particle current that give a law of J


def estimate(data: PointData, known: dict[str, Any]) -> dict[str, Any]:
    """Return the variables that come from histories, at the time of one point."""
    summary = data.of(HISTORIES)
    if not summary:
        return {}
    now = summary.times.index(data.point.t)
    return {
        "histories": summary.samples.sum(),
        **_covariance_variables(data, summary, now),
        **_given_particles(summary, now),
    }


def _covariance_variables(data: PointData, summary: HistorySummary, now: int) -> dict[str, Any]:
    """Return the sampled covariances, and in a stationary state their exact values and test."""
    point = data.point
    value, without = _covariances(summary, now)
    error = jackknife.error(value, without, summary.samples)
    resolved = np.array([_is_resolved(summary, index) for index in range(len(summary.times))])
    reliable = (resolved & resolved[now]) | outcomes.is_certain(point)
    result: dict[str, Any] = {
        "covariance": value,
        "covariance_err": np.where(reliable, error, np.nan),
        "covariance_reliable": reliable,
    }
    if not (data.exact_wanted and point.stationary):
        return result

    state = replace(point, t=1)  # the same for all the points of a curve, which share the cache
    exact = _exact_covariances(state, summary.times)[now]
    result["covariance_exact"] = exact
    testable = (error > 0) & (error < _TESTABLE * exact) & resolved
    candidates = np.flatnonzero(testable[: now + 1])
    if len(candidates):
        tested = _spread_evenly(candidates)
        result["covariance_p_value"] = _p_value(
            value[tested], without[..., tested], exact[tested], summary.samples
        )
    return result


def _covariances(summary: HistorySummary, now: int) -> tuple[Array, Array]:
    """Return the covariances of J at one time with J at every time.

    They come once from all the groups, and once without each group in turn.
    """

    def covariances(means: Array) -> Array:
        currents, products = np.split(means, 2, axis=-1)
        return products - currents[..., [now]] * currents

    group_means = np.hstack([summary.means, summary.products[:, now]])
    return jackknife.with_and_without(covariances, group_means, summary.samples)


def _is_resolved(summary: HistorySummary, index: int) -> bool:
    """Whether the histories pin down the variance of J at the time with this index."""

    def variance(means: Array) -> Array:
        current, square = means[..., 0], means[..., 1]
        return square - current**2

    group_means = np.transpose([summary.means[:, index], summary.products[:, index, index]])
    value, error = jackknife.of_means(variance, group_means, summary.samples)
    return bool(error < _RELIABLE * value)


def _spread_evenly(indices: NDArray[np.intp]) -> NDArray[np.intp]:
    """Choose as many of some indices as one test takes, evenly from the first to the last."""
    places = np.linspace(0, len(indices) - 1, _MOST_TESTED).round().astype(int)
    return indices[np.unique(places)]


def _p_value(value: Array, without: Array, exact: Array, sizes: NDArray[np.int64]) -> float:
    """Test some covariances against their exact values, given their values `without` each group."""
    noise = jackknife.covariance(value, without, sizes)
    ridge = _RIDGE * np.diag(noise.diagonal())  # J may be the same at two times
    return hotelling.p_value(value - exact, noise + ridge, len(sizes))


@lru_cache(maxsize=1)
def _exact_covariances(state: Point, times: tuple[int, ...]) -> Array:
    """Return the covariances of a stationary state, for all pairs of times.

    They are NaN where an exact κ₂ that they need is not known.
    """

    @cache
    def variance(t: int) -> float:
        if t == 0:
            return 0.0
        point = replace(state, t=int(t))
        if not point.biased:
            return tagged.variance(point)
        if t > limits.reach(point):
            return math.nan
        return moments.cumulants(*law.law(point))[1]

    return stationary_covariance(np.vectorize(variance, [float]), np.array(times))


def _given_particles(summary: HistorySummary, now: int) -> dict[str, Any]:
    """Return the law of J and its variance, at each chosen particle current with enough samples."""
    j_min, counts = summary.counts[now]
    _, flows, bins = counts.shape

    def pmf_then_variance(shares: Array) -> Array:
        pmf = shares / shares.sum(axis=-1, keepdims=True)
        variance = moments.cumulants(j_min, pmf)[..., 1:2]
        return np.concatenate([pmf, variance], axis=-1)

    values = np.full((flows, bins + 1), np.nan)
    errors = np.full((flows, bins + 1), np.nan)
    has_enough = counts.sum(axis=(0, 2)) >= _LEAST_GIVEN
    for flow in np.flatnonzero(has_enough):
        shares = counts[:, flow] / summary.samples[:, None]
        values[flow], errors[flow] = jackknife.of_means(pmf_then_variance, shares, summary.samples)
    return {
        "particles_given": summary.particles[now],
        "pmf_given": Row(j_min, values[:, :-1]),
        "pmf_given_err": Row(j_min, errors[:, :-1]),
        "variance_given": values[:, -1],
        "variance_given_err": errors[:, -1],
    }
