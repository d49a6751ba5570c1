"""`x`, `follow` and `cores` give less or work faster, and never change a result."""

import tracemalloc

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import scca

TAGS = [9, -128]
RING = xr.DataArray([[2, 0, 1, 1], [0, 3, 2, 3]], {"x": [-1, 0, 1, 2]}, ("sample", "x"))


@st.composite
def calls(draw):
    """The sites and the further arguments of a call. Each sample has both of `TAGS` once."""
    length = 2 * draw(st.integers(1, 200))
    rng = np.random.default_rng(draw(st.integers(0, 99)))
    values = rng.integers(-2, 3, (draw(st.integers(1, 40)), length))
    values[:, :2] = TAGS
    x = np.arange(length) - draw(st.integers(0, length - 2))
    sites = xr.DataArray(rng.permuted(values, axis=1), {"x": x}, ("sample", "x"))
    gamma = st.sampled_from([0.5, 0.3, 1, (0.8, 0.1), lambda x: x % 5 / 4, (0.5, np.isfinite)])
    reservoirs = st.sampled_from([None, {"rho": (0.9, 0.4), "b": (-0.5, 1)}])
    times = st.lists(st.integers(0, 300), min_size=1, max_size=6)
    options = {"gamma": draw(gamma), "reservoirs": draw(reservoirs), "t": draw(times), "seed": 1}
    return sites, options


@given(calls(), st.data())
def test_chosen_sites_are_those_of_the_whole_ring(call, data):
    sites, options = call
    x = data.draw(st.lists(st.sampled_from(sites.x.values.tolist()), max_size=5))
    assert scca.evolve(sites, x=x, **options).equals(scca.evolve(sites, **options).sel(x=x))


@given(calls())
def test_a_path_is_where_the_whole_ring_has_the_tag(call):
    sites, options = call
    whole = scca.evolve(sites, **options)
    paths = scca.evolve(sites, x=[], follow=TAGS, **options)
    assert paths.current.equals(whole.current)
    for tag in TAGS:
        is_there = whole.sites == tag
        expected = is_there.idxmax("x").where(is_there.any("x"))
        assert paths.position.sel(tag=tag, drop=True).equals(expected)


@given(calls(), st.integers(2, 5))
def test_threads_give_the_same_bits(call, cores):
    sites, options = call
    alone = scca.evolve(sites, follow=TAGS, **options)
    assert scca.evolve(sites, follow=TAGS, cores=cores, **options).identical(alone)


def test_a_long_run_is_recorded_right_across_the_calls_of_its_kernel(monkeypatch):
    options = {"gamma": lambda x: x % 5 / 4, "t": [0, 1, 3, 4, 9], "follow": 2, "seed": 1}
    expected = scca.evolve(RING, **options)
    monkeypatch.setattr("scca.automaton.whole_rings.trajectories._ROWS_A_CALL", 12)
    assert scca.evolve(RING, **options).equals(expected)


def test_one_value_takes_a_dimension_away_and_a_slice_includes_its_end():
    def evolved(**options):
        return scca.evolve(RING, gamma=0.5, seed=1, **options)

    single = evolved(t=3, x=1, follow=2)
    assert {variable.dims for variable in single.values()} == {("sample",)}
    assert evolved(t=[3], follow=[2]).position.dims == ("sample", "t", "tag")
    for x in (slice(0, 1), slice(None, 0), slice(-1, None, 2)):
        assert evolved(t=3, x=x).equals(evolved(t=3).sel(x=x))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"x": [0, 3]}, "x = 3 is not on the ring, which has x from -1 to 2"),
        ({"x": slice(-5, 1)}, "x = -5 is not on the ring"),
        ({"x": slice(2, 0)}, "must ascend"),
        ({"x": 0.5}, "x must be a whole number"),
        ({"x": RING.x > 0}, "x must"),
        ({"follow": 5}, "value 5 in each sample, but sample 0 has none"),
        ({"follow": 1}, "value 1 in each sample, but sample 0 has 2"),
        ({"follow": 1000}, "has none"),
        ({"follow": 0}, "0 is a vacancy"),
        ({"follow": [2, 2]}, "has a value twice"),
        ({"follow": -1, "reservoirs": {"rho": 1, "b": 0}}, "send in more such particles"),
        ({"cores": 0}, "cores must be"),
    ],
)
def test_bad_wishes_are_refused_by_name_before_the_work(changes, message):
    with pytest.raises(ValueError, match=message):
        scca.evolve(RING, gamma=0.5, t=10**12, **changes)


def test_paths_at_many_times_need_little_more_memory_than_they_take():
    sites = scca.initial_state(rho=0.5, b=0, length=256, samples=64, seed=1)
    sites.loc[{"x": 0}] = 2
    scca.evolve(RING, gamma=0.5, t=1)
    tracemalloc.start()
    try:
        result = scca.evolve(sites, gamma=0.5, t=range(10_000), x=[], follow=2, cores=2)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert result.nbytes < peak < 1.5 * result.nbytes
