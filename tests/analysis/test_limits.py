"""Exponents at infinite t."""

import numpy as np
import pytest
from inprocess import analysed

import scca
from scca.analysis import corrections, limits
from scca.model.point import Point
from scca.support.messages import roughly
from scca.theory.laws import law_of

TIMES = 2 ** np.arange(4, 12)
HALF = {"gamma": 0.5, "rho": 0.5}


def limit(state, value, noise=1e-3, t=TIMES, exact=None):
    """Return `z_limit` and its variables for values of κ₂ that have the relative error `noise`."""
    law = law_of(Point.of(**state, t=1))
    typical_variance = float(scca.theory.cumulants(**state)[1])
    if exact is None:
        exact = np.full(len(t), np.nan)
    curve = {
        "cumulant": as_second_order(value),
        "cumulant_err": as_second_order(noise * value),
        "cumulant_reliable": as_second_order(value > 0),
        "cumulant_exact": as_second_order(exact),
        "cumulant_typ": as_second_order(typical_variance * t ** (1 / law.z)),
    }
    return limits.of_variance(law, t, curve, None)


def as_second_order(values):
    """Lay values of κ₂ out as `[t, order]`. The column of κ₁ is never read."""
    return np.transpose([values, values])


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
    power, error = corrections.power(TIMES, exact, 1e-3 * exact, 0.5)
    assert abs(power - 1) > 8 * error
    found = limit(state, exact)
    assert np.isnan(found["z_limit"])
    assert f"t > {roughly(found['z_limit_t_needed'])} would settle it" in found["z_limit_note"]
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
