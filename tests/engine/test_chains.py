"""A Γ for each bond, and reservoirs, against exact values."""

import json

import numpy as np
import pytest
import xarray as xr
from chi_square import ALARM, p_value
from helpers import DATA
from scipy import stats

import scca

CASES = json.loads((DATA / "chains.json").read_text())
SITES = scca.initial_state(rho=0.7, b=0.2, length=200, samples=50, seed=1)


def least_p_value(case, gamma_error=0.0):
    """The least p-value of the current and of each site, times the number of those tests."""
    sites = xr.DataArray(case["sites"], {"x": case["first_x"] + np.arange(len(case["sites"]))})
    gamma = tuple(abs(np.array(case[f"gamma_{side}"]) - gamma_error) for side in ("plus", "minus"))
    options = {"t": case["t"], "reservoirs": case["reservoirs"], "samples": 400_000, "seed": 1}
    result = scca.evolve(sites, gamma=gamma, **options)
    current = {int(value): p for value, p in case["current"].items()}
    found = [p_value(result.current.values, current)]
    for number, values in enumerate(result.sites.values.T):
        law = {int(value): p[number] for value, p in case["occupation"].items()}
        found.append(p_value(values, law))
    return min(found) * len(found)


@pytest.mark.parametrize("case", CASES, ids=lambda case: str(case["sites"]))
def test_small_chains_have_their_exact_laws_and_another_gamma_does_not(case):
    assert least_p_value(case) > ALARM
    assert least_p_value(case, gamma_error=0.05) < ALARM


def test_the_steady_current_of_a_long_chain_follows_the_sum_of_its_resistances():
    length, rho, samples = 300, 0.6, 400
    gamma = np.random.default_rng(0).uniform(0.7, 1, length)
    gamma[[17, 140, 141]] = 0.02
    sites = scca.initial_state(rho=rho, b=0, length=length, samples=samples, seed=2)
    reservoirs = {"rho": rho, "b": (1, -0.5)}
    times = [30_000, 90_000]
    result = scca.evolve(sites, gamma=gamma, t=times, reservoirs=reservoirs, x=[], seed=2)
    rates = result.current.diff("t").values / np.diff(times)

    def pull(inner_gammas):
        turning = rho * (1 - inner_gammas)
        expected = rho * 1.5 / (1 + (turning / (1 - turning)).sum())
        return abs(rates.mean() - expected) / (rates.std() / samples**0.5)

    assert pull(gamma[:-1]) < 4
    assert pull(np.delete(gamma[:-1], 17)) > 4


@pytest.mark.parametrize("length", [130, 256, 386])
def test_each_wall_stands_on_its_own_bond_through_many_turns_of_the_ring(length):
    """Γ = 0 on some bonds and 1 on all others needs no coin, so a plain loop gives the answer."""
    rng = np.random.default_rng(length)
    gamma = (rng.random(length) < 0.8).astype(float)
    expected = rng.integers(-3, 4, length)
    result = scca.evolve(expected, gamma=gamma, t=length)
    for layer in range(2 * length):
        left = np.arange(layer % 2, length, 2)
        right = (left + 1) % length
        swaps = (gamma[left] == 1) | (expected[left] * expected[right] == 0)
        left, right = left[swaps], right[swaps]
        expected[left], expected[right] = expected[right], expected[left]
    assert (result.sites.values == expected).all()


def test_each_bond_crosses_with_its_probability_down_to_the_last_digits():
    sites = np.tile([1, 2, 0, 0, 0, 0, 0, 0], 2**12)
    gammas = [0.0002, 0.0012]
    by_bond = np.tile(np.repeat(gammas, 8), 2**11)
    after = scca.evolve(sites, gamma=by_bond, t=1, samples=1024, seed=5).sites.values
    for first, gamma in zip((2, 10), gammas, strict=True):
        crossed = after[:, first::16] == 1
        assert stats.binomtest(crossed.sum(), crossed.size, gamma).pvalue > ALARM
        assert (
            stats.binomtest(crossed.sum(), crossed.size, round(2048 * gamma) / 2048).pvalue < ALARM
        )


def test_every_way_to_give_the_bonds_gives_the_same_bits():
    def slow(x):
        return np.where(x == 5, 0.1, 0.5)

    def evolved(gamma):
        return scca.evolve(SITES, gamma=gamma, t=40, seed=3)

    values = slow(SITES.x.values)
    backwards = xr.DataArray(values, {"x": SITES.x}).sortby("x", ascending=False)
    forms = [values, values.tolist(), backwards, (slow, values), lambda x: 0.1 if x == 5 else 0.5]
    assert all(evolved(form).equals(evolved(slow)) for form in forms)
    assert evolved(np.full(200, 0.3)).equals(evolved(0.3))
    assert evolved((np.full(200, 0.3), 0.6)).equals(evolved((0.3, 0.6)))
    with pytest.warns(UserWarning, match="one .* pair"):
        assert evolved([0.3, 0.6]).equals(evolved((0.3, 0.6)))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"gamma": np.full(199, 0.5)}, r"each of the 200 sites, but has the shape \(199,\)"),
        ({"gamma": (0.5, [0.1, 0.2])}, "gamma_minus must be a number"),
        ({"gamma": lambda x: x / 50}, "between 0 and 1, but is -1.98 at x = -99"),
        ({"gamma": lambda x: np.nan}, "but is nan"),
        ({"reservoirs": {"rho": 0.5}}, "the keys rho and b"),
        ({"reservoirs": (0.5, 0)}, "the keys rho and b"),
        ({"reservoirs": {"rho": (0.5, 2), "b": 0}}, "reservoirs: rho_right must lie between"),
    ],
)
def test_bad_bonds_and_reservoirs_are_refused_by_name(changes, message):
    with pytest.raises(ValueError, match=message):
        scca.evolve(SITES, **{"gamma": 0.5, "t": 10**12} | changes)


@pytest.mark.parametrize("x", [slice(-9, 0), slice(1, 10), slice(5, 14)])
def test_the_current_is_never_counted_on_the_open_bond_or_beyond(x):
    with pytest.raises(ValueError, match="must be a bond inside an open chain"):
        scca.evolve(SITES.sel(x=x), gamma=0.5, t=1, reservoirs={"rho": 0.5, "b": 0})
