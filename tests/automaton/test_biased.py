"""Biased scattering: the kernels, the transfer matrix, and what is refused."""

import json
from itertools import product

import numba
import numpy as np
import pytest
import xarray as xr
from automaton.test_kernels import MASK, bits, random_state
from automaton.test_spatial import given_by, site_by_site
from helpers import DATA
from hypothesis import given
from hypothesis import strategies as st
from inprocess import exact_values, histograms
from scipy import stats

import scca
from scca.analysis import agreement, distribution, solution
from scca.analysis.point_data import PointData
from scca.automaton import reference
from scca.automaton.coins import scattering_of
from scca.automaton.gates import cross
from scca.automaton.movers import SAMPLES
from scca.automaton.ring import RingSampler
from scca.automaton.vector import splat
from scca.automaton.width import VECTOR_WORDS
from scca.measurements.current import CURRENT
from scca.model import outcomes
from scca.model.point import Point

CASES = json.loads((DATA / "beyond.json").read_text())["biased"]
STATIONARY = {"gamma": (0.8, 0.2), "rho": 0.6, "b": 0.3}
JUNCTION = {"gamma": (0.1, 0.7), "rho": (0.9, 0.4), "b": (-0.5, 0.2)}


@pytest.mark.parametrize("case", CASES)
def test_simulation_and_transfer_matrix_match_the_reference_but_not_when_swapped(case):
    point, j = given_by(case), np.arange(-2 * case["t"], 2 * case["t"] + 1)
    assert scca.exact.pmf(**point).values == pytest.approx(case["pmf"], abs=1e-11, rel=0)
    assert scca.exact.cumulants(**point)[0] == pytest.approx(j @ case["pmf"], abs=1e-10)
    generating = np.log(np.exp(np.outer([-0.3, 0.2], j)) @ case["pmf"]) / case["t"]
    assert scca.exact.scgf([-0.3, 0.2], **point) == pytest.approx(generating, abs=1e-10)
    for gamma, agrees in [(case["gamma"], True), (case["gamma"][::-1], False)]:
        result = scca.simulate(**point | {"gamma": gamma}, rings=2**18)
        pulls = ((result["pmf"] - case["pmf"]) / result["pmf_err"])[result["pmf_reliable"]]
        assert (abs(pulls).max() < 4.5) == agrees


def test_the_last_bin_of_the_transfer_matrix_decides_a_large_field():
    point = {"gamma": (0.5, 0.1), "rho": 1, "b": (1, -1), "t": 12}
    assert scca.exact.pmf(**point).sel(J=24) == pytest.approx(0.5**144, rel=1e-12, abs=0)
    assert scca.exact.scgf(20, **point) == pytest.approx(40 + 12 * np.log(0.5), abs=1e-6)


@pytest.mark.parametrize("gamma", [(1, 0), (0, 1)])
@pytest.mark.parametrize(("rho", "t", "length"), [(0.7, 3, 12), (1, 13, 70), (0.6, 387, 1554)])
def test_deterministic_rings_match_the_rule_on_every_bond(gamma, rho, t, length):
    point = Point.of(gamma=gamma, rho=rho, b=0.2, t=t)
    sampler, counts = RingSampler(point, length), np.zeros((VECTOR_WORDS, 4 * t + 1), np.int64)
    sampler.sources = RingSampler(
        Point.of(gamma=0, rho=rho, b=0.2, t=t), length
    ).sources  # all pairs
    sampler.add(counts, np.arange(VECTOR_WORDS), random_state(t), 1)
    sites = np.zeros((SAMPLES, length), np.int8)
    for side, (plus, full) in enumerate(sampler.advance(random_state(t))[:2]):
        sites[:, side::2] = 2 * bits(plus) - bits(full)
    currents = reference.currents(sites, gamma, t, np.random.default_rng(0)).reshape(
        VECTOR_WORDS, -1
    )
    assert np.array_equal(counts, [np.bincount(w + 2 * t, minlength=4 * t + 1) for w in currents])


@numba.njit
def cross_pair(right, right_full, left, left_full, scattering, state):
    cross((right[:4], right_full[:4]), (left, left_full), (-99, 99), splat(0), scattering, state)


