"""The bit-sliced kernels against the site-by-site rule."""

import os
import subprocess
import sys
from fractions import Fraction

import llvmlite.binding
import numba
import numpy as np
import probe
import pytest
import reference
from helpers import DATA
from hypothesis import example, given
from hypothesis import strategies as st
from kernel_views import (
    ALL_BITS,
    assert_rings_follow_the_rule,
    bits,
    cross_four_rows,
    random_state,
)
from scipy import stats

import scca
from scca.automaton import packing
from scca.automaton.coins import COLUMNS, ROWS, scattering_of
from scca.automaton.movers import SAMPLES
from scca.automaton.ring import RingSampler
from scca.automaton.rng import PLACES, bernoulli, binary_digits
from scca.automaton.vector import splat, store, zeros
from scca.measurements.current import CURRENT
from scca.model.point import Point
from scca.store.blocks import Blocks

RELEASED_DIGESTS = (DATA / "release-0.2/probe.txt").read_text().split()


@given(
    gamma=st.sampled_from([0, 1]),
    rho=st.floats(0, 1),
    b=st.floats(-1, 1),
    t=st.integers(1, 14),
    extra=st.integers(0, 25),
)
def test_deterministic_rings_match_the_rule_on_every_bond(gamma, rho, b, t, extra):
    point = Point.of(gamma=gamma, rho=rho, b=b, t=t)
    assert_rings_follow_the_rule(RingSampler(point, 4 * t + 2 * extra), gamma)


@pytest.mark.parametrize(("gamma", "rho", "t"), [(0, 0.6, 387), (1, 1, 520)])
def test_a_ring_long_enough_to_be_packed_or_solid_matches_the_rule(gamma, rho, t):
    point = Point.of(gamma=gamma, rho=rho, b=0.2, t=t)
    assert_rings_follow_the_rule(RingSampler(point, 4 * t + 6), gamma)


@pytest.mark.parametrize(("simulated", "agrees"), [(0.3, True), (0.33, False)])
def test_stochastic_rings_match_the_rule(simulated, agrees):
    rng = np.random.default_rng(1)
    sites = reference.initial_state(rng, (100_000, 24), 0.8, 0.2)
    squares = (reference.currents(sites, 0.3, 6, rng) ** 2).mean(axis=1)
    result = scca.simulate(gamma=simulated, rho=0.8, b=0.2, t=6, rings=100_000).sel(order=2)
    error = np.hypot(stats.sem(squares), result["cumulant_err"])
    assert (abs(result["cumulant"] - squares.mean()) < 4 * error) == agrees


@numba.njit
def draw_words(out, state, digits):
    """Fill the vectors of `out` with bits that are 1 with the probability `digits`."""
    for i in range(len(out)):
        store(out, i, bernoulli(state, digits, splat(-1)))


def xoshiro(state):
    """Yield the output of xoshiro256++, computed with Python's integers."""

    def rotate(word, places):
        return ((word << places) | (word >> (64 - places))) & ALL_BITS

    s0, s1, s2, s3 = state
    while True:
        yield (rotate((s0 + s3) & ALL_BITS, 23) + s0) & ALL_BITS
        shifted = (s1 << 17) & ALL_BITS
        s2 ^= s0
        s3 ^= s1
        s1 ^= s2
        s0 ^= s3
        s2 ^= shifted
        s3 = rotate(s3, 45)


@example(probability=0.5, seed=0)
@given(probability=st.floats(0, 1), seed=st.integers(0, 99))
def test_a_random_bit_compares_a_xoshiro_uniform_with_its_probability(probability, seed):
    state = random_state(seed)
    streams = [xoshiro(word.tolist()) for word in state.T]
    drawn = zeros(1)
    draw_words(drawn, state, binary_digits([probability])[0])
    for word, stream in zip(drawn[0].tolist(), streams, strict=True):
        outputs = [next(stream) for _ in range(PLACES)]
        for sample in range(64):
            digits = "".join(str((output >> sample) & 1) for output in outputs)
            uniform = Fraction(int(digits, 2), 2**PLACES)
            assert (word >> sample) & 1 == (uniform < probability)


def test_each_sample_meets_each_coin_of_a_word_exactly_once():
    """Open one gate of the patch at a time. Together they must show a sample all 64 coins."""
    scattering = scattering_of(Point.of(gamma=0.7, rho=1, b=0, t=1))
    coins = zeros(1)
    draw_words(coins, random_state(5), scattering.digits)
    reflections = np.zeros(SAMPLES, int)
    for row in range(ROWS):
        for column in range(COLUMNS):
            right, right_full, left, left_full = zeros(4, COLUMNS)
            right[row] = right_full[row] = left_full[column] = ALL_BITS
            cross_four_rows(right, right_full, left, left_full, scattering, random_state(5))
            reflections += bits(left)[:, column]
    set_coins = [word.bit_count() for word in coins[0].tolist()]
    assert np.array_equal(reflections, np.repeat(set_coins, 64))


