"""Quenched initial states: the kernels and the exact law, against the rule and the reference."""

from itertools import product

import numpy as np
import pytest
import reference
from helpers import reference_cases
from hypothesis import given
from hypothesis import strategies as st
from inprocess import exact_values, histograms, variance_p_value
from kernel_views import counts_of, initial_sites, sampled_counts
from scipy import stats

import scca
from scca.analysis.point import agreement, distribution
from scca.analysis.point.data import PointData
from scca.automaton.ring import RingSampler
from scca.measurements.current import CURRENT
from scca.model import outcomes
from scca.model.point import Point
from scca.theory.laws import law_of

CASES = reference_cases("quenched.json")["quenched"]
KINDS = ["occupations", "charges", "both"]


@pytest.mark.parametrize("case", CASES)
def test_samples_and_exact_laws_match_the_reference(case):
    point = {name: value for name, value in case.items() if name != "pmf"}
    result = scca.simulate(**point, rings=2**18, lam=0)
    pulls = ((result["pmf"] - case["pmf"]) / result["pmf_err"])[result["pmf_reliable"]]
    assert pulls.size >= 5
    assert abs(pulls).max() < 4.5
    if case["quenched"] == "occupations":
        assert scca.exact.pmf(**point).values == pytest.approx(case["pmf"], abs=1e-11, rel=0)
    if not Point.of(**point).independent:
        usual = scca.simulate(**point | {"quenched": "none"}, rings=2**18, lam=0)
        usual_pulls = (usual["pmf"] - case["pmf"]) / usual["pmf_err"]
        assert abs(usual_pulls[4:9]).max() > 10


