"""The biased domain wall at late times: the Meixner determinant."""

from unittest import mock

import numpy as np
import pytest
from helpers import Sweep, reference_cases
from hypothesis import given
from hypothesis import strategies as st
from inprocess import analysed, fill_store, merge
from reading import said

import scca
from scca.exact import domain_wall, limits, transfer
from scca.exact.dressing import Vacancies
from scca.model.point import Point
from scca.stats import moments
from scca.store.rows import stack

CASES = reference_cases("quenched.json")["step"]
DOMAIN_WALL = {"gamma": (0.75, 0.25), "rho": 1, "b": (1, -1)}
GRID = {"gamma_plus": 0.75, "gamma_minus": 0.25, "rho": 1, "b_left": 1, "b_right": -1}


@pytest.mark.parametrize("case", CASES)
def test_the_law_and_its_cumulants_match_the_reference(case):
    point = {name: case[name] for name in ("gamma", "rho", "b", "t")}
    orders = np.arange(1, len(case["cumulants"]) + 1)
    gaps = scca.exact.cumulants(**point).values[: len(orders)] - case["cumulants"]
    variance = case["cumulants"][1]
    assert abs(gaps / variance ** (orders / 2)).max() < 1e-6
    if "pmf" in case:
        found = scca.exact.pmf(**point).sel(J=case["J"]).values
        assert found == pytest.approx(case["pmf"], abs=1e-8, rel=0)


def largest_difference(first, second):
    """Return the largest difference between two rows, which may start at different positions."""
    return np.ptp(stack([first, second]).values, axis=0).max()


def assert_matches_the_transfer_matrix(point):
    """Check the cumulants and the law of a domain wall, and return the law, which may be None."""
    blurred = domain_wall.blurred(point)
    expected = transfer.law(point)

    orders = np.arange(1, 9)
    kappa = moments.cumulants(*expected, len(orders))
    gaps = abs(domain_wall.cumulants(point, blurred, len(orders)) - kappa)
    tolerances = 1e-9 + 1e-6 * abs(kappa[1]) ** (orders / 2)
    assert np.isfinite(gaps[:2]).all()
    assert not (gaps > tolerances).any()  # a higher cumulant may be NaN

    law = domain_wall.law(point, blurred)
    assert law is None or largest_difference(law, expected) < 2e-8
    return law


@pytest.mark.parametrize(
    ("gamma", "rho", "t", "resolved"),
    [
        ((0.75, 0.25), 1, 16, True),
        ((0.25, 0.75), (0.5, 0.8), 12, True),
        ((0.7, 0), 1, 12, True),
        ((1, 0.3), 0.6, 12, True),
        ((1, 0), 1, 5, True),
        ((0.75, 0.25), (0, 0.5), 6, True),
        ((0.55, 0.45), 1, 10, False),
    ],
)
def test_it_matches_the_transfer_matrix_or_gives_no_law(gamma, rho, t, resolved):
    sign = np.sign(gamma[0] - gamma[1])
    point = Point.of(gamma=gamma, rho=rho, b=(sign, -sign), t=t)
    assert (assert_matches_the_transfer_matrix(point) is not None) == resolved


@given(
    high=st.floats(0.2, 1),
    ratio=st.floats(0, 0.6),
    rho=st.tuples(st.floats(0, 1), st.floats(0, 1)),
    t=st.integers(1, 7),
    quenched=st.sampled_from(["none", "both"]),
)
def test_it_matches_the_transfer_matrix_for_any_domain_wall(high, ratio, rho, t, quenched):
    gamma = high, high * ratio
    assert_matches_the_transfer_matrix(
        Point.of(gamma=gamma, rho=rho, b=(1, -1), t=t, quenched=quenched)
    )


@pytest.mark.statistics
@pytest.mark.parametrize("gamma", [(0.6, 0.05), (0.2, 0.01), (0.99, 0.2)])
def test_skipping_terms_of_the_sum_over_vacancies_changes_nothing(gamma):
    class OneSurplus(Vacancies):
        """Only the terms of d = −40, which are enough and take a hundredth of the time."""

        def row(self, d):
            return super().row(d) + (3 if d == -40 else -np.inf)

    def every_size(kept, curvature, depth):
        return range(kept[0], kept[-1] + 1)

    point = Point.of(gamma=gamma, rho=(0.5, 0.51), b=(1, -1), t=2000)
    with mock.patch("scca.exact.domain_wall.Vacancies", OneSurplus):
        thinned = domain_wall.blurred(point)
        with mock.patch("scca.exact.domain_wall.thinned_sizes", every_size):
            complete = domain_wall.blurred(point)
    gap = largest_difference(thinned, complete)
    assert gap < 1e-13
    assert (gap > 0) == (gamma[0] < 0.9)  # no term is skipped where h is too sharp


@pytest.mark.statistics
@pytest.mark.parametrize(("error", "fails"), [(0, False), (0.004, True)])
def test_a_sweep_tests_the_kernel_against_the_law_at_late_times(error, fails):
    data = analysed(GRID | {"t": [600, 4096]}, error, exact={"max_t": 4096}, sampling={"rings": 1})
    assert data["exact_computed"].all()
    assert (data["exact_disagrees"] == fails).all()
    assert data["scgf_exact"].sel(lam=0.25).isnull().all()


@pytest.mark.parametrize(("error", "fails"), [(0, False), (0.03, True)])
def test_where_the_law_is_not_resolved_a_sweep_tests_the_cumulants(error, fails):
    data = analysed(GRID | {"gamma_plus": 0.55, "gamma_minus": 0.45, "t": 40}, error)
    assert data["pmf_exact"].isnull().all()
    assert data["cumulant_exact"].sel(order=[1, 2, 3]).notnull().all()
    assert data["exact_disagrees"] == fails
    assert "the mean and κ₂ alone at 1 point" in said(data)
    assert "Its cumulants are exact" in said(data)


def test_the_law_comes_back_whole_from_the_store(tmp_path):
    grid = GRID | {"rho": [0.37, 1], "quenched": "occupations", "t": [23, 1024]}
    sweep = Sweep(tmp_path, {"output": "out", "grid": grid, "sampling": {"rings": 1}})
    fill_store(sweep)
    data = merge(sweep).squeeze()
    assert (data["exact_p_value"] > 0.001).all()
    direct = scca.exact.pmf(**DOMAIN_WALL | {"rho": 0.37}, t=23, quenched="occupations")
    assert abs(data["pmf_exact"].sel(rho=0.37, t=23) - direct).max() < 1e-12


def test_the_reach_is_what_a_minute_allows():
    def reach(**changes):
        return limits.reach(Point.of(**DOMAIN_WALL | changes, t=1))

    assert reach() == 16384
    assert reach(rho=0.5) == pytest.approx(900, abs=100)
    assert reach(gamma=(1e-20, 0)) == 16
    assert reach(b=(-1, 1)) == 16


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: scca.exact.pmf(**DOMAIN_WALL | {"gamma": (0.55, 0.45)}, t=40), "cumulants still"),
        (lambda: scca.exact.pmf(**DOMAIN_WALL | {"rho": 0.5}, t=4096), "domain wall, which"),
        (
            lambda: scca.exact.pmf(**DOMAIN_WALL | {"b": (-1, 1)}, t=17),
            "that the bias drives together",
        ),
        (lambda: scca.exact.scgf(1, **DOMAIN_WALL, t=17), "ends at t = 16"),
    ],
)
def test_what_is_out_of_reach_is_refused_with_its_reason(call, message):
    with pytest.raises(ValueError, match=message):
        call()
