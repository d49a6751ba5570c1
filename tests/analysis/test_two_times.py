"""The covariance and the hydrodynamic picture: their errors, their test and their figures."""

import numpy as np
import pytest
from inprocess import analysed, history_estimates
from matplotlib import pyplot
from odd_sweeps import HALF, figure_names, odd
from reading import lines, said, words
from scipy import stats

import scca
from scca.report.figures import by_name

TIMES = (2, 7, 12)
STATES = [
    {"gamma": 0.4, "rho": 0.6, "b": 0},
    {"gamma": 0.4, "rho": 0.35, "b": 0.5, "quenched": "occupations"},
    {"gamma": (0.8, 0.2), "rho": 0.6, "b": 0.3},
]


@pytest.mark.statistics
@pytest.mark.parametrize("state", STATES)
def test_one_error_covers_the_exact_covariance_and_false_alarms_come_at_their_rate(state):
    runs = [history_estimates(state, TIMES, seed) for seed in range(600)]
    gaps = [
        abs(run["covariance"] - run["covariance_exact"]) / run["covariance_err"] for run in runs
    ]
    assert 0.63 < np.mean(np.less(gaps, 1)) < 0.73
    assert stats.kstest([run["covariance_p_value"] for run in runs], "uniform").pvalue > 0.001


@pytest.mark.parametrize("state", STATES)
def test_times_that_are_sampled_independently_are_rejected(state):
    assert history_estimates(state, TIMES, 0, shuffled=True)["covariance_p_value"] < 1e-12


def with_histories(grid, samples, gamma_error=0.0, rings=1):
    """Return the dataset of a small sweep that has `samples` histories of each curve."""
    keys = {"sampling": {"rings": rings}, "exact": {"max_t": 16}, "lam": 0}
    return analysed(grid, gamma_error, histories={"enabled": True, "samples": samples}, **keys)


def test_a_wrong_model_raises_the_alarm():
    data = with_histories(HALF | {"t": [4, 32]}, 2**16, gamma_error=0.05)
    assert data["covariance_disagrees"].all()
    assert "DISAGREEMENT with the exact covariance" in said(data)


def test_under_bias_the_exact_covariance_ends_with_the_transfer_matrix():
    grid = {"gamma_plus": 0.8, "gamma_minus": 0.2, "rho": 1, "b": 0, "t": [3, 9, 40]}
    data = with_histories(grid, 1).squeeze()
    early = data["t"] < 17
    both_early = early & (data["t_other"] < 17)
    assert (data["covariance_exact"].notnull() == both_early).all()
    assert (data["covariance_p_value"].notnull() == early).all()


@pytest.mark.parametrize("quenched", ["none", "charges", "both"])
def test_the_covariance_follows_its_long_time_form_up_to_a_constant(quenched):
    grid = HALF | {"b": 0.1, "quenched": quenched, "t": [64, 128, 256, 384, 512]}
    data = with_histories(grid, 2**17).squeeze()
    pairs = data["t"] < data["t_other"]
    gaps = (data["covariance"] - data["covariance_asymptotic"]).where(pairs)
    assert abs(gaps - gaps.mean()).max() < 0.25
    assert abs(gaps.mean()) < 1.2

    # Stationary increments would give this covariance. A quenched state ages, and departs from it.
    variance = data["variance_asymptotic"].values
    lag = abs(data["t"] - data["t_other"]).values
    state = HALF | {"b": 0.1, "quenched": quenched}
    stationary = (variance[:, None] + variance - scca.theory.variance(lag, **state)) / 2
    departures = (data["covariance"] - stationary).where(pairs)
    ages = abs(departures - departures.mean()).max() > 0.5
    assert ages == (quenched != "none")


@pytest.fixture(scope="module")
def many_histories():
    """A charged state with enough histories to resolve J at a given particle current."""
    return with_histories(HALF | {"b": 0.4, "t": [256, 1024]}, 2**22, rings=2**13)


@pytest.mark.statistics
def test_the_variance_at_a_given_particle_current_is_within_5_percent_of_its_form(many_histories):
    late = many_histories.squeeze().sel(t=1024)
    assert late["particles_given"].values.tolist() == [-45, -23, 0, 23, 45]
    ratio = late["variance_given"] / late["variance_given_asymptotic"]
    assert abs(ratio - 1).max() < 0.05
    assert late["variance_given"].max() > 1.5 * late["variance_given"].min()
    mean = (late["pmf_given"] * late["J"]).sum("J")
    assert mean.values == pytest.approx(0.4 * late["particles_given"].values, abs=0.25)


@pytest.mark.statistics
def test_the_figures_show_the_collapse_and_the_exact_covariance(many_histories):
    given, alone = scca.plot.hydrodynamics(many_histories).axes
    assert len(lines(given, "simulated")) == 5
    for line in lines(given, "simulated"):
        j, density = line.get_data()
        near = abs(j) < 1.5
        assert density[near] == pytest.approx(stats.norm.pdf(j[near]), rel=0.2)
    j, density = lines(alone, "simulated")[0].get_data()
    assert np.trapezoid(density, j) == pytest.approx(1, abs=0.01)
    figure = scca.plot.covariance(many_histories)
    (dots,) = lines(figure, "simulated")
    (exact,) = lines(figure, "exact")
    assert dots.get_xdata().tolist() == [4, 1]
    assert dots.get_ydata() == pytest.approx(exact.get_ydata(), rel=0.04)
    earlier = scca.plot.covariance(many_histories.sel(t_other=256, flow=0))
    assert lines(earlier, "simulated")[0].get_xdata().tolist() == [1]
    one_flow = scca.plot.hydrodynamics(many_histories.sel(t=256, flow=1))
    assert len(lines(one_flow, "simulated")) == 2
    pyplot.close("all")


@pytest.mark.filterwarnings("error")
def test_odd_states_raise_no_alarm_and_say_why_a_panel_is_empty():
    for data in odd("edges"), odd("quenched"):
        assert (data["histories"] == 8192).all()
        assert data["covariance_p_value"].notnull().any()
        assert not data["covariance_disagrees"].any()
        assert by_name.draw("covariance", data).axes
    assert (odd("edges")["covariance_err"].sel(rho=0) == 0).all()
    assert "hydrodynamics" not in figure_names(odd("edges"))
    assert "needs unbiased equilibrium" in words(scca.plot.hydrodynamics(odd("edges")))
    assert "needs histories.enabled" in words(scca.plot.covariance(odd("far fields")))
    assert "covariance" not in odd("far fields")
    pyplot.close("all")


def test_a_covariance_that_rests_on_a_few_events_is_unreliable_and_untested():
    found = history_estimates({"gamma": 0.5, "rho": 1e-4, "b": 0}, TIMES, 0)
    assert not found["covariance_reliable"][0]
    assert "covariance_p_value" not in found
