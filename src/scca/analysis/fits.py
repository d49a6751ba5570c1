"""Fit each curve over t. Nothing here looks at the theory."""

from typing import Any

import numpy as np
import xarray as xr

from scca.analysis import powerlaw
from scca.analysis.extrapolation import extrapolate
from scca.analysis.powerlaw import PowerLaw
from scca.analysis.variables import FITTED, filled
from scca.model.grid import Grid
from scca.stats.jackknife import Array


def fit(dataset: xr.Dataset, t_min: int | None = None) -> xr.Dataset:
    """Add the exponents, the trend of the distance to P_typ, and the limit of F_t(λ)."""
    t = dataset["t"].values.astype(float)
    arrays = {name: variable.values for name, variable in dataset.data_vars.items()}
    cells = {}
    for index, _ in Grid.of(dataset.indexes).curves():
        curve = {name: array[index] for name, array in arrays.items()}
        cells[index] = _exponents(t, curve, t_min) | _trend(t, curve) | _limits(t, curve)
    return filled(dataset, FITTED, cells.items())


def _exponents(t: Array, curve: dict[Any, Array], t_min: int | None) -> dict[str, Any]:
    kappa, err = curve["cumulant"], curve["cumulant_err"]
    second = powerlaw.late_fit("κ₂", t, kappa[:, 1], err[:, 1], t_min)
    fourth = powerlaw.late_fit("κ₄", t, kappa[:, 3], err[:, 3], t_min)
    if second.slope < 3 * second.slope_err:
        second = PowerLaw(note="the growth of κ₂ is not resolved")
    local = np.full((2, len(t)), np.nan)
    for k in np.flatnonzero((err[1:, 1] > 0) & (err[:-1, 1] > 0)):
        local[:, k + 1] = _inverse(
            powerlaw.fit(t[k : k + 2], kappa[k : k + 2, 1], err[k : k + 2, 1])
        )
    return (
        _named("z", _inverse(second), second)
        | _named("kappa4_exponent", (fourth.slope, fourth.slope_err), fourth)
        | {"z_local": local[0], "z_local_err": local[1]}
    )


def _inverse(law: PowerLaw) -> tuple[float, float]:
    return (1 / law.slope, law.slope_err / law.slope**2) if law.slope > 0 else (np.nan, np.nan)


def _named(name: str, value: tuple[float, float], law: PowerLaw) -> dict[str, Any]:
    details = ("amplitude", "chi2_dof", "t_min", "t_max", "note")
    named = {name: value[0], f"{name}_err": value[1], f"{name}_power_law": law.holds}
    return named | {f"{name}_{detail}": getattr(law, detail) for detail in details}


def _trend(t: Array, curve: dict[Any, Array]) -> dict[str, Any]:
    """Noise adds to a distance, so only distances well above it show the trend."""
    distance, err = curve["distance"], curve["distance_err"]
    used = (distance > 3 * curve["distance_noise"]) & (err > 0)
    if used.sum() < 2:
        return {}
    law = powerlaw.fit(t[used], distance[used], err[used])
    misfit = np.sqrt(np.fmax(law.chi2_dof, 1))
    return {"distance_slope": law.slope, "distance_slope_err": law.slope_err * misfit}


def _limits(t: Array, curve: dict[Any, Array]) -> dict[str, Any]:
    columns = zip(curve["scgf"].T, curve["scgf_err"].T, curve["scgf_reliable"].T, strict=True)
    pairs = [extrapolate(t[good], value[good], err[good]) for value, err, good in columns]
    limit, error = np.reshape(pairs, (-1, 2)).T
    return {"scgf_limit": limit, "scgf_limit_err": error, "scgf_limit_converged": ~np.isnan(limit)}
