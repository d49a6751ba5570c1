"""What the public functions make of unusual arguments, and how they refuse bad ones."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import scca
from scca import exact, theory

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

STATE = {"gamma": 0.5, "rho": 0.5, "b": 0}
TAKE_PAIRS = {
    "simulate": partial(scca.simulate, t=2, rings=1),
    "histories": partial(scca.histories, t=2, samples=1),
    "exact.pmf": partial(exact.pmf, t=2),
    "exact.log_pmf": partial(exact.log_pmf, t=2),
    "exact.variance": partial(exact.variance, t=2),
    "exact.cumulants": partial(exact.cumulants, t=2),
    "exact.scgf": partial(exact.scgf, 1, t=2),
    "exact.correlation": partial(exact.correlation, t=2),
    "exact.profile": partial(exact.profile, t=2),
    "theory.p_typ": partial(theory.p_typ, 1),
    "theory.centre": partial(theory.centre, 4),
    "theory.cumulants": theory.cumulants,
    "theory.variance": partial(theory.variance, 4),
    "theory.scgf": partial(theory.scgf, 1),
    "theory.rate_function": partial(theory.rate_function, 0.5),
    "theory.transitions": theory.transitions,
}


def refusal(name, function, *args, **keywords):
    """Return the message of a call's ValueError, which must be short and open with `name`."""
    with pytest.raises(ValueError, match=rf"^\|?{name}") as caught:
        function(*args, **keywords)
    message = str(caught.value)
    assert len(message) < 200
    assert "\n" not in message
    return message


@pytest.mark.parametrize("function", TAKE_PAIRS.values(), ids=TAKE_PAIRS)
def test_lists_of_two_get_one_warning_at_the_callers_line(function):
    with pytest.warns(UserWarning, match=r"gamma=\(0.5, 0.5\).*rho=.*b=\(0, 0\)") as caught:
        function(gamma=[0.5, 0.5], rho=np.array([0.5, 0.5]), b=[0, 0])
    assert [warning.filename for warning in caught] == [__file__]
    function(gamma=(0.5, 0.5), rho=(0.5, 0.5), b=(0, 0))


@pytest.mark.parametrize(
    "b",
    [
        [0, 1],
        range(2),
        np.array([0.0, 1.0]),
        pd.Index([0, 1]),
        pd.Series([0, 1], index=[1, 0]),
        pd.Series([0, 1], index=[7, 8]),
        xr.DataArray([0, 1], {"side": [1, 0]}),
    ],
)
def test_any_sequence_of_two_is_a_pair_in_the_order_of_its_entries(b):
    with pytest.warns(UserWarning, match=r"b is read as one \(left, right\) pair"):
        drift = theory.centre(100, gamma=1, rho=0.5, b=b)
    assert drift == -50


@pytest.mark.parametrize("name", STATE)
@pytest.mark.parametrize(
    "value",
    [
        [],
        [0.5],
        [0.5] * 999,
        np.zeros(999),
        np.zeros((2, 2)),
        pd.DataFrame(np.eye(2)),
        range(10**30),
    ],
)
def test_other_lengths_are_shown_the_loop(name, value):
    message = refusal(name, theory.cumulants, **STATE | {name: value})
    assert f"[f({name}=value, …) for value in values]" in message


@pytest.mark.parametrize("name", [*STATE, "t", "max_order", "quenched"])
@pytest.mark.parametrize(
    "value",
    [
        np.ma.masked,
        np.ma.array([0.5, 0.5], mask=[False, True]),
        np.timedelta64(1, "ns"),
        pytest.param(10**5000, id="huge"),
        dict.fromkeys(range(999)),
        set(range(999)),
        pytest.param("0" * 999, id="text"),
        xr.Dataset({"a": 0.5, "b": 0.5}),
    ],
)
def test_what_is_no_single_number_is_refused_briefly(name, value):
    refusal(name, exact.cumulants, **STATE | {"t": 2, name: value})
