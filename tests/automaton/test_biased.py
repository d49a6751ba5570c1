"""Biased scattering: the kernels, the transfer matrix, and what is refused."""

from itertools import product

import numpy as np
import pytest
import xarray as xr
from helpers import reference_cases
from hypothesis import given
from hypothesis import strategies as st
from inprocess import exact_values, histograms
from kernel_views import (
    ALL_BITS,
    arguments_of,
    assert_rings_follow_the_rule,
    bits,
    cross_four_rows,
    random_state,
    spatial_by_the_rule,
)
from scipy import stats

import scca
from scca.analysis.point import agreement, distribution, solution
from scca.analysis.point.data import PointData
from scca.automaton.coins import scattering_of
from scca.automaton.ring import RingSampler
from scca.automaton.width import VECTOR_WORDS
from scca.measurements.current import CURRENT
from scca.model import outcomes
from scca.model.point import Point

CASES = reference_cases("beyond.json")["biased"]
STATIONARY = {"gamma": (0.8, 0.2), "rho": 0.6, "b": 0.3}
JUNCTION = {"gamma": (0.1, 0.7), "rho": (0.9, 0.4), "b": (-0.5, 0.2)}


@pytest.mark.parametrize("case", CASES)
def test_simulation_and_transfer_matrix_match_the_reference_but_not_when_swapped(case):
    point = arguments_of(case)
    j = np.arange(-2 * case["t"], 2 * case["t"] + 1)
    assert scca.exact.pmf(**point).values == pytest.approx(case["pmf"], abs=1e-11, rel=0)
    assert scca.exact.cumulants(**point)[0] == pytest.approx(j @ case["pmf"], abs=1e-10)
    lams = [-0.3, 0.2]
    generating = np.log(np.exp(np.outer(lams, j)) @ case["pmf"]) / case["t"]
    assert scca.exact.scgf(lams, **point) == pytest.approx(generating, abs=1e-10)
    for gamma, agrees in [(case["gamma"], True), (case["gamma"][::-1], False)]:
        result = scca.simulate(**point | {"gamma": gamma}, rings=2**18)
        pulls = ((result["pmf"] - case["pmf"]) / result["pmf_err"])[result["pmf_reliable"]]
        assert (abs(pulls).max() < 4.5) == agrees


def test_the_last_bin_of_the_transfer_matrix_decides_a_large_counting_field():
    point = {"gamma": (0.5, 0.1), "rho": 1, "b": (1, -1), "t": 12}
    assert scca.exact.pmf(**point).sel(J=24) == pytest.approx(0.5**144, rel=1e-12, abs=0)
    assert scca.exact.scgf(20, **point) == pytest.approx(40 + 12 * np.log(0.5), abs=1e-6)


@pytest.mark.parametrize("gamma", [(1, 0), (0, 1)])
@pytest.mark.parametrize(("rho", "t", "length"), [(0.7, 3, 12), (1, 13, 70), (0.6, 387, 1554)])
def test_deterministic_rings_match_the_rule_on_every_bond(gamma, rho, t, length):
    sampler = RingSampler(Point.of(gamma=gamma, rho=rho, b=0.2, t=t), length)
    # The stationary state of this bias lacks some pairs of charges. An unbiased one has them all.
    sampler.sources = RingSampler(Point.of(gamma=0, rho=rho, b=0.2, t=t), length).sources
    assert_rings_follow_the_rule(sampler, gamma)


def reflections_at_one_gate(scattering, state, row, column, positive):
    """Whether each sample reflects where only one pair of opposite charges meets.

    `positive` says whether the right-mover is the positive one.
    """
    right, right_full, left, left_full = np.zeros((4, 64, VECTOR_WORDS), np.uint64)
    right_full[row] = left_full[column] = ALL_BITS
    if positive:
        right[row] = ALL_BITS
    else:
        left[column] = ALL_BITS
    cross_four_rows(right, right_full, left, left_full, scattering, state)
    was_negative = left[column : column + 1] if positive else right[row : row + 1]
    return bits(was_negative)[:, 0]


@pytest.mark.parametrize("positive", [True, False])
def test_the_gates_of_one_sample_reflect_independently(positive):
    """Open one of a table's 256 gates at a time, and count each sample's reflections."""
    point = Point.of(gamma=(0.7, 0.15), rho=1, b=0, t=1)
    scattering = scattering_of(point)
    tables = []
    for seed in range(60):
        state = random_state(seed)
        by_gate = [
            reflections_at_one_gate(scattering, state.copy(), row, column, positive)
            for row, column in product(range(4), range(64))
        ]
        tables.append(np.transpose(by_gate))
    reflects = np.concatenate(tables)  # [sample, gate]
    gamma = point.gamma_plus if positive else point.gamma_minus
    assert reflects.mean() == pytest.approx(1 - gamma, abs=0.004)
    correlations = np.corrcoef(reflects.T) - np.eye(256)
    assert abs(correlations).max() < 0.1  # two gates that shared a coin would have 0.15 or more


def test_shared_coins_cost_a_domain_wall_little_of_its_precision():
    result = scca.simulate(gamma=(0.75, 0.25), rho=1, b=(1, -1), t=128, rings=2**16, lam=0)
    independent = np.sqrt(result["cumulant"][1] / result["rings"])
    assert result["cumulant_err"][0] < 2 * independent


