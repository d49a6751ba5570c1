"""The power of t in the variance of an observable."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from scca.analysis.curve import powerlaw
from scca.support.aliases import Array

_TEXT = "U160"  # only text of one fixed width can be masked and joined once it is stored


def fitted(result: xr.Dataset, t_min: int | None) -> Mapping[str, xr.Variable]:
    """Fit the power of t in the reliable variances. Each time has samples of its own."""
    second = result.sel(order=2)
    variance = second["cumulant"].where(second["cumulant_reliable"]).variable
    error = second["cumulant_err"].variable
    t = result["t"].values.astype(float)

    log_t = xr.Variable("t", np.log(t))
    log_step = log_t - log_t.shift(t=1)
    relative_error = error / variance
    local = np.log(variance / variance.shift(t=1)) / log_step
    local_err = np.hypot(relative_error, relative_error.shift(t=1)) / log_step

    curve_dims = [dim for dim in variance.dims if dim != "t"]
    curves = variance.transpose(*curve_dims, "t").values
    curve_errors = error.transpose(*curve_dims, "t").values
    shape = curves.shape[:-1]
    fits = [_fitted(t, curves[index], curve_errors[index], t_min) for index in np.ndindex(shape)]

    variables: dict[str, Any] = {"exponent_local": local, "exponent_local_err": local_err}
    for name in fits[0]:
        values = np.array([fit[name] for fit in fits], _TEXT if name == "exponent_note" else None)
        variables[name] = xr.Variable(curve_dims, values.reshape(shape))
    return variables


def _fitted(t: Array, variance: Array, error: Array, t_min: int | None) -> dict[str, Any]:
    """The variables of the exponent of one curve. It has an error only if a power law holds."""
    if np.isfinite(variance[t >= (t_min or 0)]).sum() < powerlaw.MIN_TIMES:
        law = powerlaw.PowerLaw(note=f"it needs a reliable variance at {powerlaw.MIN_TIMES} times")
    else:
        law = powerlaw.late_fit("the variance", t, variance, error, t_min)
    return {
        "exponent": law.slope,
        "exponent_err": law.slope_err if law.holds else np.nan,
        "exponent_power_law": law.holds,
        "exponent_chi2_dof": law.chi2_dof,
        "exponent_note": law.note,
        "exponent_t_min": float(law.t_min),
        "exponent_t_max": float(law.t_max),
    }
