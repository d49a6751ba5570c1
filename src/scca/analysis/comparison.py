"""Put the long-time predictions beside the results, and judge the tests against exact values."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr
from scipy import special

from scca import theory
from scca.analysis import distance, powerlaw
from scca.analysis.variables import COMPARED, Cell, filled, is_wide
from scca.model.grid import Grid
from scca.model.point import Point, Regime
from scca.stats.moments import ORDERS

_SCGF_SIGMAS = 5  # weights are skewed, so the far tail of their t statistic is not trusted
_SCGF_EXACT_ERROR = 1e-9
_Z_SIGMAS = 3


def compare(dataset: xr.Dataset, false_alarm: float) -> xr.Dataset:
    """Add the predictions and verdicts, except for `typical_laws`.

    Bonferroni's rule shares `false_alarm` among the points, so it bounds the chance that a correct
    sweep has any histogram marked, whatever its size.
    """
    grid = Grid.of(dataset.indexes)
    names = ["z", "z_err", "z_t_min", "z_t_max", "z_note", "cumulant", "cumulant_err"]
    arrays = {name: dataset[name].values for name in names}
    t, lams = dataset["t"].values, dataset["lam"].values
    cells = {}
    for index, point in grid.curves():
        curve = {name: array[index] for name, array in arrays.items()}
        cell = _predictions(point, t, lams) if point.equilibrium else {}
        cells[index] = (
            cell | {"regime": str(point.regime)} | _judge_z(point.regime, t, curve | cell)
        )
    result = filled(dataset, [name for name in COMPARED if not is_wide(name)], cells.items())

    p = dataset["exact_p_value"].values
    threshold = false_alarm / max(np.isfinite(p).sum(), 1)
    result["exact_disagrees"].values[...] = p < threshold
    result["exact_disagrees"].attrs["p_value_threshold"] = threshold

    pulls = np.abs(scgf_pulls(dataset).values)
    tail = false_alarm / max(np.isfinite(pulls).sum(), 1) / 2
    result["scgf_disagrees"].values[...] = pulls > max(_SCGF_SIGMAS, -special.stdtrit(31, tail))
    return result


def typical_laws(dataset: xr.Dataset) -> Iterator[Cell]:
    """Yield P_typ for each point in turn, over all J."""
    for _, point in Grid.of(dataset.indexes).points():
        yield {"pmf_typ": distance.typical_pmf(point, dataset["J"].values)}


def scgf_pulls(dataset: xr.Dataset) -> xr.DataArray:
    """Simulation minus exact value, in standard errors, wherever `scgf` is reliable."""
    error = (dataset["scgf_err"] ** 2 + _SCGF_EXACT_ERROR**2) ** 0.5
    return ((dataset["scgf"] - dataset["scgf_exact"]) / error).where(dataset["scgf_reliable"])


def _predictions(point: Point, t: np.ndarray, lams: np.ndarray) -> dict[str, Any]:
    points = [Point.of(**point.uniform, t=time) for time in t]
    scales = np.array([distance.scale(one) for one in points])
    typical = theory.cumulants(**point.uniform).values
    linear = point.regime in (Regime.ANOMALOUS, Regime.FREE)
    return {
        "z_predicted": point.regime.z,
        "kappa4_exponent_predicted": 1.0 if linear else np.nan,
        "scale": scales,
        "cumulant_typ": typical * np.nan_to_num(scales)[:, None] ** np.array(ORDERS),
        "variance_asymptotic": theory.variance(t, **point.uniform),
        "scgf_asymptotic": theory.scgf(lams, **point.uniform),
    }


def _judge_z(regime: Regime, t: np.ndarray, curve: dict[str, Any]) -> dict[str, Any]:
    z, err = curve["z"], curve["z_err"]
    if regime is Regime.FROZEN:
        return {"z_verdict": "no exponent: J is always 0"}
    if np.isnan(z):
        return {"z_verdict": f"not fitted: {curve['z_note']}"}
    if regime is Regime.BIPARTITE:
        return {"z_verdict": "no prediction: the paper leaves bipartite states open"}

    relative = curve["cumulant_err"][:, 1] / np.maximum(curve["cumulant"][:, 1], 1e-300)
    window = (t >= curve["z_t_min"]) & (t <= curve["z_t_max"]) & (relative > 0)
    expected = curve["variance_asymptotic"][window]
    effective = 1 / powerlaw.fit(t[window], expected, expected * relative[window]).slope
    if abs(effective - regime.z) > err:
        match = "as measured" if abs(z - effective) <= _Z_SIGMAS * err else "here"
        verdict = (
            f"crossover: no single power law holds yet. The terms in t and √t of κ₂ compete and "
            f"give z = {effective:.3f} {match}; z tends to {regime.z:g}"
        )
    elif abs(z - regime.z) <= _Z_SIGMAS * err:
        verdict = f"agrees: within {_Z_SIGMAS} standard errors of z = {regime.z:g}"
    else:
        verdict = (
            f"not converged: {abs(z - regime.z) / err:.1f} standard errors from z = {regime.z:g}, "
            "as finite-time corrections to κ₂ can cause"
        )
    return {"z_window_predicted": effective, "z_verdict": verdict}
