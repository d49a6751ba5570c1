"""What the public functions make of unusual arguments, and how they refuse bad ones."""

import subprocess
import sys
from fractions import Fraction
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


LATTICE = {"gamma": 0.25, "x": 12, "t": 9}
ASYMPTOTIC = [
    ("j", partial(theory.p_typ, **STATE)),
    ("j", partial(theory.p_typ, gamma=0.5, rho=0.5, b=(1, 0))),
    ("t", partial(theory.centre, gamma=0.5, rho=1, b=(1, 0))),
    ("t", partial(theory.variance, **STATE)),
    ("lam", partial(theory.scgf, **STATE)),
    ("j", partial(theory.rate_function, **STATE)),
    ("x", theory.kpz.tracy_widom),
    ("x", theory.kpz.baik_rains),
    ("y", theory.kpz.scaling_function),
]
TAKE_REAL_ARRAYS = [
    *ASYMPTOTIC,
    ("lam", partial(exact.scgf, **STATE, t=2)),
    ("mu", partial(exact.six_vertex.log_generating_function, **LATTICE)),
    ("mu", partial(theory.six_vertex.log_generating_function, **LATTICE)),
    ("delta", partial(theory.six_vertex.ballistic_rate, gamma=0.5)),
    ("lam", lambda lam: scca.simulate(**STATE, t=2, rings=1, lam=lam).scgf.values),
    ("t", lambda t: scca.histories(**STATE, t=t, samples=1).current.values),
]
TAKE_ARRAYS = [*TAKE_REAL_ARRAYS, ("mu", partial(exact.six_vertex.generating_function, **LATTICE))]
NO_ARRAYS = [
    None,
    [1, None],
    "one",
    True,
    [1, True],
    np.array([True, False]),
    bytearray(b"1"),
    {1},
    {1: 1},
    (k for k in [1]),
    [[1, 1], [1]],
    10**5000,
    range(10**30),
    [range(10**15)],
    np.broadcast_to(1.0, 10**15),
    np.array([1], "timedelta64[ns]"),
    pd.Series(pd.to_datetime(["2020-01-01"])),
    xr.Dataset({"a": 1}),
]


@pytest.mark.parametrize(("name", "function"), TAKE_ARRAYS)
def test_what_is_no_array_of_numbers_is_refused_by_name(name, function):
    for value in NO_ARRAYS:
        refusal(name, function, value)


@pytest.mark.parametrize(("name", "function"), TAKE_REAL_ARRAYS)
def test_an_imaginary_part_is_never_dropped(name, function):
    assert "must be real" in refusal(name, function, np.array([1 + 1j]))


@pytest.mark.parametrize(("name", "function"), TAKE_ARRAYS)
def test_any_container_gives_the_numbers_of_a_list(name, function):
    expected = function([1])
    for value in (
        range(1, 2),
        [Fraction(1)],
        np.array([1], np.uint8),
        np.array([1], object),
        np.array([1 + 0j]),
        np.ma.array([1]),
        pd.Series([1], index=[5], dtype="Int64"),
        xr.DataArray([1], {"k": [5]}),
        [xr.DataArray(1)],
    ):
        np.testing.assert_allclose(function(value), expected, rtol=1e-14)


@pytest.mark.parametrize(("name", "function"), ASYMPTOTIC)
def test_a_missing_entry_gives_nan(name, function):
    expected = [function(0.5), np.nan]
    np.testing.assert_allclose(function([0.5, np.nan]), expected)
    np.testing.assert_allclose(function(np.ma.array([0.5, 1], mask=[False, True])), expected)


def test_text_that_spells_a_number_gets_a_warning():
    with pytest.warns(UserWarning, match="t is given as text") as caught:
        assert theory.variance("4", gamma=1, rho=0.5, b=0) == 4
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize("function", [theory.centre, theory.variance])
@pytest.mark.parametrize("t", [-4, [4, -1e-9], np.nan, np.inf, pd.Series([1, -1])])
def test_an_impossible_time_is_refused(function, t):
    refusal("t", function, t, gamma=1, rho=0.5, b=0)


def test_an_asymptotic_time_may_be_zero_fractional_or_vast():
    times = [0, 0.5, 10**30]
    assert theory.variance(times, gamma=1, rho=0.5, b=0).tolist() == [0, 0.5, 1e30]


def test_infinity_is_refused_only_where_it_has_no_value():
    refusal("lam", theory.scgf, np.inf, **STATE)
    refusal("mu", theory.six_vertex.log_generating_function, np.inf, **LATTICE)
    assert theory.p_typ(np.inf, **STATE) == 0
    assert theory.kpz.tracy_widom(-np.inf) == 0


UNDER_A_MEMORY_LIMIT = """
import resource
import numpy as np
import scca

state = {"gamma": 0.5, "rho": 0.5, "b": 0}
lattice = {"gamma": 0.5, "x": 500, "t": 500}
resource.setrlimit(resource.RLIMIT_AS, (4 * 10**9, 4 * 10**9))
for call in (
    lambda: scca.histories(t=range(1, 10**9), samples=1, **state),
    lambda: scca.simulate(lam=range(10**9), t=2, rings=1, **state),
    lambda: scca.theory.variance(range(10**9), **state),
    lambda: scca.exact.six_vertex.generating_function(np.ones(10**6), **lattice),
    lambda: scca.theory.six_vertex.log_generating_function(np.ones(10**5), **lattice),
):
    try:
        call()
    except ValueError as error:
        print(str(error).split()[0].rstrip(","))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the limit")
def test_an_array_that_the_memory_cannot_hold_is_refused_by_name():
    command = [sys.executable, "-c", UNDER_A_MEMORY_LIMIT]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert done.stdout.split() == ["t", "lam", "t", "mu", "mu"]


def test_a_lattice_width_with_rounding_noise_is_the_whole_number():
    noisy = exact.six_vertex.pmf(gamma=0.5, x=7.999999999999999, t=9)
    xr.testing.assert_identical(noisy, exact.six_vertex.pmf(gamma=0.5, x=8, t=9))


COUNTS = xr.DataArray([[3, 1], [1, 3]], {"J": [0, 2]}, ("group", "J"))


@pytest.mark.parametrize("value", ["no", "False", [False], np.nan, -1, np.array([True, False])])
def test_a_switch_is_true_or_false(value):
    for name in ("spatial", "keep_groups"):
        refusal(name, scca.simulate, **STATE, t=2, rings=1, **{name: value})
    refusal("covariance", scca.jackknife, lambda pmf: pmf, COUNTS, covariance=value)


@pytest.mark.parametrize("value", [0, 1, None, np.True_, np.False_, xr.DataArray(True)])
def test_a_switch_may_come_from_numpy_or_be_a_bit(value):
    result = scca.simulate(**STATE, t=2, rings=1, keep_groups=value)
    assert ("group_counts" in result) == bool(value)
    _, spread = scca.jackknife(lambda pmf: pmf, COUNTS, covariance=value)
    assert spread.ndim == (2 if value else 1)


def test_the_jackknife_needs_a_function():
    refusal("f must be a function", scca.jackknife, None, COUNTS)
    refusal("f must be a function", scca.jackknife, COUNTS, np.sum)


@pytest.mark.parametrize(
    "counts",
    [
        COUNTS.where(COUNTS > 1, np.inf),
        COUNTS > 1,
        COUNTS * 1j,
        COUNTS.astype(str),
        COUNTS.copy(data=[[3, None], [1, 3]]),
    ],
)
def test_counts_that_are_no_numbers_of_samples_are_refused(counts):
    refusal("counts", scca.jackknife, lambda pmf: pmf, counts)
