"""Higher cumulants, and the error of a user's own function."""

from fractions import Fraction

import numpy as np
import pytest
import xarray as xr
from inprocess import histograms
from scipy import integrate, stats

import scca
from scca.analysis.point import distribution
from scca.analysis.point.data import PointData
from scca.model.point import Point
from scca.stats import moments
from scca.theory.laws import law_of

POINT = {"gamma": 0.5, "rho": 0.5, "b": 0, "t": 16}


def mean_size(pmf):
    return float((pmf * abs(pmf["J"])).sum())


def test_the_cumulants_of_a_poisson_law_are_all_its_mean():
    pmf = stats.poisson.pmf(np.arange(80), 2.5)
    assert moments.cumulants(0, pmf, 8) == pytest.approx([2.5] * 8)


def test_exact_cumulants_of_free_particles_grow_as_t_or_are_withheld():
    state = {"gamma": 1, "rho": (0.7, 0.4), "b": (0.3, -0.6), "max_order": 8}
    one, early, late = (scca.exact.cumulants(**state, t=t).values for t in (1, 128, 4096))
    assert early == pytest.approx(128 * one, rel=1e-3)
    assert late[:5] == pytest.approx(4096 * one[:5], rel=1e-3)
    assert np.isnan(late[7])  # it is 1e-10 of κ₂⁴


