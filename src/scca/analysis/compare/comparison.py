"""Put the long-time predictions beside the results, and judge the tests against exact values."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr
from scipy import special

from scca.analysis.compare import curve_agreement, exponent_agreement, predictions
from scca.analysis.curve import limits, powerlaw, scgf_limit
from scca.analysis.frames import Cell, filled, is_wide, present
from scca.analysis.point import distance
from scca.analysis.variables import COMPARED
from scca.model.grid import Grid, Index
from scca.theory.laws import law_of

TESTS = {  # each p-value, and the flag that it raises
    "exact_p_value": "exact_disagrees",
    "variance_p_value": "exact_disagrees",
    "mean_p_value": "exact_disagrees",
    "spatial_p_value": "spatial_disagrees",
    "covariance_p_value": "covariance_disagrees",
}

# The fewest standard errors that count as a disagreement. A large sweep asks for more.
_Z_SIGMAS = 3
_SCGF_SIGMAS = 5  # weights are skewed, so the far tail of their t statistic is not trusted

_SCGF_DOF = 31  # of that t statistic, for the fewest groups that a sample can have
_SCGF_EXACT_ERROR = 1e-9  # allows for the rounding of an exact F_t(λ)

# The variables that the predictions, the limits and the verdicts read.
_INPUTS = (
    "source",
    "cumulant",
    "cumulant_err",
    "cumulant_exact",
    "skewness",
    "skewness_err",
    "skewness_exact",
    "kurtosis",
    "kurtosis_err",
    "kurtosis_exact",
    "z",
    "z_err",
    "z_exact",
    "z_t_min",
    "z_t_max",
    "z_note",
    "spatial_rings",
    "peak_width",
    "peak_width_err",
    "peak_width_exact",
    "z_width",
    "z_width_err",
    "z_width_exact",
    "z_width_t_min",
    "z_width_t_max",
    "z_width_note",
    "particles_given",
    "scgf",
    "scgf_err",
    "scgf_ess",
    "scgf_exact",
    *TESTS,
)


def compare(dataset: xr.Dataset, false_alarm: float, t_min: int | None = None) -> xr.Dataset:
    """Add the predictions, the verdicts and the flags of disagreement to a fitted dataset.

    The predictions over J and x are left to `limit_shapes`. Bonferroni's rule shares `false_alarm`
    among the tests, so it bounds the chance that a correct sweep has any point marked, whatever
    its size.
    """
    narrow = [name for name in COMPARED if not is_wide(name)]
    result = filled(dataset, narrow, _compared_curves(dataset, false_alarm, t_min))
    _flag_failed_tests(result, false_alarm)
    _flag_distant_scgf(result, false_alarm)
    return result


def limit_shapes(dataset: xr.Dataset) -> Iterator[Cell]:
    """Yield the predictions over J and x, for each point in turn."""
    for _, point in Grid.of_dataset(dataset).points():
        law = law_of(point)
        cell: dict[str, Any] = {"pmf_typ": distance.typical_pmf(law, dataset["J"].values)}
        if "x" in dataset.dims:
            cell |= predictions.over_sites(law)
        yield cell


def _compared_curves(
    dataset: xr.Dataset, false_alarm: float, t_min: int | None
) -> Iterator[tuple[Index, Cell]]:
    """Yield the index of each curve, and its predictions, its limits and its verdicts."""
    arrays = {name: dataset[name].values for name in present(dataset, _INPUTS)}
    t = dataset["t"].values
    lams = dataset["lam"].values
    orders = dataset["order"].values
    exponents = present(dataset, ["z", "z_width"])
    tolerances = {name: _tolerance(dataset[name], false_alarm) for name in exponents}

    for index, point in Grid.of_dataset(dataset).curves():
        law = law_of(point)
        curve = {name: array[index] for name, array in arrays.items()}
        # Each line may read what the lines before it have added.
        curve |= predictions.of_current(law, t, lams, orders)
        curve |= limits.of_current(law, t, curve, t_min)
        curve |= scgf_limit.of_curve(law, t, lams, curve)
        curve |= exponent_agreement.judge_z(law, t, curve, tolerances["z"])
        curve["curve_p_value"] = curve_agreement.p_value(curve)
        if "flow" in dataset.dims:
            curve |= predictions.of_histories(law, t, curve["particles_given"])
        if "x" in dataset.dims:
            curve |= predictions.of_peaks(law, t)
            curve |= limits.of_width(law, t, curve, t_min)
            curve["z_width_verdict"] = exponent_agreement.judge_width(
                law, t, curve, tolerances["z_width"]
            )
        yield index, curve


def _share(false_alarm: float, tests: int) -> float:
    """Return the chance of a false alarm that each of some tests may have, by Bonferroni's rule."""
    return false_alarm / max(tests, 1)


def _tolerance(exponents: xr.DataArray, false_alarm: float) -> exponent_agreement.Tolerance:
    """Return how much the verdict on one of some fitted exponents puts down to noise."""
    share = _share(false_alarm, int(exponents.count()))
    return exponent_agreement.Tolerance(
        sigmas=max(_Z_SIGMAS, -special.ndtri(share / 2)),
        least_p_value=min(powerlaw.ACCEPT, share),
    )


def _flag_failed_tests(dataset: xr.Dataset, false_alarm: float) -> None:
    """Raise the flag of each p-value that is too small, in place, and record the threshold."""
    p_values = {name: dataset[name].values for name in present(dataset, TESTS)}
    tests = np.isfinite(list(p_values.values())).sum()
    threshold = _share(false_alarm, tests)
    for name, values in p_values.items():
        dataset[TESTS[name]].values[...] |= values < threshold
    dataset["exact_disagrees"].attrs["p_value_threshold"] = threshold


def _flag_distant_scgf(dataset: xr.Dataset, false_alarm: float) -> None:
    """Raise the flag of each reliable F_t(λ) that is far from its exact value, in place."""
    error = (dataset["scgf_err"] ** 2 + _SCGF_EXACT_ERROR**2) ** 0.5
    pulls = (dataset["scgf"] - dataset["scgf_exact"]) / error
    distances = np.abs(pulls.values)
    each_tail = _share(false_alarm, np.isfinite(distances).sum()) / 2
    sigmas = max(_SCGF_SIGMAS, -special.stdtrit(_SCGF_DOF, each_tail))
    dataset["scgf_disagrees"].values[...] = distances > sigmas