@pytest.mark.parametrize("positive", [True, False])
def test_the_gates_of_one_sample_reflect_independently(positive):
    """Open one of a table's 256 gates at a time, and count each sample's reflections."""
    gammas, tables = (0.7, 0.15), []
    scattering = scattering_of(Point.of(gamma=gammas, rho=1, b=0, t=1))
    for seed in range(60):
        state, seen = random_state(seed), []
        for row, column in product(range(4), range(64)):
            right, right_full, left, left_full = np.zeros((4, 64, VECTOR_WORDS), np.uint64)
            right_full[row] = left_full[column] = MASK
            (right[row] if positive else left[column])[:] = MASK
            cross_pair(right, right_full, left, left_full, scattering, state.copy())
            seen.append(bits(left[column : column + 1] if positive else right[row : row + 1])[:, 0])
        tables.append(np.transpose(seen))
    reflects, p = np.concatenate(tables), 1 - gammas[not positive]
    assert reflects.mean() == pytest.approx(p, abs=0.004)
    correlations = np.corrcoef(reflects.T) - np.eye(256)
    assert abs(correlations).max() < 0.1  # two gates that shared a coin would have 0.15 or more


def test_shared_coins_cost_a_step_little_of_its_precision():
    result = scca.simulate(gamma=(0.75, 0.25), rho=1, b=(1, -1), t=128, rings=2**16, lam=0)
    independent = np.sqrt(result["cumulant"][1] / result["rings"])
    assert result["cumulant_err"][0] < 2 * independent


@pytest.mark.parametrize(
    ("state", "name"), [(STATIONARY, "correlation"), (JUNCTION, "profile"), (JUNCTION, "density")]
)
def test_spatial_values_match_the_site_by_site_rule(state, name):
    expected, error = site_by_site(Point.of(**state, t=4), name)
    for gamma in (state["gamma"], state["gamma"][::-1]):
        result = scca.simulate(**state | {"gamma": gamma}, t=4, rings=2**16, spatial=True)
        pulls = (result[name] - expected) / np.hypot(error, result[f"{name}_err"])
        assert (abs(pulls).max() < 4) == (gamma == state["gamma"] or name == "density")


def estimates(point, seed, simulated=None):
    pooled = {"plain": histograms(simulated or point, 1, seed)}
    if point.t < 12:
        pooled["exact"] = exact_values(point)
    data, known = PointData(point, [], pooled, exact_wanted=True), {}
    for step in (distribution, solution, agreement):
        known |= step.estimate(data, known)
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


EDGES = st.sampled_from([0, 0.4, 1])
CHARGES = st.sampled_from([-1, -0.3, 0, 0.3, 1])


def test_a_point_is_certain_exactly_where_its_law_has_one_value():
    for gamma, rho, b in product(
        product([0, 0.4, 1], repeat=2),
        product([0, 0.4, 1], repeat=2),
        product([-1, 0, 0.3, 1], repeat=2),
    ):
        if (point := Point.of(gamma=gamma, rho=rho, b=b, t=2)).biased:
            assert outcomes.is_certain(point) == (
                exact_values(point).law.values.max() > 1 - 1e-12
            ), point


@given(gamma=st.tuples(st.floats(0, 1), st.floats(0, 1)), rho=EDGES, b=CHARGES)
def test_the_initial_state_is_stationary(gamma, rho, b):
    means = [scca.exact.cumulants(gamma=gamma, rho=rho, b=b, t=t).values[0] for t in (1, 5)]
    expected = scca.theory.centre([1, 5], gamma=gamma, rho=rho, b=b)
    assert means == pytest.approx(expected, abs=1e-10)


def test_equal_probabilities_are_the_unbiased_point():
    pair, one = (Point.of(gamma=gamma, rho=0.5, b=0.1, t=8) for gamma in ([0.3, 0.3], 0.3))
    assert CURRENT.series(pair, 0, None) == CURRENT.series(one, 0, None)
    results = [scca.simulate(gamma=g, rho=0.5, b=0.1, t=8, rings=1) for g in ([0.3, 0.3], 0.3)]
    xr.testing.assert_equal(*(result.reset_coords(drop=True) for result in results))
    swapped = (Point.of(gamma=gamma, rho=0.5, b=0, t=8) for gamma in [(0.3, 0.4), (0.4, 0.3)])
    assert len({CURRENT.series(point, 0, None).id for point in swapped}) == 2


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
