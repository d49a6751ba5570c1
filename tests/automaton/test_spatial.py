"""Correlations and profiles: the kernels, the exact values, and the honesty of their errors."""

from dataclasses import replace
from unittest import mock

import numpy as np
import pytest
import reference
from enumeration import signed, unit
from helpers import reference_cases
from hypothesis import given
from hypothesis import strategies as st
from inprocess import spatial_estimates
from kernel_views import arguments_of, initial_sites, random_state, spatial_by_the_rule
from scipy import stats

import scca
from scca.analysis.point import spatial
from scca.automaton.spatial import CorrelationSampler
from scca.automaton.width import VECTOR_WORDS
from scca.measurements.spatial import SPATIAL, smooth_length
from scca.model.point import Point
from scca.theory.laws import law_of

BEYOND = reference_cases("beyond.json")
CASES = [(name, case) for name in ("correlation", "profile") for case in BEYOND[name]]
UNIFORM = Point.of(gamma=0.4, rho=0.6, b=0.5, t=12)
JUNCTION = Point.of(gamma=0.4, rho=(0.8, 0.3), b=(0.6, -0.5), t=12)


@pytest.mark.parametrize(("name", "case"), CASES)
def test_simulated_and_exact_values_match_the_reference(name, case):
    exact = getattr(scca.exact, name)(**arguments_of(case))
    assert exact.values == pytest.approx(case["values"], abs=1e-11, rel=0)
    result = scca.simulate(**arguments_of(case), rings=2**16, spatial=True)
    assert np.array_equal(result["x"], exact["x"])
    assert (abs(result[name] - case["values"]) < 4.5 * result[f"{name}_err"]).all()
    assert result[f"{name}_err"].max() < 0.005


@given(
    gamma=st.sampled_from([0, 1]), rho=unit, b=signed, t=st.integers(1, 9), extra=st.integers(1, 20)
)
def test_the_sums_of_deterministic_rings_are_those_of_the_rule(gamma, rho, b, t, extra):
    length = 4 * t + 2 * extra
    with mock.patch("scca.automaton.spatial._LEAST_STRETCH", 1):  # so the longer ones are cut
        sampler = CorrelationSampler(Point.of(gamma=gamma, rho=rho, b=b, t=t), length)
    sums = np.zeros((VECTOR_WORDS, sampler.width), np.int64)
    sampler.add(sums, np.arange(VECTOR_WORDS), random_state(t), 1)
    start = initial_sites(sampler.rings, seed=t)
    *_, end = reference.layers(start, gamma, t, np.random.default_rng(0))
    terms = [np.roll(end, -x, axis=1) * start for x in range(-2 * t, 2 * t + 1)]
    for sites in (start, end):
        terms += [sites[:, 0::2], sites[:, 1::2]]  # the total charges of each direction
    expected = [term.reshape(VECTOR_WORDS, -1).sum(axis=1) for term in terms]
    assert np.array_equal(sums.T, expected)


def test_sums_that_are_not_close_to_whole_numbers_are_made_again_in_double_precision():
    only_first_word = np.array([0] + [-1] * (VECTOR_WORDS - 1))
    found = {}
    for tolerance in (0.1, 1e-6):
        sampler = CorrelationSampler(Point.of(gamma=0.5, rho=0.99, b=0.99, t=64), 2**17)
        sums = np.zeros((VECTOR_WORDS, sampler.width), np.int64)
        with mock.patch("scca.automaton.spatial._MOST_ROUNDING", tolerance):
            sampler.add(sums, only_first_word, random_state(0), 1)
        found[sampler.sites.dtype.name] = sums
    assert np.array_equal(found["float32"], found["float64"])


@pytest.mark.parametrize(
    ("point", "name"), [(UNIFORM, "correlation"), (JUNCTION, "profile"), (JUNCTION, "density")]
)
def test_stochastic_runs_match_the_rule_and_a_wrong_model_does_not(point, name):
    point = replace(point, t=4)
    expected, error = spatial_by_the_rule(point, name)
    wrong = {"rho": (0.75, 0.3)} if name == "density" else {"gamma": 0.55}
    for change, agrees in [({}, True), (wrong, False)]:
        result = scca.simulate(**point.state | change, t=4, rings=2**16, spatial=True)
        pulls = (result[name] - expected) / np.hypot(error, result[f"{name}_err"])
        assert (abs(pulls).max() < 4) == agrees


@pytest.mark.statistics
@pytest.mark.parametrize(("point", "name"), [(UNIFORM, "correlation"), (JUNCTION, "profile")])
def test_errors_cover_68_percent_and_false_alarms_come_at_their_rate(point, name):
    runs = [spatial_estimates(point, 4096, seed) for seed in range(400)]
    pulls = []
    for run in runs:
        deviation = run[name].values - run[f"{name}_exact"].values
        pulls.append(deviation / run[f"{name}_err"].values)
    assert (np.abs(pulls) < 1).mean() == pytest.approx(0.68, abs=0.02)
    assert stats.kstest([run["spatial_p_value"] for run in runs], "uniform").pvalue > 0.001
    if point.equilibrium:
        for key in ("diffusion", "peak_weight", "peak_centre", "drude_weight", "sum_rule"):
            covered = [abs(run[key] - run[f"{key}_exact"]) < run[f"{key}_err"] for run in runs]
            assert np.mean(covered) == pytest.approx(0.68, abs=0.07), key


