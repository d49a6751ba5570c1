"""`scca.evolve`, against exact values and against what the rule conserves."""

import json
import os
import subprocess
import sys

import numpy as np
import pytest
import reference
import xarray as xr
from chi_square import ALARM, p_value
from helpers import DATA, reference_cases
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import scca
from scca.model.point import Point

CASES = json.loads((DATA / "species.json").read_text())


def as_law(array, dim="J"):
    return dict(zip(array[dim].values.tolist(), array.values, strict=True))


def as_gamma(case):
    return tuple(np.broadcast_to(case["gamma"], 2).tolist())


def least_p_value(case, gamma):
    """The least p-value of the current and of each site, times the number of those tests."""
    result = scca.evolve(case["sites"], gamma=gamma, t=case["t"], samples=200_000, seed=1)
    current = {int(value): p for value, p in case["current"].items()}
    found = [p_value(result.current.values, current)]
    for x in result.x.values:
        law = {int(value): p[x] for value, p in case["occupation"].items()}
        found.append(p_value(result.sites.sel(x=x).values, law))
    return min(found) * len(found)


@pytest.mark.parametrize("case", CASES, ids=lambda case: str(case["sites"]))
def test_small_rings_have_their_exact_laws_and_another_gamma_does_not(case):
    plus, minus = as_gamma(case)
    assert least_p_value(case, (plus, minus)) > ALARM
    assert least_p_value(case, (plus - 0.03, minus)) < ALARM


@pytest.mark.parametrize(
    "state",
    [
        {"gamma": 0.3, "rho": 0.6, "b": 0.4, "t": 40},
        {"gamma": 0.5, "rho": (0.9, 0.85), "b": (0.5, -0.2), "t": 33},
        {"gamma": (0.7, 0.2), "rho": 0.8, "b": 0.3, "t": 8},
        {"gamma": (0.2, 0.9), "rho": (1, 0.7), "b": (-0.5, 0.6), "t": 7},
        {"gamma": 0.4, "rho": 0.7, "b": 0.5, "t": 21, "quenched": "occupations"},
    ],
    ids=str,
)
def test_the_current_of_a_drawn_state_has_the_exact_law(state):
    drawn = {name: value for name, value in state.items() if name != "t"}
    sites = scca.initial_state(**drawn, length=4 * state["t"], samples=100_000, seed=2)
    law = as_law(scca.exact.pmf(**state))

    def test_with(gamma):
        return p_value(scca.evolve(sites, gamma=gamma, t=state["t"], seed=2).current.values, law)

    plus, minus = as_gamma(state)
    assert test_with((plus, minus)) > ALARM
    assert test_with((plus + 0.05, minus + 0.05)) < ALARM


def test_quenched_states_have_their_exact_laws():
    cases = reference_cases("quenched.json")["quenched"]
    assert {case["quenched"] for case in cases} == {"occupations", "charges", "both"}
    for case in cases:
        pairs = {name: tuple(np.broadcast_to(case[name], 2)) for name in ("gamma", "rho", "b")}
        t = case["t"]
        law = dict(enumerate(case["pmf"], -2 * t))
        for quenched in (case["quenched"], "none"):
            sites = scca.initial_state(
                **pairs, quenched=quenched, length=4 * t, samples=200_000, seed=3
            )
            result = scca.evolve(sites, gamma=pairs["gamma"], t=t, seed=3)
            agrees = p_value(result.current.values, law) > ALARM
            changes_nothing = Point.of(**pairs, t=t, quenched=case["quenched"]).independent
            assert agrees == (quenched != "none" or changes_nothing), case


def test_a_tagged_particle_has_the_law_of_the_correlation():
    sites = scca.initial_state(rho=0.6, b=0, length=200, samples=100_000, seed=4)
    origin = np.random.default_rng(4).integers(2, size=100_000)  # an even site or an odd one
    sites.values[np.arange(100_000), origin - int(sites.x[0])] = 2
    moved = scca.evolve(sites, gamma=0.3, t=40, seed=4).sites.idxmax("x").values - origin

    def test_against(gamma):
        law = scca.exact.correlation(gamma=gamma, rho=0.6, b=0, t=40) / 0.6
        return p_value(moved, as_law(law, "x"))

    assert test_against(0.3) > ALARM
    assert test_against(0.33) < ALARM


