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
from scca.exact import six_vertex
from scca.exact.fredholm import spectrum


def after_vertex(states, column, gamma):
    """Return the law of the arrows after the horizontal one, at index 0, has met a column's."""
    after = defaultdict(float)
    for state, chance in states.items():
        turned = list(state)
        turned[0], turned[column] = state[column], state[0]
        after[state] += gamma * chance
        after[tuple(turned)] += (1 - gamma) * chance
    return after


def after_row(states, x, gamma):
    """Return the law of x vertical arrows after a row, which enters without an arrow."""
    with_horizontal = {(0, *arrows): chance for arrows, chance in states.items()}
    for column in range(1, x + 1):
        with_horizontal = after_vertex(with_horizontal, column, gamma)
    after = defaultdict(float)
    for state, chance in with_horizontal.items():
        after[state[1:]] += chance
    return after


def lattice_law(gamma, x, t):
    """Send t rows through x up arrows, and return the law of how many leave through the top."""
    states = {(1,) * x: 1.0}
    for _ in range(t):
        states = after_row(states, x, gamma)
    counts = [sum(arrows) for arrows in states]
    return np.bincount(counts, list(states.values()), x + 1)


@given(gamma=st.floats(0, 1), x=st.integers(0, 6), t=st.integers(0, 6), mu=st.floats(0.1, 9))
def test_the_lattice_and_the_reflection_relation(gamma, x, t, mu):
    lattice = {"gamma": gamma, "x": x, "t": t}
    law = lattice_law(gamma, x, t)
    mean = law @ mu ** np.arange(x + 1)
    assert six_vertex.pmf(**lattice).values == pytest.approx(law, abs=1e-13)
    assert six_vertex.generating_function(mu, **lattice) == pytest.approx(mean)
    assert six_vertex.log_generating_function(mu, **lattice) == pytest.approx(
        np.log(mean), abs=1e-11
    )
    mirrored = lattice_law(gamma, t, x) @ mu ** np.arange(t + 1)
    assert six_vertex.generating_function(mu, **lattice) * mu**t == pytest.approx(mirrored * mu**x)


@pytest.mark.parametrize(("x", "t"), [(30, 50), (50, 30), (3000, 3010)])
def test_single_file_and_free_limits(x, t):
    for gamma, expected in [(0, max(x - t, 0)), (1e-14, max(x - t, 0)), (1, x)]:
        found = six_vertex.log_generating_function(2, gamma=gamma, x=x, t=t)
        assert found == pytest.approx(expected * np.log(2), abs=1e-9)
    assert six_vertex.trace(3, gamma=1 - 1e-13, x=30, t=t) == pytest.approx(30)


@pytest.mark.parametrize("k", [1, 2, 3])
def test_traces_equal_the_papers_sum(k):
    gamma = 0.35
    x = 4
    n = 2
    odds = (1 - gamma) / gamma

    def psi(s, previous):
        terms = (comb(s + n, j) * comb(previous, s - j) * odds ** (2 * j) for j in range(s + 1))
        return sum(terms) / (1 + odds) ** (2 * s + n)

    total = 0
    for cycle in product(range(x), repeat=k):
        total += np.prod([psi(cycle[i], cycle[i - 1]) for i in range(k)])
    assert six_vertex.trace(k, gamma=gamma, x=x, t=x + n) == pytest.approx(gamma**k * total)


def test_the_ssep_limit(monkeypatch):
    shared_by_all_k = cache(six_vertex._eigenvalues)
    monkeypatch.setattr(six_vertex, "_eigenvalues", shared_by_all_k)

    def error(k, ssep_time):
        found = six_vertex.trace(k, gamma=ssep_time / 2**17, x=2**17, t=2**17)
        return abs(found / np.sqrt(ssep_time / (np.pi * k)) - 1)

    for k in (1, 2, 3):
        # At the exclusion process's time T = Γt, the error falls at least as fast as 1/√T,
        # up to the effect of the finite increment T/t.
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
    gamma = 0.25
    t = 1024
    x = 1000
    mu = 1.7
    odds = (1 - gamma) / gamma
    delta = (t - x) / np.sqrt(t)

    def integrand(k, xi):
        return np.log1p((mu - 1) * np.exp(-k * k - odds * delta**2 / (4 * xi * xi))) / np.pi

    expected = np.sqrt(t / odds) * integrate.dblquad(integrand, 0, 1, -8, 8)[0]
    found = theory.six_vertex.log_generating_function(mu, gamma=gamma, x=x, t=t)
    assert found == pytest.approx(expected, rel=1e-7)
