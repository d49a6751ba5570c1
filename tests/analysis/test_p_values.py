"""No p-value depends on rounding, and that of a curve is uniform."""

from dataclasses import replace

import numpy as np
import pytest
from inprocess import exact_values, histograms
from scipy import stats

import scca
from scca.analysis.compare import curve_agreement
from scca.analysis.point import agreement, distribution, exact_spatial, solution
from scca.analysis.point.data import PointData
from scca.measurements.base import Workload
from scca.measurements.current import CURRENT
from scca.measurements.exact_values import EXACT
from scca.measurements.spatial import SPATIAL
from scca.model.point import Point
from scca.store.rows import Row

STATE = {"gamma": 0.3, "rho": 0.5, "b": 0}
TIMES = (4, 8, 12, 16)


def with_rounding_noise(values):
    """Yield some values many times, each time with other errors in their last digits."""
    rng = np.random.default_rng(0)
    for _ in range(20):
        yield values * (1 + 1e-14 * rng.normal(size=len(values)))


@pytest.mark.parametrize(("gamma", "rho", "t"), [(0.3, 0.5, 16), (0.5, 1, 8), (1, 0.5, 64)])
@pytest.mark.parametrize("outlier", [False, True])
def test_rounding_does_not_decide_the_ties_of_a_symmetric_law(gamma, rho, t, outlier):
    point = Point.of(gamma=gamma, rho=rho, b=0, t=t)
    sampled = histograms(point, 4096)
    exact = exact_values(point)
    if outlier:  # the law then all but forbids the sample's widest values, on both sides alike
        far = abs(exact.law.start + np.arange(len(exact.law.values))) >= -sampled.j_min - 1
        exact = replace(exact, law=Row(exact.law.start, exact.law.values * np.where(far, 1e-9, 1)))
    p_values = [
        agreement.p_value(sampled, replace(exact, law=Row(exact.law.start, law)))
        for law in with_rounding_noise(exact.law.values)
    ]
    assert p_values == pytest.approx([p_values[0]] * len(p_values), rel=1e-6, abs=0)


@pytest.mark.parametrize(("rho", "b"), [(0.6, (0.5, 0)), ((0.5, 0.25), (0.3, 0.6)), (1, 0)])
def test_rounding_does_not_decide_where_a_profile_or_a_correlation_is_cut(rho, b):
    given = {"gamma": 0.3, "rho": rho, "b": b, "t": 20}
    point = Point.of(**given)
    series = SPATIAL.series(point, 0, None)
    sampled = Workload(SPATIAL, series, ("x",), (series.blocks.count(4096),)).run()
    exact = scca.exact.correlation(**given) if point.equilibrium else scca.exact.profile(**given)
    p_values = [
        exact_spatial.p_value(point, sampled, values)
        for values in with_rounding_noise(exact.values)
    ]
    assert p_values == pytest.approx([p_values[0]] * len(p_values), rel=1e-6)


def curves(seeds, gamma_error=0.0):
    """Yield the p-values of a curve for each seed. Its last time has no exact law."""
    points = [Point.of(**STATE, t=t) for t in TIMES]
    solved = [{EXACT.kind: exact_values(point)} for point in points[:-1]] + [{}]
    names = ("exact_p_value", "variance_p_value", "mean_p_value")
    for seed in seeds:
        tests = []
        for point, exact in zip(points, solved, strict=True):
            simulated = Point.of(**STATE | {"gamma": STATE["gamma"] + gamma_error}, t=point.t)
            pooled = exact | {CURRENT.kind: histograms(simulated, 2048, seed)}
            data = PointData(point, [], pooled, exact_wanted=True)
            known = distribution.estimate(data, {}) | solution.estimate(data, {})
            tests.append(agreement.estimate(data, known))
        yield {name: np.array([test.get(name, np.nan) for test in tests]) for name in names}


@pytest.mark.statistics
def test_the_p_value_of_a_correct_curve_is_uniform_and_the_least_one_is_not():
    correct = list(curves(range(400)))
    combined = [curve_agreement.p_value(curve) for curve in correct]
    least = [np.nanmin(list(curve.values())) for curve in correct]
    assert stats.kstest(combined, "uniform").pvalue > 0.01
    assert stats.kstest(least, "uniform").pvalue < 1e-9


def test_the_p_value_of_a_curve_rejects_a_wrong_model():
    assert all(curve_agreement.p_value(curve) < 1e-3 for curve in curves(range(5), gamma_error=0.1))


def test_each_independent_sample_counts_once():
    nan = np.nan
    curve = {
        "exact_p_value": np.array([1, 0.5, nan]),  # at the first time J has one value
        "variance_p_value": np.array([1, 0.01, 0.2]),
        "mean_p_value": np.array([nan, 0.01, 0.01]),
        "spatial_p_value": np.array([0.1, nan, nan]),
        "covariance_p_value": np.array([0.01, 0.3, nan]),
    }
    assert curve_agreement.p_value(curve) == pytest.approx(1 - 0.9**4)
