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
from helpers import DATA
from hypothesis import example, given
from hypothesis import strategies as st
from scipy import stats

import scca
from scca.automaton import packing, reference
from scca.automaton.coins import scattering_of
from scca.automaton.gates import cross
from scca.automaton.movers import SAMPLES
from scca.automaton.ring import RingSampler
from scca.automaton.rng import bernoulli, binary_digits
from scca.automaton.vector import splat, store, zeros
from scca.automaton.width import VECTOR_WORDS
from scca.measurements.current import CURRENT
from scca.model.point import Point
from scca.store.blocks import Blocks

MASK = 2**64 - 1


def random_state(seed):
    state = zeros(4)
    state[:] = np.random.default_rng(seed).integers(1, 2**64, state.shape, np.uint64)
    return state


def bits(vectors):
    """[mover, word] of 64 bits → [sample, mover]."""
    return np.unpackbits(vectors.view(np.uint8), axis=1, bitorder="little").T.astype(np.int8)


def assert_ring_follows_rule(gamma, rho, b, t, length):
    sampler = RingSampler(Point.of(gamma=gamma, rho=rho, b=b, t=t), length)
    counts = np.zeros((VECTOR_WORDS, 4 * t + 1), np.int64)
    sampler.add(counts, np.arange(VECTOR_WORDS), random_state(t), 1)
    ring, sites = sampler.ring, np.zeros((SAMPLES, length), np.int8)
    sites[:, 0::2] = 2 * bits(ring.right_before) - bits(ring.right_full)
    sites[:, 1::2] = 2 * bits(ring.left_before) - bits(ring.left_full[: length // 2])
    currents = reference.currents(sites, gamma, t, np.random.default_rng(0)).reshape(
        VECTOR_WORDS, -1
    )
    expected = [np.bincount(word + 2 * t, minlength=4 * t + 1) for word in currents]
    assert np.array_equal(counts, expected)


@given(
    gamma=st.sampled_from([0, 1]),
    rho=st.floats(0, 1),
    b=st.floats(-1, 1),
    t=st.integers(1, 14),
    extra=st.integers(0, 25),
)
def test_deterministic_rings_match_the_rule_on_every_bond(gamma, rho, b, t, extra):
    assert_ring_follows_rule(gamma, rho, b, t, 4 * t + 2 * extra)


@pytest.mark.parametrize(("gamma", "rho", "t"), [(0, 0.6, 387), (1, 1, 520)])
def test_a_ring_long_enough_to_be_packed_or_solid_matches_the_rule(gamma, rho, t):
    assert_ring_follows_rule(gamma, rho, 0.2, t, 4 * t + 6)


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
    for i in range(len(out)):
        store(out, i, bernoulli(state, digits, splat(-1)))


def xoshiro(s):
    def rotate(x, k):
        return (x << k | x >> 64 - k) & MASK

    while True:
        yield (rotate((s[0] + s[3]) & MASK, 23) + s[0]) & MASK
        shifted = s[1] << 17 & MASK
        for target, source in [(2, 0), (3, 1), (1, 2), (0, 3)]:
            s[target] ^= s[source]
        s[2], s[3] = s[2] ^ shifted, rotate(s[3], 45)


@example(p=0.5, seed=0)
@given(p=st.floats(0, 1), seed=st.integers(0, 99))
def test_a_biased_bit_compares_a_xoshiro_uniform_with_the_probability(p, seed):
    state, out = random_state(seed), zeros(1)
    streams = [xoshiro(word.tolist()) for word in state.T]
    draw_words(out, state, binary_digits([p])[0])
    for word, stream in zip(out[0].tolist(), streams, strict=True):
        draws = [next(stream) for _ in range(60)]
        for lane in range(64):
            digits = int("".join(str(draw >> lane & 1) for draw in draws), 2)
            assert word >> lane & 1 == (Fraction(digits, 2**60) < p)


@numba.njit
def cross_pair(right, right_full, left, left_full, scattering, state):
    cross((right[:4], right_full[:4]), (left, left_full), (-99, 99), splat(0), scattering, state)


def test_each_sample_meets_each_coin_of_a_word_exactly_once():
    """Open one gate of the patch at a time. Together they must show a sample all 64 coins."""
    scattering, coins = scattering_of(Point.of(gamma=0.7, rho=1, b=0, t=1)), zeros(1)
    draw_words(coins, random_state(5), scattering.digits)
    reflections = np.zeros(SAMPLES, int)
    for row in range(4):
        for column in range(16):
            right, right_full, left, left_full = zeros(4, 16)
            right[row] = right_full[row] = left_full[column] = MASK
            cross_pair(right, right_full, left, left_full, scattering, random_state(5))
            reflections += bits(left)[:, column]
    assert reflections.tolist() == [w.bit_count() for w in coins[0].tolist() for _ in range(64)]


@numba.njit
def pack_and_unpack(plus, full, dense, moves):
    size = packing.plan(full, dense, moves)
    packing.pack(plus, moves)
    packed = plus.copy()
    packing.unpack(plus, moves)
    return size, packed


@given(size=st.integers(1, packing.CHUNK), rho=st.floats(0, 1), seed=st.integers(0, 99))
def test_packing_keeps_the_order_of_particles_and_can_be_undone(size, rho, seed):
    full, plus, dense = zeros(size), zeros(size), zeros(packing.CHUNK)
    draw_words(full, random_state(seed), binary_digits([rho])[0])
    draw_words(plus, random_state(seed + 100), binary_digits([0.5])[0])
    plus &= full
    before = plus.copy()
    most, packed = pack_and_unpack(plus, full, dense, zeros((packing.STAGES + 1) * packing.CHUNK))
    order = np.argsort(-bits(full), axis=1, kind="stable")
    assert np.array_equal(bits(packed), np.take_along_axis(bits(before), order, axis=1))
    assert np.array_equal(bits(dense[:size]), np.take_along_axis(bits(full), order, axis=1))
    assert most == bits(full).sum(axis=1).max()
    assert np.array_equal(plus, before)


@pytest.mark.parametrize("rho", [0.37, (0.6, 0.3)])
def test_a_block_does_not_depend_on_the_blocks_beside_it(rho):
    series = CURRENT.series(Point.of(gamma=0.3, rho=rho, b=0.1, t=600), 7, None)
    keys = [("J", k) for k in (0, 1, 2, 3, 5, 128, 129, 200)]
    together, backwards = CURRENT.compute(series, keys), CURRENT.compute(series, keys[::-1])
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
    assert probe.digests() == (DATA / "release-0.2/probe.txt").read_text().split()


@pytest.mark.faults
@pytest.mark.parametrize("cpu", ["", "generic", "haswell"])
@pytest.mark.parametrize("bits", ["256", "512"])
def test_both_widths_give_the_released_counts_on_every_target_that_can_run_here(cpu, bits):
    target = {"SCCA_VECTOR_BITS": bits} | ({"NUMBA_CPU_NAME": cpu} if cpu else {})
    if cpu == "haswell":
        if not llvmlite.binding.get_host_cpu_features().get("avx2"):
            pytest.skip("needs AVX2")
        target["NUMBA_CPU_FEATURES"] = "+avx2"
    said = subprocess.check_output([sys.executable, probe.__file__], env=os.environ | target)
    assert said.split() == [bits.encode(), *(DATA / "release-0.2/probe.txt").read_bytes().split()]


def test_simulation_imports_no_theory_and_no_workflow():
    code = (
        "import sys, scca; scca.simulate(gamma=.5, rho=.5, b=0, t=2, rings=1, rare_samples=1); "
        "print(*sys.modules)"
    )
    modules = set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
    assert "scca.automaton.tilted" in modules
    assert not modules & {"scca.theory", "scca.exact", "scca.sweep", "snakemake", "zarr"}
