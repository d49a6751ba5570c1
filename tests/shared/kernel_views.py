"""Views of the kernels' bits as plain sites, and the site-by-site results to compare them with."""

import numba
import numpy as np
import reference
from scipy import stats

from scca.automaton.gates import cross
from scca.automaton.movers import SAMPLES
from scca.automaton.vector import splat, zeros
from scca.automaton.width import VECTOR_WORDS

ALL_BITS = 2**64 - 1


def random_state(seed):
    """A state for the generators of one vector."""
    state = zeros(4)
    state[:] = np.random.default_rng(seed).integers(1, 2**64, state.shape, np.uint64)
    return state


def bits(vectors):
    """Unpack vectors, given as `[mover, word]`, into zeros and ones as `[sample, mover]`."""
    return np.unpackbits(vectors.view(np.uint8), axis=1, bitorder="little").T.astype(np.int8)


def charges(plus, full):
    """The charges of a row of movers, as `[sample, mover]`."""
    return 2 * bits(plus) - bits(full)


def initial_sites(sampler, seed):
    """The rings or open lines that a `RingSampler` draws from a seed, as `[sample, site]`."""
    right, left, _, _ = sampler.advance(random_state(seed))
    sites = np.zeros((SAMPLES, 2 * len(sampler.ring.right_full)), np.int8)
    sites[:, 0::2] = charges(*right)
    sites[:, 1::2] = charges(*left)
    return sites


def sampled_counts(sampler, seed):
    """The counts that a `RingSampler` gives from a seed, as `[word, 2t + J]`."""
    counts = np.zeros((VECTOR_WORDS, 4 * sampler.ring.t + 1), np.int64)
    sampler.add(counts, np.arange(VECTOR_WORDS), random_state(seed), 1)
    return counts


def counts_of(currents, t):
    """The counts of the values in an array of currents, from J = −2t to 2t."""
    return np.bincount(currents.ravel() + 2 * t, minlength=4 * t + 1)


def assert_rings_follow_the_rule(sampler, gamma):
    """Check each word's counts against the reference, for a Γ that leaves nothing to chance."""
    t = sampler.ring.t
    counts = sampled_counts(sampler, seed=t)
    sites = initial_sites(sampler, seed=t)
    currents = reference.currents(sites, gamma, t, np.random.default_rng(0))
    expected = [counts_of(word, t) for word in currents.reshape(VECTOR_WORDS, -1)]
    assert np.array_equal(counts, expected)


@numba.njit
def cross_four_rows(right_plus, right_full, left_plus, left_full, scattering, state):
    """Take the first four right-movers through all the left-movers."""
    right = right_plus[:4], right_full[:4]
    cross(right, (left_plus, left_full), (-99, 99), splat(0), scattering, state)


def arguments_of(case):
    """The keyword arguments of a case in `beyond.json`."""
    return {name: case[name] for name in ("gamma", "rho", "b", "t")}


def spatial_by_the_rule(point, name, samples=40_000):
    """The mean and the error of a correlation, profile or density, from the reference.

    The ring has 8t sites, so the place where its ends join stays outside the light cone.
    """
    rng = np.random.default_rng(2)
    length = 8 * point.t
    start = reference.junction(rng, (samples, length), point)
    *_, end = reference.layers(start, point.gammas, point.t, rng)
    if name == "correlation":
        mean_by_parity = start.mean(axis=0).reshape(-1, 2).mean(axis=0)
        mean = np.tile(mean_by_parity, length // 2)
        by_x = []
        for x in point.sites:
            products = np.roll(end - mean, -x, axis=1) * (start - mean)
            by_x.append(products.mean(axis=1))
        values = np.transpose(by_x)
    else:
        quantity = end if name == "profile" else abs(end)
        values = quantity[:, length // 2 + np.array(point.sites)]
    return values.mean(axis=0), stats.sem(values)
