"""The exact solver against the reference, an enumeration of the rule, and the dense sum."""

import numpy as np
import pytest
from dense import dense_scgf
from enumeration import enumerate_rule, signed, unit
from helpers import CASES, case_id, parameters, reference_pmf
from hypothesis import given
from hypothesis import strategies as st

from scca import exact


@pytest.mark.parametrize("case", CASES, ids=case_id)
def test_the_law_its_cumulants_and_scgf_match_the_reference(case):
    point = parameters(case)
    pmf = exact.pmf(**point)
    expected = reference_pmf(case).reindex_like(pmf, fill_value=0)
    assert abs(pmf - expected).max() < 1e-11
    assert exact.cumulants(**point).values == pytest.approx(case["cumulants"], rel=1e-8, abs=1e-9)
    if "lam" in case:
        assert exact.scgf(case["lam"], **point) == pytest.approx(case["scgf"], rel=1e-8, abs=1e-9)


@given(
    gamma=unit,
    rho=st.tuples(unit, unit),
    b=st.tuples(signed, signed),
    t=st.integers(1, 4),
    lam=st.floats(-20, 20),
)
def test_the_law_and_scgf_match_an_enumeration_of_the_rule(gamma, rho, b, t, lam):
    point = {"gamma": gamma, "rho": rho, "b": b, "t": t}
    law = enumerate_rule(gamma, rho, b, t)
    assert exact.pmf(**point).values == pytest.approx(law, abs=1e-13)
    scgf = np.log(law @ np.exp(lam * np.arange(-2 * t, 2 * t + 1))) / t
    assert exact.scgf(lam, **point) == pytest.approx(scgf, rel=1e-8, abs=1e-9)


@pytest.mark.parametrize(
    ("gamma", "rho", "b"),
    [
        (0.05, 0.5, 0),
        (0.6, (0.9, 0.2), (0.9, -0.9)),
        (0.95, 0.3, 0.4),
        (0.9999, 0.7, 1),
        (0.5, 1, 0),
    ],
)
def test_scgf_far_outside_the_typical_window_equals_the_full_double_sum(gamma, rho, b):
    point = {"gamma": gamma, "rho": rho, "b": b, "t": 96}
    lam = [-20, -7, -3, 0.01, 1, 4, 12]
    assert exact.scgf(lam, **point) == pytest.approx(dense_scgf(lam, **point), rel=1e-8, abs=1e-9)


@pytest.mark.parametrize(("gamma", "rho", "b"), [(0.3, 0.5, 0.2), (0.02, (0.9, 0.6), (1, 0))])
def test_the_law_and_the_generating_function_agree_where_both_skip_terms(gamma, rho, b):
    point = {"gamma": gamma, "rho": rho, "b": b, "t": 600}
    lam = np.array([-0.05, 0.1])
    pmf = exact.pmf(**point)
    from_law = np.log(np.exp(np.outer(lam, pmf["J"])) @ pmf.values) / point["t"]
    assert exact.scgf(lam, **point) == pytest.approx(from_law, rel=1e-9)


def test_requests_beyond_the_limits_are_refused():
    point = {"gamma": 0.99, "rho": 0.5, "b": 0}
    for function in (exact.pmf, exact.cumulants, lambda **given: exact.scgf(1, **given)):
        with pytest.raises(ValueError, match="reaches t = 1024"):
            function(**point, t=1025)
    with pytest.raises(ValueError, match="lam must lie"):
        exact.scgf(21, **point, t=4)


def test_scgf_keeps_the_shape_of_lam():
    point = {"gamma": 0.5, "rho": 0.5, "b": 0, "t": 2}
    assert exact.scgf(np.ones((2, 3)), **point).shape == (2, 3)
    assert exact.scgf(0, **point) == 0
