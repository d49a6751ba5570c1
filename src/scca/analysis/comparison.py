"""Put the long-time predictions beside the results, and judge the tests against exact values."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr
from scipy import special

from scca.analysis import distance, limits, verdicts
from scca.analysis.frames import Cell, filled, is_wide, present
from scca.analysis.variables import COMPARED
from scca.exact.limits import reach
from scca.model import scope
from scca.model.grid import Grid
from scca.model.scope import Feature
from scca.stats.moments import standardised
from scca.store.rows import Row
from scca.theory.laws import Law, law_of

_SCGF_SIGMAS = 5  # weights are skewed, so the far tail of their t statistic is not trusted
_SCGF_EXACT_ERROR = 1e-9
_Z_SIGMAS = 3
_INPUTS = (
    *("source", "z", "z_err", "z_exact", "z_t_min", "z_t_max", "z_power_law"),
    *("z_note", "cumulant", "cumulant_err", "cumulant_exact", "cumulant_reliable"),
    *("spatial_rings", "peak_width", "peak_width_err", "peak_width_exact", "peak_reliable"),
    *("z_width", "z_width_err", "z_width_exact", "z_width_t_min", "z_width_t_max"),
    *("z_width_power_law", "z_width_note", "particles_given"),
)
TESTS = {  # each p-value, and the flag that it raises
    "exact_p_value": "exact_disagrees",
    "variance_p_value": "exact_disagrees",
    "mean_p_value": "exact_disagrees",
    "spatial_p_value": "spatial_disagrees",
    "covariance_p_value": "covariance_disagrees",
}


def compare(dataset: xr.Dataset, false_alarm: float, t_min: int | None = None) -> xr.Dataset:
    """Add the predictions and verdicts, except for `limit_shapes`.

    Bonferroni's rule shares `false_alarm` among the tests, so it bounds the chance that a correct
    sweep has any point marked, whatever its size.
    """
    grid = Grid.of_dataset(dataset)
    arrays = {name: dataset[name].values for name in present(dataset, _INPUTS)}
    t, lams, orders = (dataset[name].values for name in ("t", "lam", "order"))
    sigmas = {
        name: max(_Z_SIGMAS, -special.ndtri(false_alarm / max(int(dataset[name].count()), 1) / 2))
        for name in present(dataset, ["z", "z_width"])
    }
    cells = {}
    for index, point in grid.curves():
        law = law_of(point)
        curve = {name: array[index] for name, array in arrays.items()}
        cell = cells[index] = _predictions(law, t, lams, orders)
        cell |= limits.of_variance(law, t, curve | cell, t_min)
        cell |= verdicts.judge_z(law, t, curve | cell, sigmas["z"])
        if "flow" in dataset.dims:
            cell["covariance_asymptotic"] = law.covariance(t.astype(float))
            given = law.variance_given(t[:, None], curve["particles_given"])
            cell["variance_given_asymptotic"] = given if law.has_variance_given else np.nan
        if "x" in dataset.dims:
            cell |= _transport(law, t)
            cell |= limits.of_width(law, t, curve | cell, t_min)
            cell["z_width_verdict"] = verdicts.judge_width(law, t, curve | cell, sigmas["z_width"])
    result = filled(dataset, [name for name in COMPARED if not is_wide(name)], cells.items())

    p = {name: dataset[name].values for name in present(dataset, TESTS)}
    threshold = false_alarm / max(np.isfinite(list(p.values())).sum(), 1)
    for name, values in p.items():
        result[TESTS[name]].values[...] |= values < threshold
    result["exact_disagrees"].attrs["p_value_threshold"] = threshold

    pulls = np.abs(scgf_pulls(dataset).values)
    tail = false_alarm / max(np.isfinite(pulls).sum(), 1) / 2
    result["scgf_disagrees"].values[...] = pulls > max(_SCGF_SIGMAS, -special.stdtrit(31, tail))
    return result


def limit_shapes(dataset: xr.Dataset) -> Iterator[Cell]:
    """Yield the predictions over J and x, for each point in turn."""
    for _, point in Grid.of_dataset(dataset).points():
        law = law_of(point)
        cell: dict[str, Any] = {"pmf_typ": distance.typical_pmf(law, dataset["J"].values)}
        spatial = "x" in dataset.dims and scope.has(point, Feature.SPATIAL)
        if spatial and point.equilibrium:
            cell["correlation_asymptotic"] = Row(point.sites.start, law.correlation())
        elif spatial:
            cell["profile_asymptotic"] = Row(point.sites.start, law.profile())
        yield cell


def scgf_pulls(dataset: xr.Dataset) -> xr.DataArray:
    """Simulation minus exact value, in standard errors, wherever `scgf` is reliable."""
    error = (dataset["scgf_err"] ** 2 + _SCGF_EXACT_ERROR**2) ** 0.5
    return ((dataset["scgf"] - dataset["scgf_exact"]) / error).where(dataset["scgf_reliable"])


def _predictions(law: Law, t: Any, lams: Any, orders: Any) -> dict[str, Any]:
    times = t.astype(float)
    scales = np.array([law.scale(time) for time in t])
    centres = law.centre(times)
    typical = np.array(law.cumulants(len(orders)))
    scaled = typical * np.nan_to_num(scales)[:, None] ** orders
    scaled[:, 0] += centres
    return {
        "regime": law.regime,
        "z_predicted": law.z,
        "distance_kind": distance.kind(law),
        "centre": centres,
        "kappa4_exponent_predicted": law.cumulant_exponent(4),
        "cumulant_exponent_predicted": [law.cumulant_exponent(order) for order in orders],
        "scale": scales,
        "cumulant_typ": scaled,
        "skewness_typ": standardised(typical, 3),
        "kurtosis_typ": standardised(typical, 4),
        "variance_asymptotic": law.variance(times),
        "scgf_asymptotic": law.scgf(lams),
        "unavailable": _unavailable(law),
    }


def _unavailable(law: Law) -> str:
    point = law.point
    text = scope.lacking(point)
    if point.biased and scope.has(point, Feature.LAW):
        text += f" The exact law ends at t = {reach(point)}."
    if not law.is_known:
        text += " There is no P_typ and no z."
    return text


def _transport(law: Law, t: Any) -> dict[str, Any]:
    peaks = [law.peaks(time) for time in t]
    return {
        "peak_weight_asymptotic": [one.weight for one in peaks],
        "peak_centre_asymptotic": [one.centre for one in peaks],
        "peak_width_asymptotic": np.array([one.width for one in peaks]),
        "diffusion_asymptotic": peaks[0].diffusion,
        "drude_weight_asymptotic": peaks[0].drude_weight,
        "z_width_predicted": peaks[0].z,
    }