@pytest.mark.parametrize("gamma", [0.0002, 0.0012, 0.9993])
def test_a_gate_crosses_with_its_probability_down_to_the_last_digits(gamma):
    """The first eleven binary places of Γ and the later ones are drawn in different ways."""
    sites = np.tile([1, 2, 0, 0, 0, 0, 0, 0], 2**12)
    after = scca.evolve(sites, gamma=gamma, t=1, samples=512, seed=5).sites.values
    crossed = int((after[:, 2::8] == 1).sum())
    trials = 512 * 2**12
    assert stats.binomtest(crossed, trials, gamma).pvalue > ALARM
    assert stats.binomtest(crossed, trials, round(2048 * gamma) / 2048).pvalue < ALARM


rings = st.integers(1, 140).flatmap(
    lambda places: st.lists(
        st.sampled_from([0, 0, 1, -1]) | st.integers(-128, 127),
        min_size=2 * places,
        max_size=2 * places,
    )
)
gammas = st.tuples(st.floats(0, 1), st.floats(0, 1))


@given(rings, gammas, st.integers(0, 200))
def test_each_species_is_conserved(ring, gamma, t):
    result = scca.evolve(ring, gamma=gamma, t=t, samples=9, seed=6)
    assert (np.sort(result.sites.values) == sorted(ring)).all()


@given(rings, gammas, st.integers(1, 12))
def test_the_current_is_the_charge_that_the_right_half_gains(ring, gamma, t):
    """With vacancies around it, the ring is a line, and nothing crosses its far end."""
    margin = [0] * (2 * t + 2)
    half = len(ring) // 2
    line = [*ring[half - 1 :], *margin, *margin, *ring[: half - 1]]
    result = scca.evolve(line, gamma=gamma, t=range(t + 1), samples=3, seed=7)
    right = np.sign(result.sites.sel(x=slice(1, half + len(margin)))).sum("x")
    assert (result.current == right - right.sel(t=0)).all()


@given(rings, st.sampled_from([(0, 0), (1, 1)]), st.integers(1, 150))
def test_without_coins_the_signs_follow_the_site_by_site_rule(ring, gamma, t):
    signs = np.sign(np.array(ring, np.int8))
    rng = np.random.default_rng(0)
    *_, expected = reference.layers(signs, gamma, t, rng)
    result = scca.evolve(ring, gamma=gamma, t=t).squeeze("sample")
    assert (np.sign(result.sites) == expected).all()
    assert result.current == reference.currents(signs, gamma, t, rng)[0]


@pytest.mark.parametrize("gamma", [0.5, 0.3, (0.75, 0.25)])
@pytest.mark.parametrize("size", [64, 512])
def test_groups_from_one_configuration_scatter_as_independent_samples(gamma, size):
    groups = 1000
    wall = [1] + [-1] * 16 + [1] * 15
    current = scca.evolve(wall, gamma=gamma, t=8, samples=groups * size, seed=8).current.values

    def test_of(samples):
        chi2 = (groups - 1) * samples.reshape(groups, size).mean(axis=1).var(ddof=1)
        below = stats.chi2.cdf(chi2 / (samples.var() / size), groups - 1)
        return 2 * min(below, 1 - below)

    assert test_of(current) > ALARM
    assert test_of(current[::2].repeat(2)) < ALARM  # as if two samples shared their coins


def test_a_result_depends_neither_on_the_other_times_nor_on_the_other_samples():
    sites = scca.initial_state(rho=0.7, b=0, length=300, samples=3000, seed=9)
    many = scca.evolve(sites, gamma=(0.3, 0.6), t=[50, 0, 7, 7, 20], seed=9)
    one = scca.evolve(sites[:5], gamma=(0.3, 0.6), t=20, seed=9)
    assert many.t.values.tolist() == [0, 7, 20, 50]
    assert many.sel(t=20).isel(sample=slice(5)).equals(one)
    assert (many.sites.sel(t=0) == sites).all()


