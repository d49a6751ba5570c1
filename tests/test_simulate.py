"""`scca.simulate` against exact values, and the honesty of its errors."""

import numpy as np
import pytest
from helpers import CASES, case_id, largest_pull, parameters

import scca
from scca.stats import jackknife


@pytest.mark.parametrize("case", CASES, ids=case_id)
def test_reference_cases_agree_and_a_wrong_model_does_not(case):
    right = parameters(case)
    wrong = right | {"gamma": abs(case["gamma"] - 0.1)}
    rings = 2**15 if case["rho_left"] == case["rho_right"] else 2**19
    assert largest_pull(scca.simulate(**right, rings=rings), case) < 4.5
    assert largest_pull(scca.simulate(**wrong, rings=rings), case) > 4.5


@pytest.mark.parametrize("gamma", [0.5, 0.3])
@pytest.mark.parametrize("rho", [0.5, 1])
def test_one_sigma_covers_the_exact_variance_68_percent_of_the_time(gamma, rho):
    point = {"gamma": gamma, "rho": rho, "b": 0, "t": 64}
    exact = scca.exact.cumulants(**point).values[1]
    seeds = 200
    covered = []
    covered_naively = []  # by the error that would hold if the bonds of a ring were independent
    for seed in range(seeds):
        result = scca.simulate(**point, rings=4096, seed=seed, lam=0)
        _, variance, _, fourth_cumulant = result["cumulant"].values
        samples = int(result["counts"].sum())
        naive_error = np.sqrt((fourth_cumulant + 2 * variance**2) / samples)
        covered.append(abs(variance - exact) < result["cumulant_err"].values[1])
        covered_naively.append(abs(variance - exact) < naive_error)
    margin = 3 * np.sqrt(0.68 * 0.32 / seeds)
    assert abs(np.mean(covered) - 0.68) < margin
    assert np.mean(covered_naively) < 0.68 - margin


def test_the_jackknife_of_unequal_groups_gives_the_variance_of_a_mean():
    rng = np.random.default_rng(0)
    sizes = np.repeat([1, 8, 64], 12)
    sums = rng.normal(size=(len(sizes), 4000)) * np.sqrt(sizes)[:, None]
    total = sums.sum(axis=0)
    without = (total - sums) / (sizes.sum() - sizes)[:, None]
    errors = jackknife.error(total / sizes.sum(), without, sizes)
    assert (errors**2).mean() * sizes.sum() == pytest.approx(1, abs=0.02)


@pytest.mark.parametrize(("gamma", "rho", "b"), [(0.5, 0, 0), (0, 1, 0.3), (0.5, 1, 1), (1, 1, -1)])
def test_frozen_states_carry_no_current(gamma, rho, b):
    result = scca.simulate(gamma=gamma, rho=rho, b=b, t=5, rings=1)
    assert result["pmf"].sel(J=0) == 1
    assert result["scgf_reliable"].all()
    assert np.allclose(result["scgf"], 0, atol=1e-14)


def test_a_ring_gives_a_sample_on_every_second_bond_and_a_cone_gives_one():
    ring = scca.simulate(gamma=0.5, rho=1, b=0, t=3, rings=5000, length=14)
    assert ring["rings"] == 5056
    assert ring["length"] == 14
    assert ring["counts"].sum() == 5056 * 7
    assert not ring["counts"].sel(J=slice(-5, None, 2)).any()
    cone = scca.simulate(gamma=0.5, rho=(1, 0.5), b=0, t=3, rings=5000)
    assert cone["rho_left"] == 1
    assert cone["counts"].sum() == 5056


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"gamma": 1.5}, "gamma must lie between 0 and 1"),
        ({"gamma": float("nan")}, "gamma must lie"),
        ({"rho": (0.5, 2)}, "rho_right must lie"),
        ({"b": (0, 0, 0)}, "b must be a number or a"),
        ({"t": 2.5}, "t must be a whole number"),
        ({"t": True}, "t must be a number"),
        ({"rings": 0}, "rings must be a whole number"),
        ({"length": 14}, "at least 4t = 16"),
        ({"length": 17}, "must be even"),
        ({"seed": -1}, "seed must be"),
        ({"rings": 10**12, "length": 2**20}, "the limit"),
    ],
)
def test_bad_arguments_are_named(change, message):
    with pytest.raises(ValueError, match=message):
        scca.simulate(**{"gamma": 0.5, "rho": 0.5, "b": 0, "t": 4, "rings": 1} | change)


@pytest.mark.parametrize("function", [scca.simulate, scca.exact.pmf, scca.theory.cumulants])
def test_the_configs_name_for_one_side_is_answered_with_the_pair(function):
    with pytest.raises(ValueError, match=r"gamma_plus is a key.*write gamma=\(0.9, 0.1\)"):
        function(gamma_plus=0.9, gamma_minus=0.1, rho=1, b=0)
    with pytest.raises(TypeError, match=r"write rho=\(…, 1\)"):
        function(gamma=0.5, rho_right=1, b=0)
