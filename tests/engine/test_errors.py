"""`scca.jackknife` on independent samples, and on counts of any whole number."""

import numpy as np
import pytest
import xarray as xr

import scca


def test_few_samples_give_the_textbook_error_of_a_mean():
    values = xr.DataArray(np.random.default_rng(0).normal(size=(3, 40)), dims=("t", "sample"))
    mean, error = scca.jackknife(lambda some: some.mean("sample"), values)
    xr.testing.assert_allclose(mean, values.mean("sample"))
    xr.testing.assert_allclose(error, values.std("sample", ddof=1) / 40**0.5)


def test_the_error_of_a_variance_from_evolve_covers_the_exact_one_as_often_as_it_should():
    state = {"gamma": 0.3, "rho": 0.6, "b": 0.2}
    runs = 400
    sites = scca.initial_state(**state, length=32, samples=runs * 1000, seed=1)
    current = scca.evolve(sites, gamma=0.3, t=8, seed=1).current.values
    by_run = xr.Dataset({"current": (("sample", "run"), current.reshape(-1, runs))})
    variance, error = scca.jackknife(lambda data: data.current.var("sample"), data=by_run)

    def covered(exact):
        return float((abs(variance - exact) < error).mean())

    assert covered(scca.exact.variance(**state, t=8)) == pytest.approx(0.68, abs=0.08)
    assert covered(scca.exact.variance(**state | {"gamma": 0.4}, t=8)) < 0.6


def test_a_statistic_that_writes_to_the_samples_changes_nothing():
    values = xr.DataArray(np.arange(10.0), dims="sample")

    def spoiling_mean(some):
        mean = float(some.mean())
        some[:] = 0
        return mean

    assert scca.jackknife(spoiling_mean, values) == scca.jackknife(
        lambda x: x.values.mean(), values
    )
    assert values.values.tolist() == list(range(10))


def test_counts_may_run_over_value_and_keep_their_released_keyword():
    counts = xr.DataArray([[3, 1], [1, 3]], {"value": [0, 2]}, ("group", "value"))
    assert scca.jackknife(lambda pmf: float(pmf @ pmf["value"]), counts=counts) == (1.0, 0.5)


def test_samples_that_give_no_honest_error_are_refused():
    histories = scca.histories(gamma=0.5, rho=0.5, b=0, t=2, samples=1)
    stacked = histories.rename(sample="member").stack(sample=("group", "member"))
    for shared in (histories.isel(group=0), stacked):
        with pytest.raises(ValueError, match="share their coins"):
            scca.jackknife(lambda data: data.current.mean(), shared)
    with pytest.raises(ValueError, match="at least two samples"):
        scca.jackknife(lambda data: data.current.mean(), scca.evolve([1, -1], gamma=0.5, t=1))
