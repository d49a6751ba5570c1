"""F_t(λ) from polynomials over the gaps, against F_t(λ) from halving alone."""

import math

import numpy as np
import pytest

from scca import exact
from scca.exact import generating

LAMS = [-2, -0.3, 0.05, 1]
POINTS = [
    {"gamma": 0.5, "rho": 0.5, "b": 0, "t": 800},
    {"gamma": 0.8, "rho": (0.3, 0.8), "b": (0.2, -0.9), "t": 500},
]


def solved(point, monkeypatch, **constants):
    """Return F_t at `LAMS` with some constants changed, and the number of kernels that it took."""
    kernels = []
    log_means = generating.log_means

    def counting(gamma, n, requests):
        kernels.append(n)
        return log_means(gamma, n, requests)

    with monkeypatch.context() as patched:
        patched.setattr(generating, "log_means", counting)
        for name, value in constants.items():
            patched.setattr(generating, name, value)
        generating._polynomial.cache_clear()
        values = np.array(exact.scgf(LAMS, **point))
    generating._polynomial.cache_clear()
    return values, len(kernels)


@pytest.mark.parametrize("point", POINTS, ids=lambda point: point["gamma"])
def test_polynomials_give_the_same_values_from_fewer_kernels(point, monkeypatch):
    fitted, few = solved(point, monkeypatch)
    halved, many = solved(point, monkeypatch, _LEAST_FITTED_GAP=math.inf)
    assert fitted == pytest.approx(halved, rel=0, abs=1e-14)
    assert few < many


def test_a_poor_polynomial_is_not_used(monkeypatch):
    halved, _ = solved(POINTS[0], monkeypatch, _LEAST_FITTED_GAP=math.inf)
    tested, _ = solved(POINTS[0], monkeypatch, _NODES=5)
    untested, _ = solved(POINTS[0], monkeypatch, _NODES=5, _MOST_MISFIT=math.inf)
    assert abs(tested - halved).max() < 1e-14
    assert abs(untested - halved).max() > 1e-10
