"""The long-time formulas."""

import numpy as np
import pytest
from convergence import FORMULAS, measured_power, p_typ
from scipy import integrate, special

from scca import exact, theory

STATES = [
    (0, 0.5, 0),
    (0.5, 0.3, 0),
    (0.999, 0.5, 0),
    (0.5, 0.5, -0.4),
    (0.5, 1, 0.4),
    (1, 0.5, 0.3),
]


@pytest.mark.parametrize("name", FORMULAS)
def test_exact_values_converge_at_the_expected_rate(name):
    gap, power = FORMULAS[name]
    assert measured_power(gap, 64, 256) == pytest.approx(power, abs=0.15)


@pytest.mark.parametrize(("gamma", "rho", "b"), STATES)
def test_p_typ_is_a_density_with_the_stated_cumulants(gamma, rho, b):
    state = {"gamma": gamma, "rho": rho, "b": b}
    _, k2, _, k4 = theory.cumulants(**state).values
    j = np.linspace(0, 25 * k2**0.5, 5001)
    moments = [2 * integrate.simpson(j**n * theory.p_typ(j, **state), x=j) for n in (0, 2, 4)]
    assert moments == pytest.approx([1, k2, k4 + 3 * k2**2], rel=1e-6)


def test_p_typ_is_the_papers_integral():
    sigma, a = np.sqrt(2 * 0.3 * 0.7), 2 * np.sqrt(0.3 / 3)

    def integrand(u, j):
        v = u * (1 + np.exp(-((u / a) ** 2)) / (np.sqrt(np.pi) * u / a) - special.erfc(u / a))
        return np.exp(-(u**2) / (2 * sigma**2) - j**2 / (2 * v)) / (np.pi * sigma * np.sqrt(v))

    j = [0, 0.5, 3, 12]
    expected = [integrate.quad(integrand, 0, 20, (x,), epsabs=0)[0] for x in j]
    assert theory.p_typ(j, gamma=0.25, rho=0.3, b=0) == pytest.approx(expected, rel=1e-8, abs=0)


def test_single_file_is_mainardi_wright():
    j, n = np.array([0, 1e-3, 0.3, 1, 2]), np.arange(60)[:, None]
    width = 0.5  # (ρ(1 − ρ))^(1/4) / √2
    series = (-j / width) ** n / special.factorial(n) * special.rgamma((3 - n) / 4)
    assert theory.p_typ(j, gamma=0, rho=0.5, b=0) == pytest.approx(series.sum(axis=0) / (2 * width))


def test_the_distances_to_p_typ_have_their_known_values():
    distances = [p_typ(gamma=0, rho=0.5, b=0)(t) for t in (16, 64, 256)]
    assert distances == pytest.approx([0.090, 0.049, 0.026], abs=5e-4)


def test_free_particles_are_the_exception_to_f():
    state = {"rho": 0.5, "b": 0.3}
    assert theory.scgf(1.5, gamma=0, **state) == theory.scgf(-1.5, gamma=0.99, **state)
    lam = [-20, -1e-3, 1.5]
    assert theory.scgf(lam, gamma=1, **state) == pytest.approx(
        exact.scgf(lam, gamma=1, **state, t=9)
    )
    assert theory.scgf(1.5, gamma=1, **state) == pytest.approx(0.99608, abs=1e-5)


@pytest.mark.parametrize(("gamma", "rho", "b"), [s for s in STATES if s[1] < 1])
def test_the_rate_function_is_the_legendre_transform(gamma, rho, b):
    state, lam = {"gamma": gamma, "rho": rho, "b": b}, np.array([-3, -0.4, 1.2])
    j = (theory.scgf(lam + 1e-5, **state) - theory.scgf(lam - 1e-5, **state)) / 2e-5
    assert theory.rate_function(j, **state) == pytest.approx(lam * j - theory.scgf(lam, **state))
    assert theory.rate_function(2.01, **state) == np.inf


def test_no_prediction_is_made_where_there_is_none():
    with pytest.raises(ValueError, match="always 0"):
        theory.p_typ(0, gamma=0, rho=1, b=0)
    with pytest.raises(ValueError, match="does not fluctuate"):
        theory.p_typ(0, gamma=0.5, rho=(1, 0), b=1)
    assert theory.scgf([1, 800], gamma=0.5, rho=1, b=0.2) == pytest.approx(0, abs=1e-12)