@pytest.mark.parametrize(
    ("state", "name"), [(STATIONARY, "correlation"), (JUNCTION, "profile"), (JUNCTION, "density")]
)
def test_spatial_values_match_the_site_by_site_rule(state, name):
    expected, error = spatial_by_the_rule(Point.of(**state, t=4), name)
    for gamma in (state["gamma"], state["gamma"][::-1]):
        result = scca.simulate(**state | {"gamma": gamma}, t=4, rings=2**16, spatial=True)
        pulls = (result[name] - expected) / np.hypot(error, result[f"{name}_err"])
        should_agree = gamma == state["gamma"] or name == "density"  # Γ moves no particle
        assert (abs(pulls).max() < 4) == should_agree


def estimates(point, seed, simulated=None):
    """Analyse samples as those of `point`. They come from `simulated`, if that is given."""
    pooled = {"plain": histograms(simulated or point, 1, seed)}
    if point.t < 12:
        pooled["exact"] = exact_values(point)
    data = PointData(point, [], pooled, exact_wanted=True)
    known = {}
    for module in (distribution, solution, agreement):
        known |= module.estimate(data, known)
    return known


@pytest.mark.statistics
@pytest.mark.parametrize("state", [STATIONARY, JUNCTION])
def test_errors_cover_68_percent_and_false_alarms_come_at_their_rate(state):
    runs = [estimates(Point.of(**state, t=9), seed) for seed in range(500)]
    covered = [abs(run["cumulant"] - run["cumulant_exact"]) < run["cumulant_err"] for run in runs]
    assert np.mean(covered, axis=0)[:3] == pytest.approx(0.68, abs=0.063)  # 3σ
    for name in runs[0].keys() & {"exact_p_value", "mean_p_value"}:
        assert stats.kstest([run[name] for run in runs], "uniform").pvalue > 0.001


@pytest.mark.parametrize("rho", [0.6, 1])
def test_at_any_time_the_mean_current_is_tested(rho):
    point = Point.of(**STATIONARY | {"rho": rho}, t=700)
    wrong = Point.of(**point.state | {"gamma": (0.8, 0.21)}, t=700)
    assert estimates(point, 0)["mean_p_value"] > 0.001
    assert estimates(point, 0, wrong)["mean_p_value"] < 1e-6


def test_a_point_is_certain_exactly_where_its_law_has_one_value():
    probability_pairs = list(product([0, 0.4, 1], repeat=2))
    charge_pairs = list(product([-1, 0, 0.3, 1], repeat=2))
    for gamma, rho, b in product(probability_pairs, probability_pairs, charge_pairs):
        point = Point.of(gamma=gamma, rho=rho, b=b, t=2)
        if point.biased:
            has_one_value = exact_values(point).law.values.max() > 1 - 1e-12
            assert outcomes.is_certain(point) == has_one_value, point


@given(
    gamma=st.tuples(st.floats(0, 1), st.floats(0, 1)),
    rho=st.sampled_from([0, 0.4, 1]),
    b=st.sampled_from([-1, -0.3, 0, 0.3, 1]),
)
def test_the_initial_state_is_stationary(gamma, rho, b):
    means = [scca.exact.cumulants(gamma=gamma, rho=rho, b=b, t=t).values[0] for t in (1, 5)]
    expected = scca.theory.centre([1, 5], gamma=gamma, rho=rho, b=b)
    assert means == pytest.approx(expected, abs=1e-10)


def test_equal_probabilities_are_the_unbiased_point():
    def series(gamma, b):
        return CURRENT.series(Point.of(gamma=gamma, rho=0.5, b=b, t=8), 0, None)

    def simulated(gamma):
        return scca.simulate(gamma=gamma, rho=0.5, b=0.1, t=8, rings=1).reset_coords(drop=True)

    assert series([0.3, 0.3], b=0.1) == series(0.3, b=0.1)
    xr.testing.assert_equal(simulated((0.3, 0.3)), simulated(0.3))
    assert series((0.3, 0.4), b=0).id != series((0.4, 0.3), b=0).id


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: scca.simulate(**STATIONARY, t=4, rings=1, rare_samples=1), "importance sampling"),
        (lambda: scca.exact.pmf(**STATIONARY, t=17), "reaches t = 16; the determinant"),
        (lambda: scca.exact.log_pmf(**STATIONARY, t=4), "log_pmf is not available"),
        (lambda: scca.exact.variance(**STATIONARY, t=4), "exact.variance is not available"),
        (lambda: scca.exact.correlation(**STATIONARY, t=4), "exact correlation or profile"),
        (lambda: scca.exact.profile(**JUNCTION, t=4), "exact correlation or profile"),
        (lambda: scca.exact.six_vertex.pmf(gamma=(0.1, 0.2), x=2, t=2), "must be a number"),
        (lambda: scca.theory.scgf(1, **STATIONARY), r"F\(λ\) is not available"),
        (lambda: scca.theory.rate_function(1, **STATIONARY), r"F\(λ\) is not"),
        (lambda: scca.theory.transitions(**JUNCTION), r"F\(λ\) is not"),
        (lambda: scca.theory.p_typ(0, **JUNCTION), "no long-time prediction.*pure step"),
        (lambda: scca.theory.centre(1, **JUNCTION), "no long-time prediction"),
        (lambda: scca.theory.variance(1, gamma=(1, 0), rho=0.5, b=0), "always crosses"),
        (lambda: scca.exact.pmf(gamma=(0.5, 2), rho=1, b=0, t=1), "gamma_minus must lie"),
        (lambda: scca.exact.pmf(gamma=(0, 0, 0), rho=1, b=0, t=1), r"a \(plus, minus\) pair"),
    ],
)
def test_what_does_not_apply_is_refused_with_its_reason(call, message):
    with pytest.raises(ValueError, match=message):
        call()
