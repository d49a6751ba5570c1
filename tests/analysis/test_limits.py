"""The limits at infinite t."""

from itertools import product

import numpy as np
import pytest
from inprocess import analysed
from limit_curves import limits_of, predictions_of

import scca
from scca.analysis.curve import corrections, time_bins
from scca.model.point import Point
from scca.support.messages import rounded_up
from scca.theory.laws import law_of

TIMES = 2 ** np.arange(4, 12)
HALF = {"gamma": 0.5, "rho": 0.5}


def limit(state, value, noise=1e-3, t=TIMES, exact=None):
    """Return the limits for values of κ₂ that have the relative error `noise`."""
    unknown = np.full(len(t), np.nan)

    def alone(variance):
        return np.column_stack([variance, unknown, unknown])

    exact = unknown if exact is None else exact
    return limits_of(Point.of(**state, t=1), t, alone(value), alone(noise * value), alone(exact))


def exact_limit(state, t):
    """Return the limits for the exact κ₂ alone."""
    return limit(state, np.nan * t, t=t, exact=variances(state, t))


def pull(found, name, state):
    """How many errors a limit lies from its prediction, or NaN if it is withheld."""
    return abs(found[name] - predictions_of(Point.of(**state, t=1))[name]) / found[f"{name}_err"]


def shapes(state, t):
    """Return the exact κ₂, skewness and kurtosis, as `[t, quantity]`."""
    _, second, third, fourth = np.transpose([scca.exact.cumulants(**state, t=time) for time in t])
    return np.column_stack([second, third / second**1.5, fourth / second**2])


def variances(state, t=TIMES):
    """Return the exact κ₂ of a state at some times."""
    return np.array([scca.exact.variance(**state, t=time) for time in t])


@pytest.mark.parametrize(
    ("gamma", "b", "z"), [(0, 0, 2), (0.75, 0, 2), (0, 0.6, 1), (0.75, 0.6, 1)]
)
def test_the_limit_is_found_with_an_honest_error_where_a_window_misses_it(gamma, b, z):
    state = {"gamma": gamma, "rho": 0.5, "b": b}
    rng = np.random.default_rng(0)
    exact = variances(state)
    found = [limit(state, rng.normal(exact, 1e-3 * exact)) for _ in range(100)]
    values = np.array([one["z_limit"] for one in found])
    errors = np.array([one["z_limit_err"] for one in found])
    assert np.median(errors) < 0.012
    assert (abs(values - z) < errors).mean() > 0.6
    assert (abs(values - z) < 3 * errors).mean() >= 0.97
    if b:
        last_local_z = np.log(2) / np.log(exact[-1] / exact[-2])
        assert last_local_z - z > 3 * np.median(errors)


def test_theory_never_moves_the_value_so_a_wrong_model_shows():
    state = HALF | {"b": 0}
    exact = variances(state)
    found = limit(state, exact * TIMES**0.05, exact=exact)
    assert found["z_limit"] == pytest.approx(1 / 0.55, abs=0.002)


@pytest.mark.parametrize("state", [HALF | {"b": 0.15}, {"gamma": 0.9, "rho": 0.9, "b": 0.4}])
def test_a_crossover_that_would_fool_the_fit_is_withheld_until_the_time_that_it_names(state):
    exact = variances(state)
    power, error, _ = corrections.power(
        time_bins.pooled(TIMES, exact, 1e-3 * exact, 0 * exact), 0.5
    )
    assert abs(power - 1) > 8 * error
    found = limit(state, exact)
    assert np.isnan(found["z_limit"])
    assert f"t > {rounded_up(found['z_limit_t_needed'])} would settle it" in found["z_limit_note"]
    last = 1.01 * found["z_limit_t_needed"]
    later = (last / 2 ** np.arange(7, -1, -1)).astype(int)  # eight times that double up to it
    settled = limit(state, variances(state, later), t=later)
    assert abs(settled["z_limit"] - 1) < 3 * settled["z_limit_err"]


def test_a_junction_whose_surplus_has_no_sure_sign_is_withheld():
    state = {"gamma": 0.08, "rho": (0.69, 0.67), "b": (-0.8, -0.5)}
    assert limit(state, scca.theory.variance(TIMES, **state))["z_limit_t_needed"] > 10**4


def test_too_few_times_or_samples_and_a_misfit_are_named():
    state = HALF | {"b": 0}
    exact = variances(state)
    assert "6 times over" in limit(state, exact[3:], t=TIMES[3:])["z_limit_note"]
    assert "more samples" in limit(state, exact, noise=0.05)["z_limit_note"]
    zigzag = 1 + 0.03 * (-1) ** np.arange(len(TIMES))
    assert "no series" in limit(state, exact * zigzag)["z_limit_note"]


