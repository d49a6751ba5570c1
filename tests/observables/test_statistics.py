"""An observable has the statistics that the current has: of its means, its law and its shape."""

import tracemalloc

import numpy as np
import own_statistics
import pytest
import xarray as xr
from inprocess import fill_store, run_steps
from observable_sweeps import results, returning, sweep_of
from scipy import stats

import scca

PAIR = """
    def f(t, samples, rng):
        x = rng.normal(t, 1, samples)
        y = x + rng.normal(1, 1, samples)
        return xr.DataArray([x, y, x * y], {"of": ["x", "y", "xy"]}, ("of", "sample"))
"""


@pytest.fixture(scope="module")
def pair(tmp_path_factory):
    """Three points, whose groups differ in number and in size."""
    budgets = {1: 512, 2: 5000, 4: 30_000}
    sweep = sweep_of(tmp_path_factory.mktemp("pair"), PAIR, {"t": [1, 2, 4]}, samples=budgets)
    return results(sweep).squeeze()


def covariance(mean):
    return mean.sel(of="xy", drop=True) - mean.sel(of="x", drop=True) * mean.sel(of="y", drop=True)


def test_the_means_of_the_groups_give_each_point_its_own_mean_and_error(pair):
    assert len(set((pair["group_samples"] > 0).sum("group").values)) == 3
    mean, error = scca.jackknife(lambda mean: mean, pair["group_means"])
    first = pair.sel(order=1)
    assert mean.dims == ("t", "of")
    np.testing.assert_allclose(mean, first["cumulant"], rtol=1e-12)
    np.testing.assert_allclose(error, first["cumulant_err"], rtol=1e-3)


def test_values_of_one_sample_are_correlated_and_different_points_are_not(pair):
    def difference(mean):
        return mean.sel(of="y") - mean.sel(of="x")

    _, error = scca.jackknife(difference, pair["group_means"])
    np.testing.assert_allclose(error * np.sqrt(pair["samples"]), 1, rtol=0.35)  # and not √3
    _, error = scca.jackknife(lambda mean: mean.sel(of="x").sum("t"), pair["group_means"])
    assert error == pytest.approx(np.sqrt((1 / pair["samples"].values).sum()), rel=0.35)


def test_a_selection_or_a_dataset_of_means_gives_the_same(pair):
    means = pair["group_means"]
    value, error = scca.jackknife(covariance, means)
    assert (abs(value - 1) < 4 * error).all()
    one = scca.jackknife(covariance, means.sel(t=2))
    np.testing.assert_allclose(one, [value.sel(t=2), error.sel(t=2)])
    named = scca.jackknife(lambda mean: mean.xy - mean.x * mean.y, means.to_dataset("of"))
    np.testing.assert_allclose(named, [value, error])
    _, matrix = scca.jackknife(lambda mean: mean, means.sel(t=4), covariance=True)
    assert matrix.sel(of="x", of_other="y") * 30_000 == pytest.approx(1, rel=0.5)


def test_means_without_their_sizes_are_refused(pair):
    with pytest.raises(ValueError, match="must keep its coordinate `group_samples`"):
        scca.jackknife(covariance, pair["group_means"].reset_coords(drop=True))


def test_the_skewness_and_the_kurtosis_are_those_of_the_law(tmp_path):
    found = results(returning(tmp_path, "1e6 + rng.beta(2, 5, samples)", samples=1e5)).squeeze()
    for name, truth in zip(["skewness", "kurtosis"], stats.beta(2, 5).stats("sk"), strict=True):
        assert abs(found[name] - truth) < 3 * found[f"{name}_err"] < abs(truth)


def test_a_kurtosis_has_no_error_where_its_cumulant_has_none(tmp_path):
    found = results(returning(tmp_path, "rng.standard_t(3, samples)")).squeeze()
    assert np.isfinite(found["kurtosis"])
    assert np.isnan(found["kurtosis_err"])


@pytest.mark.parametrize("odd", ["rng.integers(10**6, size=samples)", "rng.random(samples)"])
def test_a_point_without_a_law_leaves_the_others_theirs(tmp_path, odd):
    expression = f"{odd} if t == 2 else rng.integers(3, size=samples)"
    found = results(returning(tmp_path, expression, {"t": [1, 2, 3]})).squeeze()
    np.testing.assert_allclose(found["pmf"].sum("value", skipna=False), [1, np.nan, 1])
    mean, _ = scca.jackknife(lambda pmf: pmf @ pmf["value"], found["counts"])
    expected = found["cumulant"].sel(order=1)
    np.testing.assert_allclose(mean, expected.where(found["t"] != 2))


def gathered_shifts(folder, count):
    """The dataset of whole numbers with some disjoint ranges, and the peak memory to make it."""
    folder.mkdir()
    source = "def f(samples, rng, shift): return 4000 * shift + rng.integers(4000, size=samples)"
    sweep = sweep_of(folder, source, parameters={"shift": list(range(count))})
    fill_store(sweep)
    tracemalloc.start()
    run_steps(sweep.settings(), sweep.output, "gather_observable/mine")
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return xr.open_zarr(sweep.output / "observables/mine.zarr", chunks=None).squeeze(), peak


def test_a_range_that_moves_with_a_parameter_takes_no_memory_by_the_square(tmp_path):
    _, peak_of_few = gathered_shifts(tmp_path / "few", 15)
    found, peak = gathered_shifts(tmp_path / "many", 60)
    assert peak < 4 * peak_of_few
    last = found.sel(shift=59)
    assert last["pmf"] @ last["value"] == pytest.approx(last["cumulant"].sel(order=1))


@pytest.mark.statistics
def test_one_error_covers_each_statistic_in_68_percent_of_runs():
    runs = 500
    margin = 3 * np.sqrt(0.68 * 0.32 / runs)
    for name, pulls in own_statistics.pulls(seed=0, runs=runs).items():
        assert (abs(pulls) < 1).mean() == pytest.approx(0.68, abs=margin), name
        assert (abs(pulls + 1) < 1).mean() < 0.68 - margin, name  # as for a wrong true value