@numba.njit
def pack_and_unpack(plus, full, dense, moves):
    """Return the packed size of a chunk, and a copy of its charges while they are packed."""
    size = packing.plan(full, dense, moves)
    packing.pack(plus, moves)
    packed = plus.copy()
    packing.unpack(plus, moves)
    return size, packed


@given(size=st.integers(1, packing.CHUNK), rho=st.floats(0, 1), seed=st.integers(0, 99))
def test_packing_keeps_the_order_of_particles_and_can_be_undone(size, rho, seed):
    full = zeros(size)
    plus = zeros(size)
    draw_words(full, random_state(seed), binary_digits([rho])[0])
    draw_words(plus, random_state(seed + 100), binary_digits([0.5])[0])
    plus &= full
    before = plus.copy()
    dense = zeros(packing.CHUNK)
    moves = zeros((packing.STAGES + 1) * packing.CHUNK)
    most, packed = pack_and_unpack(plus, full, dense, moves)
    particles_first = np.argsort(-bits(full), axis=1, kind="stable")
    expected_plus = np.take_along_axis(bits(before), particles_first, axis=1)
    expected_full = np.take_along_axis(bits(full), particles_first, axis=1)
    assert np.array_equal(bits(packed), expected_plus)
    assert np.array_equal(bits(dense[:size]), expected_full)
    assert most == bits(full).sum(axis=1).max()
    assert np.array_equal(plus, before)


@pytest.mark.parametrize("rho", [0.37, (0.6, 0.3)])
def test_a_block_does_not_depend_on_the_blocks_beside_it(rho):
    series = CURRENT.series(Point.of(gamma=0.3, rho=rho, b=0.1, t=600), 7, None)
    keys = [("J", index) for index in (0, 1, 2, 3, 5, 128, 129, 200)]
    together = CURRENT.compute(series, keys)
    backwards = CURRENT.compute(series, keys[::-1])
    for key in keys:
        alone = CURRENT.compute(series, [key])[key]
        for other in (together[key], backwards[key]):
            assert other.start == alone.start
            assert np.array_equal(other.values, alone.values)
    assert len({row.values.tobytes() for row in together.values()}) == len(keys)


@given(samples=st.integers(1, 10**8), sites=st.sampled_from([4, 2**14, 2**20, 2**26]))
def test_budgets_round_up_to_whole_blocks_in_32_to_128_groups(samples, sites):
    blocks = Blocks.of(64, sites, 1024)
    count = blocks.count(samples)
    assert blocks.start(count) >= samples
    assert count == 32 or blocks.start(count - 1) < samples
    assert blocks.start(count) - blocks.start(count - 1) == blocks.size(count - 1)
    if count < 5000:
        sizes = [sum(map(blocks.size, group)) for group in blocks.groups(list(range(count)))]
        assert 32 <= len(sizes) <= 128
        assert len(set(sizes[:-1])) == 1
        assert sum(sizes) == blocks.start(count)


def test_the_histogram_reaches_the_largest_currents():
    result = scca.simulate(gamma=1, rho=1, b=(1, -1), t=300, rings=1)
    assert result["counts"].sel(J=600) == result["rings"] == 2048


def test_this_cpus_width_gives_the_released_counts():
    assert probe.digests() == RELEASED_DIGESTS


@pytest.mark.faults
@pytest.mark.parametrize("cpu", ["", "generic", "haswell"])
@pytest.mark.parametrize("width", ["256", "512"])
def test_both_widths_give_the_released_counts_on_every_target_that_can_run_here(cpu, width):
    environment = os.environ | {"SCCA_VECTOR_BITS": width}
    if cpu:
        environment["NUMBA_CPU_NAME"] = cpu
    if cpu == "haswell":
        if not llvmlite.binding.get_host_cpu_features().get("avx2"):
            pytest.skip("needs AVX2")
        environment["NUMBA_CPU_FEATURES"] = "+avx2"
    printed = subprocess.check_output([sys.executable, probe.__file__], env=environment, text=True)
    assert printed.split() == [width, *RELEASED_DIGESTS]


def test_simulation_imports_no_theory_and_no_workflow():
    code = (
        "import sys, scca; scca.simulate(gamma=.5, rho=.5, b=0, t=2, rings=1, rare_samples=1); "
        "print(*sys.modules)"
    )
    modules = set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
    assert "scca.automaton.tilted" in modules
    assert not modules & {"scca.theory", "scca.exact", "scca.sweep", "snakemake", "zarr"}
