"""Histories: the kernel against the rule, and `scca.histories` with `scca.jackknife`."""

import hashlib
import os
import subprocess
import sys
from itertools import product
from unittest import mock

import numpy as np
import pytest
import reference
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from inprocess import exact_values
from kernel_views import charges, counts_of, random_state
from scipy import stats

import scca
from scca.analysis.point import agreement
from scca.automaton.history import HistorySampler
from scca.automaton.movers import SAMPLES
from scca.automaton.width import LANES
from scca.measurements.current import Histograms
from scca.measurements.histories import HISTORIES
from scca.model.point import Point

STATE = {"gamma": 0.4, "rho": 0.6, "b": 0.3}


def by_the_rule(sites, gamma, times, rng):
    """The currents over the middle bond, as `[charge or particles, time, sample]`."""
    right = sites.shape[1] // 2 + 1  # the site on the right of that bond
    gained = np.zeros((2, len(sites)), int)
    found = []
    before = sites
    for layer, after in enumerate(reference.layers(sites, gamma, times[-1], rng)):
        if layer % 2 == 0:
            new, old = after[:, right], before[:, right]
            gained += [new - old, abs(new) - abs(old)]
        elif (layer + 1) // 2 in times:
            found.append(gained.copy())
        before = after
    return np.transpose(found, (1, 0, 2))


def assert_single_histories_follow_the_rule(gamma, rho, b, times):
    t = times[-1]
    sampler = HistorySampler(Point.of(gamma=gamma, rho=rho, b=b, t=t), times)
    found = sampler.run(random_state(t), 1, np.int32)
    with mock.patch.object(sampler.cone, "schedule", sampler.cone.schedule[:0]):
        sampler.cone.advance(random_state(t))  # with no gates, the movers stay as they are drawn
    right_plus, right_full, left_plus, left_full = sampler.cone.rows
    sites = np.zeros((SAMPLES, 4 * t + 4), np.int8)
    sites[:, 4 : 2 * t + 3 : 2] = charges(right_plus, right_full)
    sites[:, 2 * t + 3 : 4 * t + 3 : 2] = charges(left_plus, left_full)
    # The last eight samples of the last lane are the top bits of the bytes of the last word.
    expected = by_the_rule(sites[-57::8], gamma, times, np.random.default_rng(0))
    assert np.array_equal(found[LANES - 1, ..., -8:], expected)


@given(
    gamma=st.sampled_from([0, 1, (1, 0), (0, 1)]),
    rho=st.tuples(st.floats(0, 1), st.floats(0, 1)),
    b=st.tuples(st.floats(-1, 1), st.floats(-1, 1)),
    times=st.sets(st.integers(1, 40), min_size=1, max_size=6).map(sorted),
)
def test_single_deterministic_histories_follow_the_rule(gamma, rho, b, times):
    assert_single_histories_follow_the_rule(gamma, rho, b, times)


@pytest.mark.parametrize(("gamma", "rho"), [(0, 0.6), ((1, 0), (0.9, 0.4)), (0, 1)])
def test_single_histories_follow_the_rule_where_chunks_are_packed_or_solid(gamma, rho):
    assert_single_histories_follow_the_rule(gamma, rho, (0.5, -0.2), [3, 131, 270, 512, 1101])


@pytest.mark.parametrize("quenched", ["none", "occupations", "charges", "both"])
@pytest.mark.parametrize("state", [STATE, {"gamma": (0.9, 0.2), "rho": (0.7, 0.9), "b": (0, 0.4)}])
def test_stochastic_histories_have_the_rules_joint_moments(state, quenched):
    def products(both):
        """The product of each pair among the two currents at the three times."""
        columns = both.reshape(6, -1)
        return (columns[:, None] * columns)[np.triu_indices(6)]

    times = [1, 3, 6]
    rng = np.random.default_rng(3)
    point = Point.of(**state, t=6, quenched=quenched)
    sites = reference.junction(rng, (40_000, 28), point)
    expected = products(by_the_rule(sites, point.gammas, times, rng))
    for gamma, agrees in [(point.gammas, True), (np.add(point.gammas, 0.08), False)]:
        found = scca.histories(**point.state | {"gamma": tuple(gamma)}, t=times, samples=2**16)
        groups = found.to_dataarray().transpose("group", "variable", "t", "sample").values
        means = np.array([products(group).mean(axis=1) for group in groups])
        errors = np.hypot(stats.sem(means), stats.sem(expected, axis=1)) + 1e-12
        pulls = (means.mean(axis=0) - expected.mean(axis=1)) / errors
        assert (abs(pulls).max() < 4.5) == agrees


@pytest.mark.parametrize(
    "state",
    [
        STATE,
        {"gamma": 0.6, "rho": (0.8, 0.4), "b": (0.5, 0), "quenched": "occupations"},
        {"gamma": (0.75, 0.25), "rho": 1, "b": (1, -1)},
    ],
)
def test_each_time_passes_the_test_against_its_exact_law_and_fails_anothers(state):
    times = [7, 60, 170, 333]
    found = scca.histories(**state, t=times, samples=2**16)["current"]
    for t in times:
        counts = [counts_of(group, t) for group in found.sel(t=t).values]
        histograms = Histograms(-2 * t, np.array(counts), 2**16, 2 * t)
        assert agreement.p_value(histograms, exact_values(Point.of(**state, t=t))) > 0.001
        wrong = exact_values(Point.of(**state, t=round(1.3 * t)))
        assert agreement.p_value(histograms, wrong) < 1e-6


