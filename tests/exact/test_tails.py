"""The exact law far into its tails, and κ₂ at any time."""

import numpy as np
import pytest
from enumeration import enumerate_rule, signed, unit
from helpers import reference_cases
from hypothesis import given
from hypothesis import strategies as st
from inprocess import analysed, variance_p_value
from scipy import special, stats

from scca import exact
from scca.exact import interpolated, law, tails
from scca.model.point import Point
from scca.report.page import summary, terminal

REFERENCE = reference_cases("beyond.json")
LEAST_PROMISED = np.log(1e-100)  # `log_pmf` must give every larger value


def point_of(case):
    """Return the arguments of an exact function for a case of the reference."""
    return {name: case[name] for name in ("gamma", "rho", "b", "t")}


@pytest.mark.parametrize("case", REFERENCE["tails"], ids=lambda case: case["t"])
def test_the_tails_match_rational_arithmetic(case):
    found = exact.log_pmf(**point_of(case)).values
    expected = np.array(case["log_pmf"])
    assert np.isfinite(found[expected > LEAST_PROMISED]).all()
    assert np.nanmax(abs(found - expected)) < 1e-6
    assert np.isnan(found[expected < 2 * LEAST_PROMISED]).all()


@given(
    gamma=unit,
    rho=st.tuples(unit, unit),
    b=st.tuples(signed, signed),
    t=st.integers(1, 3),
)
def test_the_tails_match_an_enumeration_with_its_impossible_values(gamma, rho, b, t):
    expected = enumerate_rule(gamma, rho, b, t)
    found = exact.log_pmf(gamma=gamma, rho=rho, b=b, t=t)
    assert np.exp(found.fillna(-np.inf).values) == pytest.approx(expected, rel=1e-6, abs=0)


@pytest.mark.parametrize(("gamma", "t"), [(1e-6, 4), (0.01, 7), (0.3, 13)])
def test_the_last_bin_needs_the_smallest_eigenvalues(gamma, t, monkeypatch):
    point = {"gamma": gamma, "rho": (1, 0.9), "b": (0.5, -1), "t": t}
    last = t * np.log(0.75 * 0.9) + t * t * np.log(gamma)
    assert float(exact.log_pmf(**point)[-1]) == pytest.approx(last, abs=1e-6)
    monkeypatch.setattr(tails, "_MOST_OPERATIONS", 0)  # the quick method alone knows its limit
    assert np.isnan(exact.log_pmf(**point)[-1])


def test_the_tails_sum_to_the_generating_function_where_both_skip_terms():
    point = {"gamma": 0.002, "rho": 0.5, "b": (0.2, -0.5), "t": 700}
    lam = np.array([-1.2, 0.3, 0.7])
    logs = exact.log_pmf(**point).dropna("J")
    assert max(logs[0], logs[-1]) < LEAST_PROMISED
    summed = special.logsumexp(np.outer(lam, logs["J"]) + logs.values, axis=1)
    assert summed == pytest.approx(point["t"] * exact.scgf(lam, **point), abs=1e-7)


def test_near_gamma_1_the_fitted_law_is_the_summed_one(monkeypatch):
    point = {"gamma": 0.99, "rho": (0.99, 0.985), "b": (0.9, -0.4), "t": 260}
    monkeypatch.setattr(interpolated, "_LEAST_SURPLUSES", 0)
    monkeypatch.setattr(law, "_crossings", law._crossings.__wrapped__)  # solves at every call
    fit = interpolated.crossings
    fits = []

    def recording_fit(gamma, weights):
        fits.append(fit(gamma, weights))
        return fits[-1]

    monkeypatch.setattr(interpolated, "crossings", recording_fit)
    fitted = exact.pmf(**point)
    assert fits[0] is not None
    monkeypatch.setattr(interpolated, "crossings", lambda *given: None)
    assert abs(fitted - exact.pmf(**point)).max() < 1e-13


@pytest.mark.parametrize("case", REFERENCE["variance"], ids=lambda case: case["t"])
def test_the_variance_matches_the_reference(case):
    assert exact.variance(**point_of(case)) == pytest.approx(case["value"], rel=1e-10)


@given(gamma=unit, rho=unit, b=signed, t=st.integers(1, 12))
def test_the_variance_is_that_of_the_exact_law(gamma, rho, b, t):
    point = {"gamma": gamma, "rho": rho, "b": b, "t": t}
    assert exact.variance(**point) == pytest.approx(exact.cumulants(**point).values[1], abs=1e-11)


def test_what_is_out_of_reach_is_refused():
    with pytest.raises(ValueError, match="same state on both sides"):
        exact.variance(gamma=0.5, rho=(0.2, 0.4), b=0, t=4)
    with pytest.raises(ValueError, match=r"reaches t = 4096 .* far tails"):
        exact.log_pmf(gamma=0.5, rho=0.5, b=0, t=4097)


@pytest.mark.statistics
@pytest.mark.parametrize(("rho", "b"), [(0.5, 0), (0.01, 0.5)])
def test_the_test_of_the_variance_raises_false_alarms_at_the_stated_rate(rho, b):
    point = Point.of(gamma=0.3, rho=rho, b=b, t=16)
    p_values = np.array([variance_p_value(point, point, seed) for seed in range(500)])
    for level in (0.01, 0.1, 0.5):
        alarms = int((p_values < level).sum())
        assert stats.binomtest(alarms, len(p_values), level).pvalue > 1e-3


def test_points_beyond_the_exact_law_are_still_tested_unless_that_is_off():
    grid = {"gamma": 0.5, "rho": 0.5, "b": 0, "t": [8, 16]}
    right = analysed(grid, 0, exact={"max_t": 8})
    wrong = analysed(grid, 0.03, exact={"max_t": 8})
    assert "the whole distribution at 1 point, κ₂ alone at 1 point" in " ".join(
        terminal.overview(right).split()
    )
    assert summary.points(wrong)["exact_disagrees"].tolist() == [True, True]
    assert analysed(grid, exact={"enabled": False})["variance_p_value"].isnull().all()