@pytest.mark.parametrize(
    "state", [HALF | {"b": 0.3}, {"gamma": (0.75, 0.25), "rho": 0.5, "b": 0}], ids=str
)
def test_the_two_terms_are_equal_at_the_crossover(state):
    t = law_of(Point.of(**state, t=1)).crossover_time
    leading = scca.theory.cumulants(**state)[1] * t
    assert scca.theory.variance(t, **state) == pytest.approx(2 * leading)
    for change in ({"b": 1}, {"rho": 1}, {"rho": (0.5, 0.4)}):
        with_one_term = law_of(Point.of(**state | change, t=1))
        assert np.isnan(with_one_term.crossover_time)


def test_biased_scattering_with_vacancies_has_its_kpz_term():
    state = {"gamma": (0.75, 0.25), "rho": 0.5, "b": 0}
    assert scca.theory.variance(4096, **state) == pytest.approx(147.0 + 116.5, abs=0.1)
    sampled = scca.simulate(**state, t=1024, rings=1, lam=0)["cumulant"][1]
    assert sampled == pytest.approx(scca.theory.variance(1024, **state), rel=0.06)


def test_exact_values_alone_give_the_limits_of_the_current_and_of_the_width():
    alone = {"sampling": {"enabled": False}, "exact": {"max_t": 0}, "spatial": {"enabled": True}}
    data = analysed(HALF | {"b": [0, 0.6, 0.1], "t": TIMES}, **alone).squeeze()
    assert data["z_limit_converged"].values.tolist() == [True, False, True]
    assert data["z_limit"].values == pytest.approx([2, np.nan, 1], abs=0.002, nan_ok=True)
    assert data["z_width_limit"].values == pytest.approx(2, abs=0.002)
    assert data["t_crossover"].notnull().values.tolist() == [False, True, True]


def test_a_run_of_a_few_collision_times_is_withheld_although_it_is_near_its_leading_term():
    state = {"gamma": 0.95, "rho": 0.1, "b": 0, "quenched": "charges"}
    t = 2 ** np.arange(3, 10)
    found = limit(state, scca.theory.variance(t, **state), t=t)
    for name in ("z_limit", "variance_limit"):
        assert not found[f"{name}_converged"]
        assert found[f"{name}_t_needed"] == pytest.approx(30 / (0.005 * 0.995))


def test_limits_from_exact_values_are_honest_at_the_edges_of_gamma_and_rho():
    edges = [1e-4, 1e-3, 0.01, 0.1, 0.5, 0.9, 0.99, 0.999, 0.9999]
    pulls = []
    for gamma, rho, b in product(edges, [*edges, 1], [0, 0.5]):
        state = {"gamma": gamma, "rho": rho, "b": b}
        found = exact_limit(state, 4 ** np.arange(1, 8))
        pulls += [pull(found, name, state) for name in ("z_limit", "variance_limit")]
    assert np.isfinite(pulls).sum() > 50
    assert np.nanmax(pulls) < 3


def test_quenched_occupations_have_limits_where_rho_t_is_not_whole():
    pulls = []
    for gamma, rho, b in product([0.25, 0.5, 0.75], [0.1, 0.3, 0.7, 0.9], [0, 0.3, 0.6]):
        state = {"gamma": gamma, "rho": rho, "b": b, "quenched": "occupations"}
        found = exact_limit(state, TIMES)
        assert "no series" not in found["z_limit_note"]
        pulls.append(pull(found, "z_limit", state))
    assert np.isfinite(pulls).mean() > 0.8
    assert np.nanmax(pulls) < 3


def test_the_shape_of_p_typ_is_found_where_the_last_time_and_another_gamma_are_far_off():
    state = {"gamma": 0.25, "rho": 0.5, "b": 0}
    t = 2 ** np.arange(3, 9)
    exact = shapes(state, t)
    error = np.full_like(exact, 3e-4) * [1, 1, 3]
    rng = np.random.default_rng(0)
    point = Point.of(**state, t=1)
    runs = [limits_of(point, t, rng.normal(exact, error), error, exact) for _ in range(100)]
    for name in ("variance_limit", "skewness_limit", "kurtosis_limit"):
        pulls = np.array([pull(found, name, state) for found in runs])
        assert (pulls < 1).mean() > 0.6
        assert (pulls < 3).mean() >= 0.97
    for name in ("variance_limit", "kurtosis_limit"):
        assert np.median([pull(found, name, state | {"gamma": 0.3}) for found in runs]) > 4
    assert abs(exact[-1, 2] - predictions_of(point)["kurtosis_limit"]) > 0.1


def test_theory_never_moves_the_limits_of_the_shape():
    state = {"gamma": 0.25, "rho": 0.5, "b": 0}
    t = 2 ** np.arange(3, 9)
    exact = shapes(state, t)
    error = np.full_like(exact, 1e-3)
    point = Point.of(**state, t=1)
    right = limits_of(point, t, exact, error, exact)
    wrong = limits_of(point, t, exact + np.array([0, 0.2, 0.3]), error, exact)
    assert wrong["skewness_limit"] - right["skewness_limit"] == pytest.approx(0.2)
    assert wrong["kurtosis_limit"] - right["kurtosis_limit"] == pytest.approx(0.3)


