"""The six-vertex results, against the lattice itself and the paper's formulas."""

from collections import defaultdict
from functools import cache
from itertools import product
from math import comb

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, special

from scca import theory
from scca.exact import six_vertex, spectrum


def lattice_law(gamma, x, t):
    """Send t rows through x up arrows, and count the up arrows that leave through the top."""
    states = {(1,) * x: 1.0}
    for _ in range(t):
        row = {(0, *arrows): p for arrows, p in states.items()}
        for k in range(1, x + 1):
            after = defaultdict(float)
            for state, p in row.items():
                turned = list(state)
                turned[0], turned[k] = state[k], state[0]
                after[state] += gamma * p
                after[tuple(turned)] += (1 - gamma) * p
            row = after
        states = defaultdict(float)
        for state, p in row.items():
            states[state[1:]] += p
    return np.bincount([sum(arrows) for arrows in states], list(states.values()), x + 1)


@given(gamma=st.floats(0, 1), x=st.integers(0, 6), t=st.integers(0, 6), mu=st.floats(0.1, 9))
def test_the_lattice_and_the_reflection_relation(gamma, x, t, mu):
    law, given_ = lattice_law(gamma, x, t), {"gamma": gamma, "x": x, "t": t}
    mean = law @ mu ** np.arange(x + 1)
    assert six_vertex.pmf(**given_).values == pytest.approx(law, abs=1e-13)
    assert six_vertex.generating_function(mu, **given_) == pytest.approx(mean)
    assert six_vertex.log_generating_function(mu, **given_) == pytest.approx(
        np.log(mean), abs=1e-11
    )
    mirrored = lattice_law(gamma, t, x) @ mu ** np.arange(t + 1)
    assert six_vertex.generating_function(mu, **given_) * mu**t == pytest.approx(mirrored * mu**x)


@pytest.mark.parametrize(("x", "t"), [(30, 50), (50, 30), (3000, 3010)])
def test_single_file_and_free_limits(x, t):
    for gamma, expected in [(0, max(x - t, 0)), (1e-14, max(x - t, 0)), (1, x)]:
        found = six_vertex.log_generating_function(2, gamma=gamma, x=x, t=t)
        assert found == pytest.approx(expected * np.log(2), abs=1e-9)
    assert six_vertex.trace(3, gamma=1 - 1e-13, x=30, t=t) == pytest.approx(30)


@pytest.mark.parametrize("k", [1, 2, 3])
def test_traces_equal_the_papers_sum(k):
    gamma, x, n = 0.35, 4, 2
    odds = (1 - gamma) / gamma

    def psi(s, previous):
        terms = (comb(s + n, j) * comb(previous, s - j) * odds ** (2 * j) for j in range(s + 1))
        return sum(terms) / (1 + odds) ** (2 * s + n)

    total = sum(
        np.prod([psi(s[i], s[i - 1]) for i in range(k)]) for s in product(range(x), repeat=k)
    )
    assert six_vertex.trace(k, gamma=gamma, x=x, t=x + n) == pytest.approx(gamma**k * total)


def test_the_ssep_limit(monkeypatch):
    monkeypatch.setattr(six_vertex, "_kernel", cache(six_vertex._kernel))  # one for all k

    def error(k, big_t):
        found = six_vertex.trace(k, gamma=big_t / 2**17, x=2**17, t=2**17)
        return abs(found / np.sqrt(big_t / (np.pi * k)) - 1)

    for k in (1, 2, 3):
        # Nearing the limit at least as fast as 1/√T, up to the discrete time step T/t.
        assert error(k, 256) < error(k, 16) / 3
        assert error(k, 256) < 0.03


@pytest.mark.parametrize(("gamma", "n"), [(0.01, 0), (0.5, 0), (0.5, 150), (0.8, 40), (0.8, 900)])
def test_the_laguerre_factor_has_the_dense_spectrum(gamma, n):
    narrow = spectrum.eigenvalues(spectrum.factor(gamma, 800, n))
    dense = spectrum.eigenvalues(spectrum.dense_factor(gamma, 800, n))
    assert len(narrow) < len(dense)
    assert np.pad(narrow, (0, 800 - len(narrow))) == pytest.approx(dense, abs=1e-11)


def test_the_asymptotic_generating_function_has_a_finite_limit_at_small_mu():
    found = theory.six_vertex.log_generating_function(1e-20, gamma=0.5, x=100, t=100)
    assert found == pytest.approx(-10 * special.zeta(1.5) / np.sqrt(np.pi), rel=1e-8)


def test_the_asymptotic_generating_function_is_the_papers_double_integral():
    gamma, t, x, mu = 0.25, 1024, 1000, 1.7
    odds, delta = 3, 24 / 32

    def integrand(k, xi):
        return np.log1p((mu - 1) * np.exp(-k * k - odds * delta**2 / (4 * xi * xi))) / np.pi

    expected = np.sqrt(t / odds) * integrate.dblquad(integrand, 0, 1, -8, 8)[0]
    found = theory.six_vertex.log_generating_function(mu, gamma=gamma, x=x, t=t)
    assert found == pytest.approx(expected, rel=1e-7)
