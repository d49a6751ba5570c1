"""`scca.jackknife` on independent samples, and on counts of any whole number."""

import numpy as np
import pytest
import xarray as xr

import scca


def pulls_of_runs(statistic, samples, truth):
    """The pulls of a statistic of `samples[sample, run]`."""
    value, error = scca.jackknife(statistic, xr.DataArray(samples, dims=("sample", "run")))
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.nan_to_num(np.asarray((value - truth) / error))


@pytest.mark.parametrize("count", [41, 2000])
@pytest.mark.parametrize("order", [np.asarray, lambda x: np.sort(x, axis=0)], ids=["any", "sorted"])
def test_a_mean_has_the_textbook_error_in_whatever_order_the_samples_come(count, order):
    drawn = order(np.random.default_rng(0).normal(size=(count, 200)))
    values = xr.DataArray(drawn, dims=("sample", "run"))
    mean, error = scca.jackknife(lambda some: some.mean("sample"), values)
    xr.testing.assert_allclose(mean, values.mean("sample"))
    ratios = error / (values.std("sample", ddof=1) / count**0.5)
    assert 0.5 < ratios.min() <= ratios.max() < 1.5  # four times the scatter of an error
    assert ratios.median() == pytest.approx(1, abs=0.15)


def test_a_count_of_samples_has_the_error_of_a_count():
    values = xr.DataArray(np.random.default_rng(0).random((4000, 200)), dims=("sample", "run"))
    _, error = scca.jackknife(lambda some: (some < 0.1).sum("sample"), values)
    assert error.mean() == pytest.approx((4000 * 0.1 * 0.9) ** 0.5, rel=0.05)


def test_the_variance_of_a_nearly_fair_coin_is_covered():
    coins = np.random.default_rng(0).random((10_000, 400)) < 0.49
    pulls = pulls_of_runs(lambda x: x.values.var(axis=0), coins, 0.49 * 0.51)
    assert (abs(pulls) > 3).mean() < 0.02
    assert (abs(pulls_of_runs(lambda x: x.values.var(axis=0), coins, 0.48 * 0.52)) > 3).mean() > 0.3


def test_a_quantile_of_the_current_close_to_a_step_seldom_claims_a_wrong_value_for_certain():
    state = {"gamma": 0.3, "rho": 0.6, "b": 0.2}
    level = scca.exact.pmf(**state, t=8).sel(J=slice(None, 2)).sum().item() - 0.002
    sites = scca.initial_state(**state, length=32, samples=2000 * 200, seed=1)
    current = scca.evolve(sites, gamma=0.3, t=8, seed=1).current.values.reshape(2000, 200)

    def quantile(some):
        return np.quantile(some.values, level, axis=0, method="inverted_cdf")

    pulls = pulls_of_runs(quantile, current, truth=2)
    assert (pulls != 0).mean() > 0.25  # so many runs find 3
    assert (abs(pulls) > 3).mean() < 0.12


def test_counts_give_a_quantile_an_error_too_where_no_single_group_changes_it():
    rng = np.random.default_rng(0)
    table = rng.multinomial(64, [0.504, 0.496], size=(100, 64))
    counts = xr.DataArray(table, {"J": [2, 3]}, ("run", "group", "J"))
    median, error = scca.jackknife(lambda pmf: 2 if pmf.values[0] >= 0.5 else 3, counts)
    assert (median == 3).mean() > 0.2
    assert (abs(median - 2) > 3 * error).mean() < 0.12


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


def test_counts_may_run_over_value():
    counts = xr.DataArray([[3, 1], [1, 3]], {"value": [0, 2]}, ("group", "value"))
    assert scca.jackknife(lambda pmf: float(pmf @ pmf["value"]), counts) == (1.0, 0.5)


def test_samples_that_give_no_honest_error_are_refused():
    histories = scca.histories(gamma=0.5, rho=0.5, b=0, t=2, samples=1)
    stacked = histories.rename(sample="member").stack(sample=("group", "member"))
    for shared in (histories.isel(group=0), stacked):
        with pytest.raises(ValueError, match="share their coins"):
            scca.jackknife(lambda data: data.current.mean(), shared)
    with pytest.raises(ValueError, match="at least two samples"):
        scca.jackknife(lambda data: data.current.mean(), scca.evolve([1, -1], gamma=0.5, t=1))