PROBE = """
import hashlib, scca
digest = hashlib.sha256()
for quenched in ("none", "both"):
    sites = scca.initial_state(rho=0.7, b=0.2, length=530, samples=1301, seed=1, quenched=quenched)
    sites[:, 3] = -5
    for gamma in (0.5, 0.3, (0.9, 0.001)):
        result = scca.evolve(sites, gamma=gamma, t=[3, 30], seed=1)
        digest.update(result.sites.values.tobytes() + result.current.values.tobytes())
print(digest.hexdigest()[:16])
options = {"reservoirs": {"rho": (0.3, 1), "b": 0.1}, "x": [7, -9], "follow": -5, "cores": 3}
by_bond = (lambda x: x % 7 / 7, 0.5)
result = scca.evolve(sites, gamma=by_bond, t=[3, 30], seed=1, **options)
print(hashlib.sha256(b"".join(one.values.tobytes() for one in result.values())).hexdigest()[:16])
"""


@pytest.mark.parametrize(
    "machine",
    [
        {"SCCA_VECTOR_BITS": "256"},
        {"SCCA_VECTOR_BITS": "512"},
        pytest.param({"NUMBA_CPU_NAME": "generic"}, marks=pytest.mark.faults),
    ],
    ids=str,
)
def test_a_seed_keeps_its_result_on_every_cpu_and_width(machine):
    said = subprocess.check_output([sys.executable, "-c", PROBE], env=os.environ | machine)
    assert said.decode().split() == ["27aea4075db3e642", "5ceb4a01f8d2e594"]


PACKED = {"rho": 1, "b": 0, "length": 128, "samples": 8192, "seed": 1}
EDITS = {
    "as it is": lambda sites: sites,
    "without t": lambda sites: sites.drop_vars("t").transpose(),
    "arithmetic": lambda sites: -(-1 * sites),
    "masked": lambda sites: sites.where(sites != 0, 0),
    "xr.where": lambda sites: xr.where(sites > 0, 1, -1),
    "new values": lambda sites: sites.copy(data=sites.values.astype(int)),
    "new x": lambda sites: sites.assign_coords(x=sites["x"].values),
    "joined": lambda sites: xr.concat([sites[:100], sites[100:]], "sample"),
}


def without_history(sites):
    return xr.DataArray(sites.values, {"x": sites["x"].values}, sites.dims)


def variance_after_eight_calls(edit, seeds=(1,) * 8):
    sites = scca.initial_state(**PACKED)
    current = 0
    for seed in seeds:
        result = scca.evolve(sites, gamma=0.3, t=4, seed=seed)
        current += result.current.values
        sites = edit(result.sites)
    return current.var()


@pytest.mark.parametrize("edit", EDITS)
def test_going_on_with_the_same_seed_gives_the_law_of_one_long_call(edit):
    exact = scca.exact.variance(gamma=0.3, rho=1, b=0, t=32)
    assert variance_after_eight_calls(EDITS[edit]) == pytest.approx(exact, rel=0.06)


def test_seeds_that_take_turns_give_that_law_too_but_replayed_coins_do_not():
    exact = scca.exact.variance(gamma=0.3, rho=1, b=0, t=32)
    seeds = [1, 2, np.random.default_rng(0), 1, 2, 1, np.int64(1), 2]
    assert variance_after_eight_calls(EDITS["as it is"], seeds) == pytest.approx(exact, rel=0.06)
    assert variance_after_eight_calls(without_history) < exact / 2


def test_going_on_keeps_the_bits_of_a_new_seed_and_changes_nothing_in_its_input():
    start = scca.initial_state(**PACKED | {"samples": 64})
    first = scca.evolve(start, gamma=0.3, t=4, seed=1).sites
    before = first.copy(deep=True)
    for seed in (lambda: 2, lambda: np.random.default_rng(1)):
        continued = scca.evolve(first, gamma=0.3, t=4, seed=seed())
        assert continued.equals(scca.evolve(without_history(first), gamma=0.3, t=4, seed=seed()))
    assert scca.evolve(first, gamma=0.3, t=4, seed=1).equals(
        scca.evolve(first, gamma=0.3, t=4, seed=1)
    )
    xr.testing.assert_identical(first, before)
    assert "used_seeds" not in start.attrs | start["x"].encoding


def test_a_result_keeps_its_history_in_a_file(tmp_path):
    result = scca.evolve(scca.initial_state(**PACKED), gamma=0.3, t=4, seed=1)
    result.to_zarr(tmp_path / "result.zarr", consolidated=False)
    stored = xr.open_zarr(tmp_path / "result.zarr", consolidated=False).sites
    continued = scca.evolve(result.sites, gamma=0.3, t=4, seed=1)
    assert scca.evolve(stored, gamma=0.3, t=4, seed=1).equals(continued)