@pytest.mark.parametrize("quenched", KINDS)
@pytest.mark.parametrize("gamma", [0, (1, 0)])
@pytest.mark.parametrize(("rho", "t", "length"), [(0.7, 3, 14), (1, 13, 70), (0.6, 530, 2122)])
def test_deterministic_lines_match_the_rule_on_every_bond(quenched, gamma, rho, t, length):
    point = Point.of(gamma=gamma, rho=rho, b=0.2, t=t, quenched=quenched)
    sampler = RingSampler(point, length)
    counts = sampled_counts(sampler, seed=t)[0]  # of the first word
    sites = initial_sites(sampler, seed=t)[:64]
    currents = reference.currents(sites, gamma, t, np.random.default_rng(0))
    counted = currents if point.independent else currents[:, t : t + length // 2]
    assert np.array_equal(counts, counts_of(counted, t))


@given(rho=st.floats(0.01, 0.99), b=st.floats(-0.99, 0.99))
def test_no_stretch_of_an_even_sequence_is_off_by_a_whole_particle(rho, b):
    point = Point.of(gamma=0.5, rho=rho, b=b, t=20, quenched="both")
    sites = initial_sites(RingSampler(point, 80), seed=0)
    for side in range(2):
        surplus = (abs(sites[:, side::2]) - rho).cumsum(axis=1)
        assert np.ptp(surplus, axis=1).max() < 1 + 1e-9
    expected_positive = (1 + b) / 2 * abs(sites)
    surplus = ((sites > 0) - expected_positive).cumsum(axis=1)
    assert np.ptp(surplus, axis=1).max() < 1 + 1e-9


def pulls_against_the_rule(point, simulated, samples):
    """How many errors κ₁ and κ₂ of the point `simulated` lie from the reference's for `point`.

    The reference gives the current over the origin of independent lines of 4t + 4 sites.
    """
    rng = np.random.default_rng(2)
    t = point.t
    sites = reference.junction(rng, (samples, 4 * t + 4), point)
    j = reference.currents(sites, point.gammas, t, rng)[:, t + 1]
    terms = np.array([j, (j - j.mean()) ** 2])
    result = scca.simulate(**simulated.state, t=t, rings=4 * samples, lam=0).sel(order=[1, 2])
    errors = np.hypot(stats.sem(terms, axis=1), result["cumulant_err"])
    return abs(result["cumulant"] - terms.mean(axis=1)) / errors


@pytest.mark.parametrize("quenched", KINDS)
@pytest.mark.parametrize(
    "state",
    [
        {"gamma": 0.4, "rho": (0.8, 0.3), "b": (0.6, -0.2)},
        {"gamma": (0.9, 0.2), "rho": (0.7, 1), "b": (0, 0.4)},
        {"gamma": (0.1, 0.6), "rho": 0.7, "b": 0.3},
    ],
)
def test_stochastic_cones_and_lines_match_the_rule_but_not_unquenched(state, quenched):
    point = Point.of(**state, t=6, quenched=quenched)
    assert pulls_against_the_rule(point, point, 50_000).max() < 4
    assert pulls_against_the_rule(point, Point.of(**state, t=6), 50_000).max() > 6


def test_a_packed_cone_matches_the_exact_law():
    point = Point.of(gamma=0.6, rho=(0.45, 0.3), b=(0.5, -0.2), t=700, quenched="occupations")
    wrong = Point.of(**point.state | {"rho": (0.452, 0.3)}, t=700)
    assert agreement.p_value(histograms(point, 2**15), exact_values(point)) > 0.001
    assert agreement.p_value(histograms(wrong, 2**15), exact_values(point)) < 1e-6


@pytest.mark.statistics
def test_one_error_covers_the_exact_variance_in_68_percent_of_seeds():
    point = Point.of(gamma=0.4, rho=0.35, b=0.5, t=22, quenched="occupations")
    exact = scca.exact.variance(**point.state, t=point.t)
    covered = []
    for seed in range(1000):
        data = PointData(point, [], {"plain": histograms(point, 1, seed)})
        found = distribution.estimate(data, {})
        covered.append(abs(found["cumulant"][1] - exact) < found["cumulant_err"][1])
    assert 0.63 < np.mean(covered) < 0.73
    wrong = Point.of(**point.state | {"gamma": 0.45}, t=22)
    assert variance_p_value(point, wrong, 0) < 1e-6


@given(gamma=st.floats(0, 1), rho=st.floats(0, 1), b=st.floats(-1, 1), t=st.integers(1, 40))
def test_the_variance_of_the_walk_is_that_of_the_exact_law(gamma, rho, b, t):
    point = {"gamma": gamma, "rho": rho, "b": b, "t": t, "quenched": "occupations"}
    expected = scca.exact.cumulants(**point).values[1]
    assert scca.exact.variance(**point) == pytest.approx(expected, abs=1e-8)


def test_the_generating_function_is_that_of_the_exact_law():
    point = {"gamma": 0.4, "rho": (0.35, 0.6), "b": 0.5, "t": 30, "quenched": "occupations"}
    log_pmf = scca.exact.log_pmf(**point).dropna("J")
    lams = np.array([-1, 0.3, 2])
    terms = np.exp(log_pmf.values + np.outer(lams, log_pmf["J"]))
    expected = np.log(terms.sum(axis=1)) / point["t"]
    assert scca.exact.scgf(lams, **point) == pytest.approx(expected, abs=1e-7)


def test_a_point_is_certain_exactly_where_its_samples_have_one_value():
    for gamma, rho, b, quenched in product([0, 0.4, 1], [0, 0.3, 0.5, 1], [0, 0.3, 1], KINDS):
        point = Point.of(gamma=gamma, rho=rho, b=b, t=2, quenched=quenched)
        values_seen = np.count_nonzero(histograms(point, 1).counts.sum(axis=0))
        if outcomes.is_certain(point):
            assert values_seen == 1, point
        elif law_of(point).is_known:
            assert values_seen > 1, point


def test_each_kind_of_quenching_has_its_own_series():
    points = [Point.of(gamma=0.5, rho=0.5, b=0, t=4, quenched=kind) for kind in ["none", *KINDS]]
    assert len({CURRENT.series(point, 0, None).id for point in points}) == 4
    assert "quenched" not in CURRENT.series(points[0], 0, None).describe()["point"]


BOTH = {"gamma": 0.5, "rho": 0.5, "b": 0, "quenched": "both"}
OCCUPATIONS = BOTH | {"quenched": "occupations"}


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: scca.simulate(**OCCUPATIONS, t=4, rings=1, rare_samples=1), "importance sampling"),
        (lambda: scca.simulate(**OCCUPATIONS, t=4, rings=1, spatial=True), "correlation or"),
        (lambda: scca.exact.pmf(**BOTH, t=4), "exact law is not available for quenched charges"),
        (lambda: scca.exact.scgf(1, **BOTH, t=4), "it needs independent charges"),
        (lambda: scca.exact.variance(**BOTH, t=4), "exact.variance is not available"),
        (lambda: scca.exact.correlation(**OCCUPATIONS, t=4), "independent occupations"),
        (lambda: scca.exact.profile(**OCCUPATIONS, t=4), "independent occupations"),
        (lambda: scca.theory.scgf(1, **OCCUPATIONS), r"F\(λ\) is not available"),
        (lambda: scca.theory.p_typ(0, **BOTH | {"b": (0, 1)}), "quenched junction"),
        (lambda: scca.theory.variance(1, **BOTH | {"gamma": 0}), "J stays bounded"),
        (lambda: scca.exact.pmf(**BOTH | {"quenched": "charge"}, t=1), "quenched must be"),
        (lambda: scca.exact.pmf(**BOTH | {"quenched": True}, t=1), "quenched must be"),
    ],
)
def test_what_does_not_apply_is_refused_with_its_reason(call, message):
    with pytest.raises(ValueError, match=message):
        call()
