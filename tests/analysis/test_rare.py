"""The generating function, from histograms and from importance sampling."""

import numpy as np
import pytest
import xarray as xr
from helpers import CASES, case_id, parameters

import scca
from scca.config.schema import Rare

BUDGET = Rare().samples


def pulls(value, error, exact):
    """Return how many standard errors some estimates lie from their exact values."""
    return abs(value.values - exact) / np.hypot(error.values, 1e-12)


@pytest.mark.parametrize("t", [128, 256])
@pytest.mark.parametrize("b", [0, 0.3])
@pytest.mark.parametrize("gamma", [0, 0.25, 0.5])
def test_the_default_budget_reaches_lam_2(gamma, b, t):
    point = {"gamma": gamma, "rho": 0.5, "b": b, "t": t}
    lam = np.linspace(-2, 2, 9)
    result = scca.simulate(**point, rings=4096, lam=lam, rare_samples=BUDGET)
    assert result["scgf_reliable"].all()
    assert (result["scgf_err"] <= 1e-3).all()
    exact = scca.exact.scgf(lam, **point)
    assert (pulls(result["scgf"], result["scgf_err"], exact) < 4).all()
    assert not result["scgf_plain_reliable"].sel(lam=[-2, 2]).any()


def test_the_sampler_runs_the_dynamics_and_so_sees_gamma():
    point = {"rho": 0.5, "b": 0, "t": 128}
    result = scca.simulate(gamma=0.45, **point, rings=1, lam=0.5, rare_samples=BUDGET)
    at_other_gamma = scca.exact.scgf(0.5, gamma=0.5, **point)
    assert pulls(result["scgf_rare"], result["scgf_rare_err"], at_other_gamma) > 4


@pytest.mark.statistics
@pytest.mark.parametrize("case", CASES[:-1], ids=case_id)
def test_reliable_values_agree_with_the_reference(case):
    """Pooling 16 seeds resolves a bias of one error, where a single seed resolves four."""
    point = parameters(case) | {"rings": 2**13, "lam": case["lam"], "rare_samples": 2**15}
    results = xr.concat([scca.simulate(**point, seed=seed) for seed in range(16)], "seed")
    for value, error, reliable in [
        (results["scgf_plain"], results["scgf_plain_err"], results["scgf_plain_reliable"]),
        (results["scgf_rare"], results["scgf_rare_err"], results["scgf_rare_reliable"]),
    ]:
        signed = (value - case["scgf"]) / error
        signed = signed.where(reliable).dropna("lam", how="all")
        assert signed.size
        assert (abs(signed.sum("seed")) < 4 * signed.count("seed") ** 0.5).all()


@pytest.mark.statistics
def test_hard_cases_are_right_or_marked_unreliable():
    lam = [0.25, 0.5, 1, 2, 4]
    trusted = []
    distrusted = []
    for gamma, rho, t in [
        (0.9, 1, 8),
        (0.9, 1, 64),
        (0.99, 1, 16),
        (0.99, 0.5, 64),
        (0.9, 0.5, 128),
    ]:
        point = {"gamma": gamma, "rho": rho, "b": 0, "t": t}
        exact = scca.exact.scgf(lam, **point)
        for seed in range(20):
            result = scca.simulate(**point, rings=1, seed=seed, lam=lam, rare_samples=2**14)
            best_pulls = pulls(result["scgf"], result["scgf_err"], exact)
            plain_pulls = pulls(result["scgf_plain"], result["scgf_plain_err"], exact)
            trusted.extend(best_pulls[result["scgf_reliable"].values])
            distrusted.extend(plain_pulls[~result["scgf_plain_reliable"].values])
    assert len(trusted) > 100
    assert np.mean(np.array(trusted) < 4) >= 0.99
    assert np.mean(np.array(distrusted) < 4) < 0.99  # so the flag is needed


def test_the_tilted_current_and_rate_are_the_legendre_pair():
    point = {"gamma": 0.4, "rho": (0.7, 0.4), "b": (0.3, -0.2), "t": 32}
    lam = 1.5
    spacing = 1e-4
    result = scca.simulate(**point, rings=1, lam=lam, rare_samples=BUDGET).squeeze()
    below, at, above = scca.exact.scgf([lam - spacing, lam, lam + spacing], **point)
    slope = (above - below) / (2 * spacing)
    assert pulls(result["tilted_current"], result["tilted_current_err"], slope) < 4
    assert pulls(result["rate"], result["rate_err"], lam * slope - at) < 4
    assert result["rate_err"] < 0.01 * result["rate"]


@pytest.mark.parametrize("t", [1, 2, 4])
def test_a_sample_with_no_scatter_does_not_claim_a_certain_value(t):
    point = {"gamma": 0.5, "rho": (1, 0), "b": (0.9999, 0), "t": t}
    assert scca.exact.scgf(1, **point) == pytest.approx(0.999957, abs=1e-6)
    runs = [scca.simulate(**point, rings=2048, lam=1, seed=seed).squeeze() for seed in range(20)]
    result = xr.concat(runs, "seed")
    assert (abs(result["scgf"] - 1) < 1e-12).any()
    assert (abs(result["scgf"] - 0.999957) < result["scgf_err"]).all()
    assert (result["scgf_err"] < 2e-3).all()
    assert (result["tilted_current_err"] > 0).all()


def test_what_is_not_reliable_is_nan_and_the_raw_estimates_stay():
    result = scca.simulate(gamma=0.9, rho=0.5, b=0, t=32, rings=1, lam=[0.05, 4], max_order=8)
    assert result["scgf_reliable"].values.tolist() == [True, False]
    for name in ("scgf", "tilted_current", "rate"):
        assert (result[name].notnull() == result["scgf_reliable"]).all()
        assert (result[f"{name}_err"].notnull() == result["scgf_reliable"]).all()
    assert result["scgf_plain"].notnull().all()

    assert not result["cumulant_reliable"].all()
    assert (result["cumulant_err"].notnull() == result["cumulant_reliable"]).all()
    assert result["cumulant"].notnull().all()


def test_the_variance_of_a_current_that_is_a_fair_coin_has_an_honest_error():
    point = {"gamma": 0.5, "rho": (1, 0), "b": (0.03, 0), "t": 1}
    runs = [scca.simulate(**point, rings=4096, lam=0, seed=seed) for seed in range(200)]
    second = xr.concat(runs, "seed").sel(order=2)
    assert (pulls(second["cumulant"], second["cumulant_err"], 1 - 0.03**2) > 3).mean() < 0.015


@pytest.mark.parametrize("rho", [(0, 1e-5), (1e-5, 1), (0.9999, 0), (1e-5, 1e-5)])
@pytest.mark.parametrize("gamma", [0, 1])
def test_equal_weights_do_not_claim_a_certain_value_where_an_occupation_is_rare(gamma, rho):
    point = {"gamma": gamma, "rho": rho, "b": (0.5, -0.9), "t": 1}
    lam = [-2, 1]
    result = scca.simulate(**point, rings=1, lam=lam, rare_samples=16384)
    exact = scca.exact.scgf(lam, **point)
    assert (pulls(result["scgf_rare"], result["scgf_rare_err"], exact) < 3).all()
    assert (result["scgf_rare_err"] < 2e-3).all()