def test_the_higher_cumulants_of_p_typ_are_those_of_its_density():
    state, j = {"gamma": 0.25, "rho": 0.5, "b": 0}, np.linspace(0, 30, 6001)
    density = scca.theory.p_typ(j, **state)
    raw = [0 if n % 2 else 2 * integrate.simpson(j**n * density, x=j) for n in range(1, 9)]
    expected = moments.from_moments(raw)
    assert scca.theory.cumulants(**state, max_order=8).values == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(
    ("gamma", "rho", "b", "times"),
    [(0, 0.5, 0, 2048), (0, 0.5, 0.6, 4096), (0, 0.3, 1, 64), (0.5, 1, 0.3, 1024)],
)
def test_exact_exponents_approach_the_predicted_ones(gamma, rho, b, times):
    state = {"gamma": gamma, "rho": rho, "b": b}
    early, late = (scca.exact.cumulants(**state, t=t, max_order=6) for t in (times // 2, times))
    predicted = [law_of(Point.of(**state, t=1)).cumulant_exponent(order) for order in (2, 4, 6)]
    assert np.log2((late / early).values[1::2]) == pytest.approx(predicted, abs=0.15)


@pytest.mark.statistics
def test_one_error_of_kappa_6_and_of_a_users_function_covers_68_percent():
    point, seeds = Point.of(**POINT), 1000
    exact = [
        scca.exact.cumulants(**POINT, max_order=6).values[5],
        mean_size(scca.exact.pmf(**POINT)),
    ]
    found = []
    for seed in range(seeds):
        sampled = histograms(point, 2**15, seed)
        result = distribution.estimate(PointData(point, [], {"plain": sampled}, max_order=6), {})
        j = sampled.j_min + np.arange(sampled.counts.shape[1])
        counts = xr.DataArray(sampled.counts, {"J": j}, ("group", "J"))
        found.append([(result["cumulant"][5], result["cumulant_err"][5])])
        found[-1].append(scca.jackknife(lambda pmf, j=j: pmf.values @ abs(j), counts))
    values, errors = np.moveaxis(found, -1, 0)
    margin = 3 * np.sqrt(0.68 * 0.32 / seeds)
    assert (abs((abs(values - exact) < errors).mean(axis=0) - 0.68) < margin).all()
    wrong = mean_size(scca.exact.pmf(**POINT | {"gamma": 0.51}))
    assert (abs(values - wrong) < errors)[:, 1].mean() < 0.3


@pytest.mark.statistics
def test_orders_that_the_sample_cannot_support_are_flagged():
    point = {"gamma": 0, "rho": 0.1, "b": 0, "t": 16, "max_order": 8}
    exact = scca.exact.cumulants(**point)
    results = xr.concat(
        [scca.simulate(**point, rings=1, seed=k, lam=0) for k in range(100)], "seed"
    )
    assert results["cumulant_reliable"].sel(order=2).all()
    assert results["cumulant_reliable"].sel(order=8).mean() < 0.1
    pulls = abs(results["cumulant"] - exact) / results["cumulant_err"]
    assert (pulls > 3).mean() < 0.01
    eighth = results["cumulant"].sel(order=8)
    assert (eighth < exact.sel(order=8)).mean() > 0.6  # most samples miss its tail
    rare = scca.simulate(gamma=0.5, rho=1e-9, b=0, t=2, rings=1)
    assert not rare["cumulant_reliable"].any()


def test_the_jackknife_of_kept_groups_gives_the_built_in_errors():
    result = scca.simulate(**POINT | {"rho": (0.8, 0.3)}, rings=5000, keep_groups=True)
    assert (result["group_counts"].sum("group") == result["counts"]).all()
    value, error = scca.jackknife(lambda pmf: pmf, result["group_counts"].T)
    xr.testing.assert_allclose(value, result["pmf"])
    xr.testing.assert_allclose(error, result["pmf_err"])

    def skewness(pmf):
        offset = pmf["J"] - (pmf * pmf["J"]).sum()
        return float((pmf * offset**3).sum() / (pmf * offset**2).sum() ** 1.5)

    built_in = result["skewness"].item(), result["skewness_err"].item()
    assert scca.jackknife(skewness, result["group_counts"]) == pytest.approx(built_in)


def test_the_stored_groups_give_the_sweeps_errors_at_every_point(finished):
    counts = xr.open_zarr(finished.output / "histograms.zarr")["counts"]
    assert counts.dims == ("gamma", "rho", "b", "t", "group", "J")
    assert counts.chunks
    data = finished.dataset()
    xr.testing.assert_equal(counts.sum("group").load(), data["counts"])
    value, error = scca.jackknife(lambda pmf: pmf, counts.where(counts["t"] > 4))
    xr.testing.assert_allclose(error, data["pmf_err"].where(data["t"] > 4))
    assert value.sel(t=4).isnull().all()


@pytest.mark.parametrize(
    ("counts", "message"),
    [
        (np.ones((3, 3)), "must be a DataArray over `group` and `J`"),
        (xr.DataArray([[1, 2]], {"J": [0, 1]}, ("group", "J")), "at least two groups"),
        (xr.DataArray([[0.5], [0.5]], {"J": [0]}, ("group", "J")), "whole numbers"),
    ],
)
def test_counts_that_give_no_error_are_refused(counts, message):
    with pytest.raises(ValueError, match=message):
        scca.jackknife(mean_size, counts)


@pytest.mark.parametrize("order", [3, 9, 4.5])
def test_other_orders_are_refused(order):
    for function in (scca.exact.cumulants, lambda **given: scca.simulate(**given, rings=1)):
        with pytest.raises(ValueError, match="max_order must be a whole number from 4 to 8"):
            function(**POINT, max_order=order)


@pytest.fixture(scope="module")
def groups():
    return scca.simulate(gamma=0.5, rho=(0.7, 0.4), b=0.5, t=4, rings=8192, keep_groups=True)[
        "group_counts"
    ]


def wave(pmf):
    return pmf.values @ np.exp(0.3j * pmf["J"].values)


@pytest.mark.parametrize(
    ("wrap", "unwrap"),
    [
        (complex, complex),
        (lambda z: [z, 0], lambda array: array[0]),
        (xr.DataArray, lambda array: array.item()),
        (lambda z: xr.Dataset({"wave": z, "one": 1}), lambda dataset: dataset["wave"].item()),
    ],
    ids=["number", "list", "DataArray", "Dataset"],
)
def test_a_complex_value_keeps_both_parts_and_both_errors(groups, wrap, unwrap):
    value, error = map(unwrap, scca.jackknife(lambda pmf: wrap(wave(pmf)), groups))
    each = np.array([wave(counts / counts.sum()) for counts in groups])  # groups of one size
    assert value == pytest.approx(each.mean())
    assert (error.real, error.imag) == pytest.approx([stats.sem(each.real), stats.sem(each.imag)])
    assert abs(value.imag) > 10 * error.imag


def test_a_dataset_is_joined_over_points_and_other_numbers_are_taken(groups):
    two = xr.concat([groups, 0 * groups], "copy")
    value, error = scca.jackknife(lambda pmf: xr.Dataset({"wave": wave(pmf), "p": pmf}), two)
    assert error["p"].dims == ("copy", "J")
    assert value["wave"].notnull().values.tolist() == [True, False]
    assert scca.jackknife(lambda pmf: Fraction(1, 2), groups) == (0.5, 0)
    masked, _ = scca.jackknife(lambda pmf: np.ma.masked_equal([1, 2], 2), groups)
    np.testing.assert_equal(masked, [1, np.nan])


def test_a_function_that_reuses_its_buffer_keeps_its_error(groups):
    buffer = np.zeros(groups.sizes["J"])
    reused = scca.jackknife(lambda pmf: np.multiply(pmf.values, 1, out=buffer), groups)
    np.testing.assert_equal(reused, scca.jackknife(lambda pmf: pmf.values, groups))


@pytest.mark.parametrize(
    ("f", "message"),
    [
        (lambda pmf: None, "but returns None"),
        (lambda pmf: "1.5", "but returns '1.5'"),
        (lambda pmf: {"mean": 1}, "or a Dataset, but returns {"),
        (lambda pmf: (1, pmf.values), "f must return a number"),
        (lambda pmf: pmf.sortby(pmf * 1e9 % 1), "same shape and labels"),
    ],
)
def test_a_result_that_has_no_error_is_refused(groups, f, message):
    with pytest.raises(ValueError, match=message):
        scca.jackknife(f, groups)


def test_the_covariance_is_that_of_the_groups_means(groups):
    value, covariance = scca.jackknife(lambda pmf: pmf.sel(J=[0, 1, 2]), groups, covariance=True)
    each = (groups / groups.sum("J")).sel(J=value["J"])
    assert covariance.dims == ("J", "J_other")
    assert covariance.values == pytest.approx(np.cov(each.T) / groups.sizes["group"])
    with pytest.raises(ValueError, match="real numbers along one dimension"):
        scca.jackknife(wave, groups, covariance=True)
