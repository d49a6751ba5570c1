"""The KPZ laws, the predictions that use them, and their figures."""

from functools import partial

import numpy as np
import pytest
from inprocess import analysed
from matplotlib import pyplot
from odd_sweeps import odd
from reading import lines, said, words
from scipy import integrate

import scca
from scca.model.point import Point
from scca.theory import kpz, transport
from scca.theory.laws import law_of

GAMMA = (0.75, 0.25)


# GUE and Baik–Rains are from the tables of Prähofer and Spohn, J. Stat. Phys. 115, 255.
@pytest.mark.parametrize(
    ("law", "moments", "below"),
    [
        (
            kpz.tracy_widom,
            [-1.7710868, 0.8131948, 0.2240842, 0.0934481],
            {-3: 0.080319553, -2: 0.413224143, 0: 0.969372828},
        ),
        (
            partial(kpz.tracy_widom, beta=1),
            [-1.2065336, 1.6077810, 0.2934645, 0.1652429],
            {-2: 0.274320198, 0: 0.831908066},
        ),
        (
            kpz.baik_rains,
            [0, 1.1503945, 0.3594117, 0.2891570],
            {-2: 0.020442217, 0: 0.523460732, 2: 0.959909928},
        ),
    ],
)
def test_the_laws_match_the_published_values(law, moments, below):
    x = np.linspace(-15, 35, 1001)
    weights = 0.05 * law(x)
    mean = weights @ x
    second, third, fourth = (weights @ (x - mean) ** n for n in (2, 3, 4))
    found = [mean, second, third / second**1.5, fourth / second**2 - 3]
    assert found == pytest.approx(moments, abs=1e-6)
    assert {s: integrate.quad(law, -15, s)[0] for s in below} == pytest.approx(below, abs=1e-8)
    assert law([[-np.inf, np.inf, np.nan]])[0] == pytest.approx([0, 0, np.nan], nan_ok=True)


def test_the_scaling_function_matches_the_published_values():
    expected = [0.542461, 0.436253, 0.219744, 0.009013, 0.219744, 0]
    assert kpz.scaling_function([0, 0.5, 1, 2, -1, 9]) == pytest.approx(expected, abs=1e-6)
    assert kpz.scaling_variance() == pytest.approx(0.510523, abs=1e-6)


@pytest.mark.parametrize(
    ("gamma", "b"), [(GAMMA, 0), (GAMMA, (1, -1)), (GAMMA[::-1], 0), (GAMMA[::-1], (-1, 1))]
)
def test_the_current_approaches_its_kpz_law(gamma, b):
    state = {"gamma": gamma, "rho": 1, "b": b}
    typical, gaps = scca.theory.cumulants(**state).values, []
    for t in (16, 256):
        result = scca.simulate(**state, t=t, rings=2**17, lam=0)
        j = (result["J"] - scca.theory.centre(t, **state)).values[::2] / t ** (1 / 3)
        expected = scca.theory.p_typ(j, **state) * 2 / t ** (1 / 3)
        gaps.append(abs(result["pmf"].values[::2] - expected).sum() / 2)
    assert gaps[1] < min(0.6 * gaps[0], 0.05)
    assert result["cumulant"][1] == pytest.approx(scca.theory.variance(t, **state), rel=0.15)
    assert result["skewness"] == pytest.approx(typical[2] / typical[1] ** 1.5, abs=0.15)


def test_the_peaks_of_a_drifting_state_follow_the_prediction():
    point = Point.of(gamma=(0.9, 0.1), rho=0.8, b=0.4, t=256)
    result = scca.simulate(**point.state, t=point.t, rings=2**17, spatial=True, lam=0)
    peaks, limit = law_of(point).peaks(point.t), law_of(point).correlation()
    for name in ("weight", "centre"):
        assert abs(result[f"peak_{name}"] - getattr(peaks, name)) < 4 * result[f"peak_{name}_err"]
    assert result["peak_width"] == pytest.approx(peaks.width, rel=0.1)
    assert abs(result["drude_weight"] - peaks.drude_weight) < 4 * result["drude_weight_err"]
    assert abs(result["sum_rule"] - result["cumulant"][1]) < 4 * np.hypot(
        result["sum_rule_err"], result["cumulant_err"][1]
    )
    assert result["cumulant"][1] == pytest.approx(
        scca.theory.variance(256, **point.state), rel=0.02
    )
    assert abs(result["correlation"] - limit).max() < 0.15 * limit[1:-1].max()
    near = result["correlation"].sel(x=slice(peaks.centre - 100, peaks.centre + 100))
    even = near[near["x"] % 2 == 0].sum() / near.sum()
    assert even == pytest.approx(transport.sublattices(0, peaks.centre / 256) / 2, abs=0.01)


