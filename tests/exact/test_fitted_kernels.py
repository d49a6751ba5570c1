"""The law from fitted eigenvalues, against the law from every kernel."""

import pytest

from scca import exact
from scca.exact import law
from scca.exact.fredholm import fitted_kernels

POINTS = [
    {"gamma": 0.5, "rho": 0.5, "b": 0, "t": 400},
    {"gamma": 0.8, "rho": 0.5, "b": 0.6, "t": 300},
    {"gamma": 0.7, "rho": (0.3, 0.8), "b": (0.2, -0.9), "t": 500},
]


@pytest.fixture
def fits(monkeypatch):
    """Solve at every call, and list how many surpluses each call has fitted."""
    counts = []
    fit = fitted_kernels._fitted

    def recording_fit(*given):
        fitted = fit(*given)
        counts.append(len(fitted))
        return fitted

    monkeypatch.setattr(law, "_crossings", law._crossings.__wrapped__)
    monkeypatch.setattr(fitted_kernels, "_fitted", recording_fit)
    return counts


def law_from_every_kernel(point, monkeypatch):
    with monkeypatch.context() as patched:
        patched.setattr(fitted_kernels, "_fitted", lambda *given: {})
        return exact.pmf(**point)


@pytest.mark.parametrize("point", POINTS, ids=lambda point: point["gamma"])
def test_the_fitted_law_is_that_of_every_kernel(point, fits, monkeypatch):
    fitted = exact.pmf(**point)
    assert fits[0] > 50
    assert abs(fitted - law_from_every_kernel(point, monkeypatch)).max() < 1e-15


@pytest.mark.parametrize("too_few", ["_LEAST_NODES_ALONG_N", "_LEAST_NODES_ALONG_S"])
def test_a_poor_fit_is_not_used(too_few, fits, monkeypatch):
    monkeypatch.setattr(fitted_kernels, too_few, 3)
    exact.pmf(**POINTS[0])
    assert fits == [0]
