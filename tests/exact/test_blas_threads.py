"""The exact solver uses one thread of BLAS, and leaves the user's setting as it was."""

from contextlib import ExitStack

import numpy as np
import pytest
import scipy.linalg
from threadpoolctl import threadpool_info, threadpool_limits

from scca import exact
from scca.support import blas

POINT = {"gamma": 0.37, "rho": 0.5, "b": 0.2, "t": 11}
VERTEX = {"gamma": 0.37, "x": 9, "t": 11}
CALLS = {
    "pmf": lambda: exact.pmf(**POINT),
    "log_pmf": lambda: exact.log_pmf(**POINT),
    "scgf": lambda: exact.scgf([0.5], **POINT),
    "six_vertex.pmf": lambda: exact.six_vertex.pmf(**VERTEX),
    "six_vertex.trace": lambda: exact.six_vertex.trace(2, **VERTEX),
}


def threads():
    return {each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas"}


@pytest.fixture(autouse=True)
def three_threads():
    with threadpool_limits(3, user_api="blas"):
        yield


@pytest.mark.parametrize("name", CALLS)
def test_a_public_function_factorises_with_one_thread(name, monkeypatch):
    seen = set()

    def watch(module, function_name):
        function = getattr(module, function_name)

        def watched(*args, **kwargs):
            seen.update(threads())
            return function(*args, **kwargs)

        monkeypatch.setattr(module, function_name, watched)

    watch(np.linalg, "eigvalsh")
    watch(scipy.linalg, "svdvals")
    watch(scipy.linalg.lapack, "dpotrf")
    CALLS[name]()
    assert seen == {1}
    assert threads() == {3}


def test_the_setting_comes_back_after_an_error():
    with pytest.raises(ZeroDivisionError), blas.one_thread():
        raise ZeroDivisionError
    assert threads() == {3}


def test_the_last_of_two_overlapping_calls_restores_the_setting():
    first, second = ExitStack(), ExitStack()
    first.enter_context(blas.one_thread())
    second.enter_context(blas.one_thread())
    first.close()
    assert threads() == {1}
    second.close()
    assert threads() == {3}