def test_a_weak_bias_is_called_a_crossover():
    grid = {"gamma_plus": 0.51, "gamma_minus": 0.49, "rho": 1, "t": [32, 64, 128]}
    spatial = {"enabled": True, "rings": 2**17}
    stationary = analysed(grid | {"b": 0}, lam=0, spatial=spatial).squeeze()
    step = analysed(grid | {"b_left": 1, "b_right": -1}, lam=0).squeeze()
    assert stationary["z"] == pytest.approx(2, abs=0.1)
    for verdict in (stationary["z_verdict"], stationary["z_width_verdict"], step["z_verdict"]):
        assert verdict.item().startswith("crossover: the bias takes over slowly")


def test_each_curve_has_its_regime_and_no_unbiased_prediction():
    data = odd("biased").sel(gamma_minus=0.25, b_left=0, b_right=0)
    assert data["regime"].values.tolist() == [
        ["anomalous", "packed"],
        ["drifting", "kpz"],
        ["unpredicted", "unpredicted"],
    ]
    assert data["z_predicted"].values.ravel() == pytest.approx(
        [2, 2, 1, 1.5, np.nan, np.nan], nan_ok=True
    )
    biased = data.sel(gamma_plus=[0.75, 1])
    for name in ["scgf_asymptotic", "scgf_rare", "diffusion_asymptotic", "correlation_exact"]:
        assert biased[name].isnull().all()
        assert data[name].sel(gamma_plus=0.25).notnull().any()
    assert biased["unavailable"].str.contains("importance sampling").all()
    assert data["z_verdict"].sel(gamma_plus=1, rho=0.5).item().startswith("no prediction")
    assert biased["exact_computed"].all("rho").values.tolist() == 2 * [[True, True, False]]
    assert not odd("biased")["exact_disagrees"].any()
    assert "the mean alone at" in said(odd("biased"))
    assert "no prediction: no law is known" in said(odd("biased"))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("times", [[2, 4, 8, 32], [32, 64]])
def test_exact_values_alone_end_with_the_transfer_matrix(times):
    grid = {"gamma_plus": [1e-20, 0.6], "gamma_minus": 0, "rho": 1, "b": 0, "t": times}
    data = analysed(grid, sampling={"enabled": False})
    assert data["cumulant_exact"].sel(order=1).notnull().all()
    assert (data["exact_computed"] == (data["t"] <= 16)).all()
    assert "under biased scattering it ends at t = 16" in said(data)


def test_figures_draw_the_kpz_laws_and_no_limit_that_does_not_apply():
    data = odd("biased").sel(gamma_plus=0.75, rho=1, b_left=0, b_right=0)
    collapse = scca.plot.collapse(data)
    j, density = lines(collapse, "limit")[0].get_data()
    sigma = (2 * (2 - 3**0.5) * (1 - (2 - 3**0.5) ** 2)) ** (1 / 3)
    assert density == pytest.approx(kpz.baik_rains(-j / sigma) / sigma)
    assert "t^{1/3}" in words(collapse)
    assert "Γ = (0.75, 0.25)" in words(collapse)
    assert lines(scca.plot.peak(data), "limit")[0].get_ydata().max() == pytest.approx(0.38759, 1e-4)
    assert not lines(scca.plot.scgf(data), "limit")
    assert "no prediction" in words(scca.plot.collapse(odd("biased").sel(gamma_plus=1, rho=0.5)))
    pyplot.close("all")
