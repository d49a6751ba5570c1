"""`scca.extrapolate` finds the limit of any values, or says why it gives none."""

import numpy as np
import pytest
import xarray as xr
from synthetic_curves import pull

import scca

T = xr.DataArray(2 ** np.arange(3, 11), dims="t")
T = T.assign_coords(t=T)


@pytest.mark.statistics
@pytest.mark.parametrize("power", [False, True])
def test_three_errors_cover_curves_with_the_stated_corrections_and_no_others(power):
    rng = np.random.default_rng(2)
    pulls = np.array([pull(rng, power) for _ in range(1000)])
    given = pulls[np.isfinite(pulls)]
    assert len(given) > 950
    assert (abs(given) < 3).mean() >= 0.99
    assert (abs(given) > 0.5).mean() > 0.1  # so the errors are not simply huge
    wrong = np.array([pull(rng, power, wrong_form=True) for _ in range(50)])
    assert (abs(wrong) > 3).mean() > 0.1


def test_each_curve_is_fitted_by_itself_whatever_the_order_of_times_and_dimensions():
    limits = xr.DataArray([-2, 0, 3e-20], {"kind": ["a", "b", "c"]}).assign_coords(size=5)
    values = (1e-20 / np.sqrt(T) + limits).isel(t=[3, 0, 7, 1, 2, 6, 5, 4])
    errors = (1e-6 * abs(values)).sortby("t").transpose()
    found = scca.extrapolate(values, errors, correction=0.5)
    assert set(found.coords) == {"kind", "size"}
    assert (abs(found["limit"] - limits) < found["limit_err"]).all()
    assert (found["note"] == "").all()


@pytest.mark.parametrize("exponent", [-1.5, 0, 4])
def test_a_power_may_have_any_size_and_the_values_either_sign(exponent):
    values = -(T ** float(exponent)) * (1 + 2 / T)
    found = scca.extrapolate(values, 1e-4 * abs(values), correction=1, power=True)
    assert abs(found["limit"] - exponent) < found["limit_err"] < 1e-3


@pytest.mark.parametrize(
    ("values", "power", "note"),
    [
        (1 / T.where(T > 32), False, "at 6 times over a factor of 16, and has 5"),
        (np.nan * T, False, "and has 0"),
        (np.cos(T), False, "no series of such corrections fits"),
        (T - 500, True, "must all have one sign"),
    ],
)
def test_a_limit_is_withheld_with_a_note(values, power, note):
    found = scca.extrapolate(values, 1e-6 + 0 * T, correction=1, power=power)
    assert np.isnan([found["limit"], found["limit_err"]]).all()
    assert note in found["note"].item()


@pytest.mark.parametrize(
    ("values", "errors", "options", "message"),
    [
        (T.values, T, {}, "values must be a DataArray over `t`"),
        (T, T.drop_vars("t"), {}, "errors must be a DataArray over `t`"),
        (T, T[1:], {}, "the same coordinates"),
        (T, -T, {}, "must not be negative"),
        (1j * T, T, {}, "real numbers"),
        (T, T, {"correction": 0}, "correction"),
        (T, T, {"power": 0.5}, "power must be True or False"),
    ],
)
def test_bad_input_is_refused(values, errors, options, message):
    with pytest.raises(ValueError, match=message):
        scca.extrapolate(values, errors, **{"correction": 1} | options)
