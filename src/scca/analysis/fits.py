"""Fit each curve over t. Nothing here looks at the long-time theory."""

from typing import Any

import numpy as np
import xarray as xr

from scca.analysis import powerlaw, spatial
from scca.analysis.extrapolation import extrapolate
from scca.analysis.frames import CurveValues, filled, present
from scca.analysis.powerlaw import PowerLaw
from scca.analysis.variables import FITTED
from scca.model import scope
from scca.model.grid import Grid
from scca.model.scope import Feature
from scca.stats.jackknife import Array

SIMULATION, EXACT = "simulation", "exact"  # the values of `source`
INPUTS = (
    *("rings", "cumulant", "cumulant_err", "cumulant_reliable", "cumulant_exact"),
    *("distance", "distance_err", "distance_noise"),
    *("scgf", "scgf_err", "scgf_reliable", "scgf_exact"),
    *("spatial_rings", "peak_width", "peak_width_err", "peak_reliable", "peak_width_exact"),
)
_SUBSCRIPTS = "₁₂₃₄₅₆₇₈"
_LEAST_WIDTH = 2  # in sites
_ROUNDING = 1e-9  # an exact κₙ below this many κ₂^(n/2) may be rounding error


def fit(dataset: xr.Dataset, t_min: int | None = None) -> xr.Dataset:
    """Add the exponents, the trend of the distance to P_typ, and the limit of F_t(λ)."""
    t = dataset["t"].values.astype(float)
    arrays = {name: dataset[name].values for name in present(dataset, INPUTS)}
    cells = {}
    for index, point in Grid.of_dataset(dataset).curves():
        curve = {name: array[index] for name, array in arrays.items()}
        if curve["rings"].any() or np.isnan(curve["cumulant_exact"]).all():
            cells[index] = _from_samples(t, curve, t_min)
        else:
            cells[index] = _from_exact(t, curve, t_min)
        if "peak_width" in curve:
            cells[index] |= _spreading(
                t, curve, t_min, diffusive=scope.has(point, Feature.DIFFUSION)
            )
    return filled(dataset, FITTED, cells.items())


def _from_samples(t: Array, curve: CurveValues, t_min: int | None) -> CurveValues:
    kappa, err, exact = curve["cumulant"], curve["cumulant_err"], _resolved(curve["cumulant_exact"])
    trusted = curve["cumulant_reliable"] | (np.arange(kappa.shape[1]) < 4)
    laws, twins = [], []
    for k, usable_err in enumerate(np.where(trusted, err, 0).T):
        laws.append(powerlaw.late_fit(f"κ{_SUBSCRIPTS[k]}", t, kappa[:, k], usable_err, t_min))
        twins.append(powerlaw.slope_in_window(laws[k], t, exact[:, k]))
    local = np.full((2, len(t)), np.nan)
    for first in np.flatnonzero((err[1:, 1] > 0) & (err[:-1, 1] > 0)):
        pair = slice(first, first + 2)
        local[:, first + 1] = _inverse(powerlaw.fit(t[pair], kappa[pair, 1], err[pair, 1]))
    return (
        {"source": SIMULATION if curve["rings"].any() else ""}
        | {"z_local": local[0], "z_local_err": local[1]}
        | _exponents(laws, twins)
        | _trend(t, curve)
        | _limits(t, curve["scgf"], curve["scgf_err"], curve["scgf_reliable"])
    )


def _from_exact(t: Array, curve: CurveValues, t_min: int | None) -> CurveValues:
    """The same results where nothing is sampled. They have no statistical error."""
    exact, scgf = _resolved(curve["cumulant_exact"]), curve["scgf_exact"]
    laws = [powerlaw.exact_fit(f"κ{_SUBSCRIPTS[k]}", t, y, t_min) for k, y in enumerate(exact.T)]
    local = np.concatenate([[np.nan], powerlaw.local_z(t, exact[:, 1])])
    return (
        {"source": EXACT, "z_local": local, "z_local_err": 0 * local}
        | _exponents(laws, [law.slope for law in laws])
        | _limits(t, scgf, np.zeros_like(scgf), np.isfinite(scgf))
    )


