"""How honest the errors of a user's own samples are, with long tails and with bounded values."""

import numpy as np
import xarray as xr
from common import row, table

# isort: split
import own_statistics
import synthetic_curves
from scipy import stats

import scca
from scca.analysis.observable import cell
from scca.measurements.observables.dimensions import Dimension
from scca.measurements.observables.observed import Groups
from scca.stats import power_sums

_SEED = 20  # no rule was chosen on its samples
_RUNS = 2000
_GROUPS = 32
_LAWS = {
    "Gaussian": stats.norm(),
    "exponential": stats.expon(),
    "Student's t(3)": stats.t(3),
    "Student's t(5)": stats.t(5),
    "log-normal": stats.lognorm(1),
    "a coin with p = 0.49": stats.bernoulli(0.49),
}


def variances_of_runs(law: stats.rv_continuous, samples: int, rng: np.random.Generator) -> tuple:
    """The variance that each of many sweeps finds, and its error, which is NaN if unreliable."""
    shape = (samples // _GROUPS, _RUNS)
    centre = np.full(_RUNS, law.mean())
    sums = [power_sums.about(centre, law.rvs(shape, random_state=rng)) for _ in range(_GROUPS)]
    groups = Groups([Dimension("run", _RUNS, None)], centre, np.stack(sums, axis=1), None)
    found = cell.estimate(groups, max_order=4).variables
    return found["cumulant"][:, 1], found["cumulant_err"][:, 1]


def tails() -> None:
    """Goal: at most 1% of all runs have a reliable variance that is over 3 errors off."""
    rng = np.random.default_rng(_SEED)
    table("law", "samples", "reliable", "reliable, and beyond 3σ")
    for name, law in _LAWS.items():
        for samples in (512, 2048, 16384):
            value, error = variances_of_runs(law, samples, rng)
            is_far_off = abs(value - law.var()) > 3 * error
            row(name, samples, f"{np.isfinite(error).mean():.1%}", f"{is_far_off.mean():.1%}")


def halves() -> None:
    """Goal: `scca.jackknife` covers a statistic of 2,000 independent samples, smooth or not."""
    rng = np.random.default_rng(_SEED)
    shape = (2000, _RUNS)
    normal = rng.normal(size=shape)
    cases = {
        "the mean of sorted samples": (np.sort(normal, axis=0), np.mean, 0),
        "a variance": (normal, np.var, 1),
        "a median": (normal, np.median, 0),
        "the variance of a coin with p = 0.49": (rng.random(shape) < 0.49, np.var, 0.49 * 0.51),
        "the median of that coin": (rng.random(shape) < 0.49, np.median, 0),
    }
    table("statistic", "within 1σ", "beyond 3σ")
    for name, (samples, statistic, truth) in cases.items():
        data = xr.DataArray(samples.astype(float), dims=("sample", "run"))
        value, error = scca.jackknife(lambda some, f=statistic: f(some.values, axis=0), data)
        gaps = abs(value - truth)
        row(name, f"{(gaps <= error).mean():.1%}", f"{(gaps > 3 * error).mean():.1%}")


def functions() -> None:
    """Goal: one error covers a function of an observable's means or samples in 68% of runs."""
    table("statistic", "within 1σ", "beyond 3σ")
    for name, pulls in own_statistics.pulls(_SEED, _RUNS).items():
        row(name, f"{(abs(pulls) < 1).mean():.1%}", f"{(abs(pulls) > 3).mean():.1%}")


def extrapolate() -> None:
    """Goal: at least 99% of the values of `scca.extrapolate` are within 3 errors."""
    rng = np.random.default_rng(_SEED)
    table("limit", "given", "within 1σ", "within 3σ", "worst")
    for name, power in (("a constant", False), ("a power", True)):
        pulls = np.abs([synthetic_curves.pull(rng, power) for _ in range(1000)])
        given = pulls[np.isfinite(pulls)]
        shares = [f"{(given < sigmas).mean():.1%}" for sigmas in (1, 3)]
        row(name, len(given), *shares, f"{given.max():.1f}")