def test_a_larger_budget_begins_with_the_same_samples():
    small = scca.histories(**STATE, t=[9, 2, 9], samples=1)
    large = scca.histories(**STATE, t=[9, 2, 9], samples=100_000)
    assert small["t"].values.tolist() == [2, 9]
    assert dict(large.sizes) == {"group": 98, "sample": 1024, "t": 2}
    for name in ("current", "particles"):
        first = small[name].values.reshape(-1, 2)
        assert first.dtype == np.int64  # or a user's powers would overflow
        assert np.array_equal(first, large[name].values.reshape(-1, 2)[: len(first)])
    assert not small.equals(scca.histories(**STATE, t=[2, 9], samples=1, seed=1))


@given(samples=st.integers(1, 10**9), times=st.sampled_from([(1,), (4, 2**20), (*range(1, 65),)]))
def test_a_budget_makes_32_to_128_equal_groups(samples, times):
    samples = min(samples, 2**27)
    workload = HISTORIES.of_curve(Point.of(**STATE, t=1), times, 0, samples, "")
    groups, size = HISTORIES.shape(workload)
    assert 32 <= groups <= 128
    assert samples <= groups * size == workload.samples <= max(8192, 1.04 * samples)


@pytest.mark.statistics
def test_the_largest_currents_fit_their_rows():
    found = scca.histories(gamma=1, rho=(1, 0), b=-1, t=[1, 16384], samples=1)
    first = found.isel(group=0, sample=0)
    assert first.to_dataarray().values.tolist() == [[-1, -16384], [1, 16384]]
    found = scca.histories(gamma=1, rho=1, b=(1, -1), t=[16383, 16384], samples=1)
    assert (found["current"] == 2 * found["t"]).all()


def test_a_seed_keeps_its_histories_and_its_quenched_counts():
    """If this fails, stored blocks would mix with others: raise the measurement's revision."""
    states = [(0.3, 0.6), ((0.8, 0.1), (0.9, 0.4))]
    digests = []
    for (gamma, rho), quenched in product(states, ["none", "occupations", "both"]):
        state = {"gamma": gamma, "rho": rho, "b": 0.1, "quenched": quenched}
        kept = scca.histories(**state, t=[3, 161, 700], samples=1).to_dataarray().values
        counts = scca.simulate(**state, t=600, rings=1)["counts"].values
        digests.append(hashlib.sha256(kept.tobytes() + counts.tobytes()).hexdigest()[:16])
    assert digests == [
        "34ca75611b860b62",
        "a1c3747f55bd7654",
        "c449486a66df02bc",
        "54dab13bab1b5cd2",
        "0e65e195215ae1c8",
        "cee06e590ba9a997",
    ]


PRINT_DIGESTS = """
import hashlib
import scca

for gamma in 0.3, (0.8, 0.1):
    for rho, quenched in (0.6, "none"), (1, "none"), (0.99, "both"):
        state = {"gamma": gamma, "rho": rho, "b": 0.1, "quenched": quenched}
        found = scca.histories(**state, t=[3, 32, 161, 700], samples=33000)
        print(hashlib.sha256(found.to_dataarray().values.tobytes()).hexdigest())
"""


@pytest.mark.faults
def test_both_widths_give_the_same_histories():
    def digests_at(width):
        environment = os.environ | {"SCCA_VECTOR_BITS": width}
        return subprocess.check_output([sys.executable, "-c", PRINT_DIGESTS], env=environment)

    narrow = digests_at("256")
    wide = digests_at("512")
    assert narrow == wide
    assert len(set(wide.split())) == 6


def test_the_jackknife_of_a_mean_is_the_scatter_of_the_groups():
    found = scca.histories(**STATE, t=[2, 9], samples=1)
    before = found.copy(deep=True)
    value, error = scca.jackknife(lambda kept: (kept**2).mean("sample"), found)
    means = (found**2).mean("sample")
    xr.testing.assert_allclose(value, means.mean("group"))
    xr.testing.assert_allclose(error, means.std("group", ddof=1) / np.sqrt(32))
    xr.testing.assert_identical(found, before)

    last_current = found["current"].sel(t=9).transpose()
    _, last_error = scca.jackknife(lambda j: (j**2).mean(), last_current)
    assert last_error == pytest.approx(error["current"][1])

    _, matrix = scca.jackknife(
        lambda kept: (kept.current**2).mean("sample"), found, covariance=True
    )
    assert matrix.values == pytest.approx(np.cov(means["current"].T) / 32)


def test_the_jackknife_takes_curves_in_turn_and_keeps_f_from_spoiling_the_samples():
    def variance(kept):
        return kept.current.var()

    neutral = scca.histories(**STATE | {"b": 0}, t=[2, 9], samples=1)
    charged = scca.histories(**STATE | {"b": 0.3}, t=[2, 9], samples=1)
    value, error = scca.jackknife(variance, xr.concat([neutral, charged], "b"))
    assert (value.sel(b=0.3), error.sel(b=0.3)) == scca.jackknife(variance, charged)
    with pytest.raises(ValueError, match="read-only"):
        scca.jackknife(lambda kept: kept.current.values.sort(axis=0), neutral)
    with pytest.raises(ValueError, match="share their coins"):
        scca.jackknife(lambda kept: 1, neutral.isel(group=0))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"t": []}, "t must have 1 to 256 times, but has 0"),
        ({"t": range(1, 300)}, "but has 299"),
        ({"t": [4, 2.5]}, "t must be a whole number"),
        ({"t": "4"}, "t must be a number"),
        ({"samples": 0}, "samples must be a whole number"),
        ({"samples": 10**12}, "samples = 1000000000000 needs about .* GB of memory"),
        ({"rho_left": 1}, "in Python write rho="),
    ],
)
def test_bad_input_is_named(changes, message):
    with pytest.raises(ValueError, match=message):
        scca.histories(**STATE | {"t": [1, 2], "samples": 1} | changes)