def test_the_kurtosis_is_withheld_for_longer_in_a_crossover_than_z():
    state = {"gamma": 0.75, "rho": 0.5, "b": 0.6}
    values = np.column_stack([variances(state), 0 * TIMES, 1 / TIMES**0.5])
    found = limits_of(Point.of(**state, t=1), TIMES, values, 0 * values + 1e-2, values)
    assert found["z_limit_converged"]
    assert found["kurtosis_limit_t_needed"] > TIMES[-1]


def sampled_limits(state, t, rings, seed):
    """Return the limits from real samples of κ₂, beside its exact values."""
    runs = [scca.simulate(**state, t=time, rings=rings, seed=seed, lam=0) for time in t]
    value = np.array([run["cumulant"][1] for run in runs])
    error = np.array([run["cumulant_err"][1] for run in runs])
    return limit(state, value, error / value, t, exact=variances(state, t))


def test_a_noisy_slope_at_the_last_times_does_not_lead_the_fit_astray():
    state = {"gamma": 0.7, "rho": 0.99, "b": 0.999, "quenched": "occupations"}
    found = sampled_limits(state, 64 * np.arange(1, 17), rings=8192, seed=0)
    assert np.isnan(found["z_limit"])  # κ₂ is still mostly an oscillation
    neutral = state | {"b": 0}
    found = sampled_limits(neutral, 64 * np.arange(1, 17), rings=8192, seed=0)
    assert pull(found, "z_limit", neutral) < 3


@pytest.mark.parametrize(
    "t",
    [np.unique([*np.geomspace(2, 256, 24).round().astype(int), 512, 1024]), 2 ** np.arange(1, 11)],
    ids=["dense", "doubling"],
)
def test_a_correction_that_the_fit_cannot_resolve_stays_in_the_error_of_z(t):
    state = {"gamma": (0.67, 0.1), "rho": 1, "b": (1, -1)}
    exact = shapes(state, t)[:, 0]
    noise = (2 / 1e9) ** 0.5
    noisy = np.random.default_rng(0).normal(exact, noise * exact)
    for found in (limit(state, np.nan * t, t=t, exact=exact), limit(state, noisy, noise, t, exact)):
        assert found["z_limit"] == pytest.approx(1.5, abs=3 * found["z_limit_err"])
        assert found["z_limit_err"] < 0.05


def test_many_noisy_times_give_z_without_a_bias():
    state = {"gamma": 0, "rho": 0.5, "b": 0.95}
    t = np.arange(2, 513, 2)
    assert pull(sampled_limits(state, t, rings=4096, seed=1), "z_limit", state) < 3

    exact = variances(state, t)
    rng = np.random.default_rng(0)
    runs = [limit(state, rng.normal(exact, 0.02 * exact), 0.02, t, exact) for _ in range(40)]
    pulls = np.array([(found["z_limit"] - 1) / found["z_limit_err"] for found in runs])
    assert np.isfinite(pulls).mean() > 0.8
    assert abs(np.nanmean(pulls)) < 0.5
    assert np.nanmax(abs(pulls)) < 3


def test_more_times_do_not_average_out_a_term_of_one_sign():
    state = {"gamma": 0.6, "rho": 0.998, "b": 0.9, "quenched": "occupations"}
    t = np.arange(2, 201, 2)
    assert predictions_of(Point.of(**state, t=1))["variance_limit"] == pytest.approx(0.2623, 1e-3)
    for found in (exact_limit(state, t), sampled_limits(state, t, rings=8192, seed=0)):
        assert "its error would be 0.029" in found["variance_limit_note"]
    later = exact_limit(state, np.arange(200, 20_001, 200))
    assert pull(later, "variance_limit", state) < 3


def test_times_that_crowd_together_count_as_one():
    t = np.array([16, 64, 1020, 1021, 1022, 1023, 1024])
    note = exact_limit(HALF | {"b": 0}, t)["z_limit_note"]
    assert "has it at 3, since times within a factor of 1.3 count as one" in note


@pytest.mark.filterwarnings("error")
def test_no_values_crash_a_fit():
    rng = np.random.default_rng(0)
    state = {"gamma": 1, "rho": 0.5, "b": 0}
    for _ in range(100):
        t = np.unique(np.geomspace(1, 10 ** rng.uniform(0, 6), rng.integers(1, 40)).astype(int))
        wild = t ** rng.uniform(-1, 3) * np.exp(rng.normal(0, rng.choice([0, 0.1, 5]), len(t)))
        noise = 10 ** rng.uniform(-9, 1, rng.choice([1, len(t)]))
        found = limit(state, wild, noise, t, exact=variances(state, t))
        for name in ("z_limit", "variance_limit"):
            assert np.isfinite(found[f"{name}_err"]) != bool(found[f"{name}_note"])
