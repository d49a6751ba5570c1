"""What the histories of a curve say of one of its times: the covariance, and J at a given flow."""

import math
from dataclasses import replace
from functools import cache, lru_cache
from typing import Any

import numpy as np

from scca.analysis.point_data import PointData
from scca.exact import law, limits, tagged
from scca.measurements.histories import HISTORIES, Summary
from scca.model import outcomes
from scca.model.point import Point
from scca.stats import hotelling, jackknife, moments
from scca.stats.jackknife import Array
from scca.store.rows import Row
from scca.theory.two_times import stationary_covariance

_RELIABLE = 0.2  # the largest relative error of a variance, as for `cumulant_reliable`
_TESTABLE = 0.05  # and of a covariance that is close enough to normal for the test
_MOST_TESTED = 4  # other times in one test
_LEAST_GIVEN = 200  # samples at a particle current


def estimate(data: PointData, known: dict[str, Any]) -> dict[str, Any]:
    """Return the variables of the histories."""
    if not (summary := data.of(HISTORIES)):
        return {}
    now, point = summary.times.index(data.point.t), data.point
    value, without = _covariances(summary, now)
    error = jackknife.error(value, without, summary.samples)
    reliable = np.array([_is_resolved(summary, time) for time in range(len(summary.times))])
    result = {
        "histories": summary.samples.sum(),
        "covariance": value,
        "covariance_err": error,
        "covariance_reliable": reliable & reliable[now] | outcomes.is_certain(point),
    }
    if data.exact_wanted and point.stationary:
        exact = result["covariance_exact"] = _exact(replace(point, t=1), summary.times)[now]
        usable = np.flatnonzero((error > 0) & (error < _TESTABLE * exact) & reliable)
        if len(usable := usable[usable <= now]):
            picks = np.unique(np.linspace(0, len(usable) - 1, _MOST_TESTED).round().astype(int))
            result["covariance_p_value"] = _p_value(summary, now, usable[picks], exact)
    return result | _given_particles(summary, now)


def _covariances(summary: Summary, now: int) -> tuple[Array, Array]:
    """Those of one time with each, from all the groups and without each in turn."""

    def statistic(means: Array) -> Array:
        single, products = np.split(means, 2, axis=-1)
        return products - single[..., [now]] * single

    means = np.hstack([summary.means, summary.products[:, now]])
    return jackknife.with_and_without(statistic, means, summary.samples)


def _is_resolved(summary: Summary, time: int) -> bool:
    means = np.transpose([summary.means[:, time], summary.products[:, time, time]])
    value, error = jackknife.of_means(lambda m: m[..., 1] - m[..., 0] ** 2, means, summary.samples)
    return bool(error < _RELIABLE * value)


def _p_value(summary: Summary, now: int, others: Any, exact: Array) -> float:
    value, without = (part[..., others] for part in _covariances(summary, now))
    noise = jackknife.covariance(value, without, summary.samples)
    ridge = 1e-9 * np.diag(noise.diagonal())  # J may be the same at two times
    return hotelling.p_value(value - exact[others], noise + ridge, len(without))


@lru_cache(maxsize=1)
def _exact(state: Point, times: tuple[int, ...]) -> Array:
    """The covariances of a stationary state. They are NaN where κ₂ is not known."""

    @cache
    def variance(t: int) -> float:
        point = replace(state, t=int(t))
        if t == 0:
            return 0.0
        if not point.biased:
            return tagged.variance(point)
        return moments.cumulants(*law.law(point))[1] if t <= limits.reach(point) else math.nan

    return stationary_covariance(np.vectorize(variance, [float]), np.array(times))


def _given_particles(summary: Summary, now: int) -> dict[str, Any]:
    """The law of J, and its variance, at each chosen particle current that has enough samples."""
    start, counts = summary.counts[now]
    enough = counts.sum(axis=(0, 2)) >= _LEAST_GIVEN
    width = counts.shape[-1]
    results = np.full((2, len(enough), width + 1), np.nan)

    def statistic(shares: Array) -> Array:
        pmf = shares / shares.sum(axis=-1, keepdims=True)
        return np.concatenate([pmf, moments.cumulants(start, pmf)[..., 1:2]], axis=-1)

    for flow in np.flatnonzero(enough):
        shares = counts[:, flow] / summary.samples[:, None]
        results[:, flow] = jackknife.of_means(statistic, shares, summary.samples)
    return {
        "particles_given": summary.particles[now],
        "pmf_given": Row(start, results[0, :, :-1]),
        "pmf_given_err": Row(start, results[1, :, :-1]),
        "variance_given": results[0, :, -1],
        "variance_given_err": results[1, :, -1],
    }
