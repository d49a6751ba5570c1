"""Estimates of four statistics of a user's samples, as a sweep gives them, for many seeds."""

import numpy as np
import xarray as xr

import scca
from scca.analysis.observable import cell
from scca.measurements.observables.dimensions import Dimension
from scca.measurements.observables.observed import Groups
from scca.stats import power_sums

# Two points with different budgets. The second has a small last group, as a sweep's may.
GROUP_SIZES = np.array([[16] * 32 + [0] * 47, [64] * 78 + [16]])


def ratio_and_covariance(rng, runs):
    """Return the pulls of ⟨y⟩/⟨x⟩ between two points, and of the covariance at one, in each run.

    At both points, x is exponential, and y is x plus another such number.
    """
    means = np.full((*GROUP_SIZES.shape, 3, runs), np.nan)
    for index, size in np.ndenumerate(GROUP_SIZES):
        if size:
            x, step = rng.exponential(size=(2, size, runs))
            means[index] = np.mean([x, x + step, x * (x + step)], axis=1)
    coords = {"group_samples": (("t", "group"), GROUP_SIZES)}
    data = xr.DataArray(means, coords, ("t", "group", "of", "run"))

    def statistics(mean):
        (early_x, _, _), (x, y, xy) = mean.transpose("t", "of", "run").values
        return [y / early_x - 2, xy - x * y - 1]

    offsets, errors = scca.jackknife(statistics, data)
    return offsets / errors


def kurtosis(rng, runs):
    """Return the pulls of the kurtosis of 32,768 samples of a triangular law, which has −3/5."""
    centre = np.zeros(runs)
    sums = [power_sums.about(centre, rng.triangular(-1, 0, 2, (256, runs))) for _ in range(128)]
    groups = Groups([Dimension("run", runs, None)], centre, np.stack(sums, axis=1), None)
    found = cell.estimate(groups, max_order=4).variables
    return (found["kurtosis"] + 3 / 5) / found["kurtosis_err"]


def median(rng, runs):
    """Return the pulls of the median of 4,096 raw samples of an exponential law."""
    raw = xr.DataArray(rng.exponential(size=(4096, runs)), dims=("sample", "run"))
    value, error = scca.jackknife(lambda some: some.median("sample"), raw)
    return ((value - np.log(2)) / error).values


def pulls(seed, runs):
    """The pulls of each statistic, by its name."""
    rng = np.random.default_rng(seed)
    ratio, covariance = ratio_and_covariance(rng, runs)
    return {
        "a ratio of means": ratio,
        "a covariance": covariance,
        "the kurtosis": kurtosis(rng, runs),
        "a median": median(rng, runs),
    }
