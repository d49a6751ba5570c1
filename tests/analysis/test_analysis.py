"""The test against the exact law, the fits, and the verdicts."""

import numpy as np
import pytest
from inprocess import analysed, exact_values, histograms
from scipy import stats

from scca import theory
from scca.analysis.curve import powerlaw
from scca.analysis.point import agreement
from scca.model.point import Point
from scca.report.page import document, summary, terminal

TIMES = 2.0 ** np.arange(4, 12)
DEFAULT_THRESHOLD = 0.01 / 56  # the default run shares a chance of 0.01 among 56 tests


@pytest.mark.statistics
@pytest.mark.parametrize(("rho", "b"), [(0.5, 0), (1, 0), (0.03, 0.5), ((0.8, 0.3), (0.6, 0))])
def test_correct_runs_raise_false_alarms_at_the_stated_rate(rho, b):
    point = Point.of(gamma=0.3, rho=rho, b=b, t=16)
    law = exact_values(point)
    p_values = [agreement.p_value(histograms(point, 4096, seed), law) for seed in range(500)]
    for level in (0.01, 0.1, 0.5):
        alarms = np.count_nonzero(np.less(p_values, level))
        assert stats.binomtest(alarms, len(p_values), level).pvalue > 1e-3


@pytest.mark.parametrize("t", [16, 256])
@pytest.mark.parametrize(("gamma", "b"), [(0, 0), (0.5, 0), (0.75, 0), (0.5, 0.6)])
def test_gamma_off_by_two_percent_is_caught_at_the_default_runs_budget(gamma, b, t):
    law = exact_values(Point.of(gamma=gamma, rho=0.5, b=b, t=t))
    wrong = histograms(Point.of(gamma=gamma + 0.02, rho=0.5, b=b, t=t), 2**18)
    assert agreement.p_value(wrong, law) < DEFAULT_THRESHOLD


def test_one_impossible_value_is_caught():
    point = Point.of(gamma=0.5, rho=1, b=0, t=4)
    sampled = histograms(point, 4096)
    sampled.counts[0, 1 - sampled.j_min] = 1  # J is always even here
    assert agreement.p_value(sampled, exact_values(point)) < 1e-9


@pytest.mark.parametrize("correction", [0, -0.13, -0.45])
def test_the_error_of_an_exponent_is_honest_despite_a_small_correction(correction):
    rng = np.random.default_rng(0)
    truth = np.sqrt(TIMES) * (1 + correction / TIMES)
    late = []
    naive = []
    for _ in range(400):
        y = truth * (1 + 2e-3 * rng.normal(size=len(TIMES)))
        late.append(powerlaw.late_fit("y", TIMES, y, 2e-3 * truth, None))
        naive.append(powerlaw.fit(TIMES, y, 2e-3 * truth))

    def coverage(fits):
        return np.mean([abs(fit.slope - 0.5) < fit.slope_err for fit in fits])

    coverage_err = np.sqrt(0.68 * 0.32 / len(late))
    assert abs(coverage(late) - 0.68) < 3 * coverage_err
    if correction:
        assert coverage(naive) < 0.3


def test_a_crossover_is_not_called_a_power_law():
    y = theory.variance(TIMES, gamma=0.5, rho=0.5, b=0.3)
    fit = powerlaw.late_fit("κ₂", TIMES, y, 2e-3 * y, None)
    assert not fit.holds
    assert "no single power law" in fit.note
    assert powerlaw.late_fit("κ₂", TIMES, y, 2e-3 * y, 100).t_min == 128


def test_every_regime_gets_its_own_prediction():
    data = analysed({"gamma": [0, 0.5, 1], "rho": [0, 0.5, 1], "b": [0, 0.8, 1], "t": [16, 32, 64]})
    assert not data["exact_disagrees"].any()
    assert not data["scgf_disagrees"].any()
    frozen = data["regime"] == "frozen"
    assert frozen.sum() == 14
    assert (data["z"].isnull() == frozen).all()
    assert (abs(data["z"] - data["z_predicted"]).fillna(0) < 0.2).all()
    assert (data["distance"].sel(t=64) < 0.12).all()
    assert data["pmf_typ"].sel(gamma=0.5, rho=1, b=0, t=64).sum() == pytest.approx(1)
    single_file = data.sel(gamma=0, rho=0.5, b=0)
    assert abs(single_file["distance_slope"] + 0.44) < 0.05
    assert single_file["distance_exact"].sel(t=16) == pytest.approx(0.090, abs=5e-4)
    assert data["z_verdict"].sel(gamma=0.5, rho=0.5, b=0.8).item().startswith("crossover")


def test_too_few_times_give_nan_and_a_reason():
    data = analysed({"gamma": [0.5], "rho": [0.5], "b": [0], "t": [4, 8]}).squeeze()
    assert np.isnan(data["z"])
    assert "too few times" in data["z_note"].item()
    assert np.isfinite(data["z_local"].sel(t=8))


def test_a_disagreement_is_prominent_everywhere(tmp_path):
    data = analysed({"gamma": [0.5], "rho": [0.5], "b": [0], "t": [8, 16]}, gamma_error=0.1)
    assert summary.points(data)["exact_disagrees"].all()
    assert data["scgf_disagrees"].any()
    overview = terminal.overview(data)
    assert "!!!\nDISAGREEMENT with the exact law or its moments at Γ = 0.5" in overview
    findings = document.render(data, tmp_path).split("Findings</h2>\n")[1]
    assert findings.startswith('<p class="alarm"')