def _spreading(t: Array, curve: CurveValues, t_min: int | None, *, diffusive: bool) -> CurveValues:
    """The growth of the correlation's central peak."""
    name, exact = "the peak's width", curve["peak_width_exact"]
    sampled = curve["spatial_rings"].any()
    if sampled:
        width = curve["peak_width"]
        err = np.where(curve["peak_reliable"], curve["peak_width_err"], 0)
        law = powerlaw.late_fit(name, t, width, err, t_min)
    else:
        width, err = exact, 1 / exact.clip(1)  # gives each width² the same weight
        law = powerlaw.exact_fit(name, t, exact, t_min)
    if law.slope <= 3 * law.slope_err:
        law = PowerLaw(note=f"the growth of {name} is not resolved")
    twin = powerlaw.slope_in_window(law, t, exact)
    result = _named("z_width", _inverse(law), law) | {"z_width_exact": 1 / twin if twin else np.nan}

    # Once the peak covers some sites and has left the ballistic ones, width² = 2Dt + c holds up to
    # terms that fall exponentially.
    late = (
        (err > 0) & (t >= (t_min or 0)) & (width >= _LEAST_WIDTH) & (spatial.reach(width) < 2 * t)
    )
    if diffusive and late.sum() >= 2:
        weights = 1 / (2 * width * err)[late]
        line, covariance = np.polyfit(2 * t[late], width[late] ** 2, 1, w=weights, cov="unscaled")
        error = covariance[0, 0] ** 0.5 if sampled else 0.0
        result |= {"diffusion_limit": line[0], "diffusion_limit_err": error}
    return result


def _resolved(exact: Array) -> Array:
    """Exact cumulants, with 0 for those that rounding alone could give."""
    width = np.sqrt(np.fmax(exact[:, 1:2], 1e-3))
    return np.where(abs(exact) < _ROUNDING * width ** np.arange(1, exact.shape[1] + 1), 0, exact)


def _exponents(laws: list[PowerLaw], exact_slopes: list[float]) -> CurveValues:
    second = laws[1]
    if second.slope <= 3 * second.slope_err:
        second = PowerLaw(note="the growth of κ₂ is not resolved")
    each = [_named("cumulant_exponent", (law.slope, law.slope_err), law) for law in laws]
    return (
        _named("z", _inverse(second), second)
        | {"z_exact": 1 / exact_slopes[1] if second.slope > 0 and exact_slopes[1] > 0 else np.nan}
        | _named("kappa4_exponent", (laws[3].slope, laws[3].slope_err), laws[3])
        | {name: [one[name] for one in each] for name in each[0]}
        | {"cumulant_exponent_exact": exact_slopes}
    )


def _inverse(law: PowerLaw) -> tuple[float, float]:
    return (1 / law.slope, law.slope_err / law.slope**2) if law.slope > 0 else (np.nan, np.nan)


def _named(name: str, value: tuple[float, float], law: PowerLaw) -> CurveValues:
    details = ("amplitude", "chi2_dof", "t_min", "t_max", "note")
    named = {name: value[0], f"{name}_err": value[1], f"{name}_power_law": law.holds}
    return named | {f"{name}_{detail}": getattr(law, detail) for detail in details}


def _trend(t: Array, curve: CurveValues) -> CurveValues:
    """Noise adds to a distance, so only distances well above it show the trend."""
    distance, err = curve["distance"], curve["distance_err"]
    used = (distance > 3 * curve["distance_noise"]) & (err > 0)
    if used.sum() < 2:
        return {}
    law = powerlaw.fit(t[used], distance[used], err[used])
    misfit = np.sqrt(np.fmax(law.chi2_dof, 1))
    return {"distance_slope": law.slope, "distance_slope_err": law.slope_err * misfit}


def _limits(t: Array, scgf: Array, scgf_err: Array, usable: Any) -> CurveValues:
    columns = zip(scgf.T, scgf_err.T, usable.T, strict=True)
    pairs = [extrapolate(t[good], value[good], err[good]) for value, err, good in columns]
    limit, error = np.reshape(pairs, (-1, 2)).T
    return {"scgf_limit": limit, "scgf_limit_err": error, "scgf_limit_converged": ~np.isnan(limit)}