@pytest.mark.parametrize("point", [UNIFORM, JUNCTION])
def test_a_gamma_that_is_off_by_a_twentieth_fails_the_test(point):
    assert spatial_estimates(point, 2**18, 0)["spatial_p_value"] > 0.001
    assert spatial_estimates(point, 2**18, 0, gamma=0.45)["spatial_p_value"] < 1e-6


@pytest.mark.parametrize("point", [UNIFORM, JUNCTION])
def test_packed_runs_agree_and_a_block_does_not_depend_on_those_beside_it(point):
    point = replace(point, t=600)
    assert spatial_estimates(point, 8192, 0)["spatial_p_value"] > 0.001
    series = SPATIAL.series(point, 7, None)
    keys = [("x", index) for index in (0, 1, 2, 128, 200)]
    together = SPATIAL.compute(series, keys)
    for key in keys:
        assert np.array_equal(SPATIAL.compute(series, [key])[key].values, together[key].values)


@given(gamma=st.sampled_from([0, 1e-4, 0.5, 1]), ends=st.data(), t=st.sampled_from([1, 2, 7]))
def test_certain_and_rare_events_raise_no_alarm(gamma, ends, t):
    rho = [ends.draw(st.sampled_from([0, 1e-4, 0.5, 1])) for _ in range(2)]
    b = [ends.draw(st.sampled_from([-1, 0, 1])) for _ in range(2)]
    for sides in ({"rho": rho, "b": b}, {"rho": rho[0], "b": b[0]}):
        point = Point.of(gamma=gamma, **sides, t=t)
        assert spatial_estimates(point, 2048, 0)["spatial_p_value"] > 1e-4


@pytest.mark.parametrize(("gamma", "rho"), [(0.5, 0.5), (0.02, 1), (0.3, 1), (0.9, 0.3)])
@pytest.mark.parametrize("t", [4, 32, 256])
def test_the_window_loses_nothing_of_the_peak(gamma, rho, t):
    exact = scca.exact.correlation(gamma=gamma, rho=rho, b=0.3, t=t).values
    inside = spatial.moments(exact, spatial._window(exact))
    whole = spatial.moments(exact, slice(1, -1))
    assert inside[[0, 2]] == pytest.approx(whole[[0, 2]], rel=2e-4)


def test_without_a_central_peak_no_width_is_made_up():
    result = scca.simulate(gamma=1, rho=0.5, b=0, t=32, rings=4096, spatial=True)
    assert result["diffusion"].isnull()
    assert not result["peak_reliable"]
    assert abs(result["drude_weight"] - 2) < 4 * result["drude_weight_err"]


def test_the_sum_rule_ties_the_correlation_to_the_separately_sampled_current():
    result = scca.simulate(**UNIFORM.state, t=32, rings=2**19, spatial=True).sel(order=2)
    error = np.hypot(result["sum_rule_err"], result["cumulant_err"])
    assert abs(result["sum_rule"] - result["cumulant"]) < 4 * error < 0.02 * result["cumulant"]


@given(gamma=unit, rho=unit, b=signed, t=st.integers(1, 200))
def test_the_exact_correlation_obeys_both_sum_rules(gamma, rho, b, t):
    point = {"gamma": gamma, "rho": rho, "b": b, "t": t}
    correlation = scca.exact.correlation(**point)
    assert float(correlation.sum()) == pytest.approx(rho - (rho * b) ** 2, abs=1e-12)
    absolute_moment = float((abs(correlation["x"]) * correlation).sum())
    assert absolute_moment == pytest.approx(scca.exact.variance(**point), abs=1e-9)


def test_exact_values_reach_t_16384_and_name_what_they_refuse():
    correlation = scca.exact.correlation(gamma=0.5, rho=0.5, b=0, t=16384)
    variance = 2 * 3 * 16384 - 3**2 / 2  # 2Dt − D²/2
    second_moment = float((correlation["x"] ** 2 * correlation).sum())
    assert second_moment / 0.5 == pytest.approx(variance, rel=1e-11)
    with pytest.raises(ValueError, match="reach 65536"):
        scca.exact.profile(**JUNCTION.state, t=65537)
    with pytest.raises(ValueError, match="use profile"):
        scca.exact.correlation(**JUNCTION.state, t=4)


@pytest.mark.parametrize(("point", "name"), [(UNIFORM, "correlation"), (JUNCTION, "profile")])
def test_exact_values_converge_to_the_asymptotic_forms(point, name):
    def gap(t):
        exact = getattr(scca.exact, name)(**point.state, t=t).values
        asymptotic = getattr(law_of(replace(point, t=t)), name)()
        return abs(exact - asymptotic).max() / abs(exact).max()

    assert gap(1024) < 0.3 * gap(64) < 0.03  # it falls as 1/√t, or faster


@given(least=st.integers(5, 3000))
def test_a_ring_is_the_shortest_smooth_one(least):
    even_lengths = range(least + least % 2, 9999, 2)
    # A length divides a high power of 2 × 3 × 5 exactly if it has no other prime factor.
    shortest = next(length for length in even_lengths if 30**12 % length == 0)
    assert smooth_length(least) == shortest
