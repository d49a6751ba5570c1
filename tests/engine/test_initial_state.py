"""`scca.initial_state`: its profiles, its even sequences and its seeds."""

import math

import numpy as np
import pytest
import xarray as xr

import scca

SAMPLES = 20_000


def largest_pull(values, mean, variance):
    return float(abs((values.mean("sample") - mean) / np.sqrt(variance / SAMPLES)).max())


def test_the_ring_has_its_origin_in_the_middle():
    sites = scca.initial_state(rho=(1, 0), b=-1, length=8)
    assert sites.dims == ("sample", "x")
    assert sites.dtype == np.int8
    assert sites.x.values.tolist() == list(range(-3, 5))
    assert sites.values.tolist() == [[-1] * 4 + [0] * 4]


@pytest.mark.parametrize("length", [42, 44])
def test_profiles_have_their_means_with_the_stagger_of_a_bias(length):
    x = np.arange(1 - length // 2, length // 2 + 1)
    rho = np.linspace(0.2, 0.9, length)
    b = 0.8 * np.sin(x / 5)
    sites = scca.initial_state(
        rho=rho, b=b, gamma=(0.75, 0.25), length=length, samples=SAMPLES, seed=1
    )
    stagger = 0.5 * (1 - b * b) / (1 + np.sqrt(1 - 0.25 * (1 - b * b)))
    mean = rho * (b + np.where(x % 2, -stagger, stagger))
    assert largest_pull(abs(sites), rho, rho * (1 - rho)) < 4.5
    assert largest_pull(sites, mean, rho - mean**2) < 4.5
    assert largest_pull(sites, rho * b, rho - mean**2) > 10


def test_every_form_of_a_profile_gives_the_same_sites():
    x = np.arange(-9, 11)
    values = np.exp(-abs(x) / 4)
    wider = xr.DataArray(np.exp(-abs(np.arange(30, -30, -1)) / 4), {"x": np.arange(30, -30, -1)})
    forms = [list(values), wider, lambda x: np.exp(-abs(x) / 4), lambda x: math.exp(-abs(x) / 4)]

    def drawn(rho):
        return scca.initial_state(rho=rho, b=(0.5, 0), length=20, samples=50, seed=2)

    for form in forms:
        xr.testing.assert_identical(drawn(form), drawn(values))
    assert (abs(drawn(lambda x: abs(x) < 3)) == (abs(x) < 3)).all()


def test_quenched_sequences_stay_even_along_a_long_ring():
    sites = scca.initial_state(rho=0.37, b=0.3, length=300_002, samples=3, quenched="both", seed=3)
    for ring in sites.values:
        particles = ring[ring != 0]
        for sequence, density in [
            (ring[0::2] != 0, 0.37),
            (ring[1::2] != 0, 0.37),
            (particles > 0, 0.65),
        ]:
            assert np.ptp((sequence - density).cumsum()) < 1.001


def test_a_number_repeats_a_generator_advances_and_none_is_fresh():
    def drawn(seed):
        return scca.initial_state(rho=0.5, b=0, length=200, seed=seed)

    def evolved(seed):
        return scca.evolve(drawn(1), gamma=0.5, t=50, seed=seed)

    for function in (drawn, evolved):
        rng = np.random.default_rng(1)
        first = function(rng)
        assert first.equals(function(np.random.default_rng(1)))
        assert not first.equals(function(rng))
        assert function(1).equals(function(1))
        assert not function(1).equals(function(2))
        assert not function(None).equals(function(None))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"length": 7}, "length must be even"),
        ({"length": 0}, "length must be a whole number"),
        ({"samples": 0}, "samples must be a whole number"),
        ({"samples": 10**9, "length": 10**6}, "samples = 1000000000 .* GB of memory"),
        ({"rho": 1.5}, "rho must lie between 0 and 1"),
        ({"rho": [0.5] * 7}, "one value for each of the 8 sites"),
        ({"b": lambda x: x / 2}, "b must lie between -1 and 1, but is -1.5 at x = -3"),
        ({"b": np.full(8, np.nan)}, "b must lie between -1 and 1, but is nan"),
        ({"b": xr.DataArray(np.zeros(8), {"x": range(8)})}, "each x from -3 to 4"),
        ({"b": np.zeros(8), "quenched": "charges"}, "takes no profile"),
        ({"quenched": "all"}, "quenched must be one of"),
        ({"gamma": 2}, "gamma must lie between"),
        ({"seed": -1}, "seed must be a whole number .*Generator"),
    ],
)
def test_bad_arguments_are_refused_by_name(change, message):
    with pytest.raises(ValueError, match=message):
        scca.initial_state(**{"rho": 0.5, "b": 0, "length": 8} | change)
