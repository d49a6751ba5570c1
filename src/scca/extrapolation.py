"""`scca.extrapolate`: the fit behind the limits at infinite t, for any data."""

from __future__ import annotations  # so that help() shows the short names of types

from typing import Any

import numpy as np
import xarray as xr

from scca.analysis.curve import any_values
from scca.model.arguments import flag, real
from scca.support.errors import UserError

_LEAST_CORRECTION = 0.05  # the terms of a slower series look alike over any range of times
_MOST_CORRECTION = 10
_LONG_NAMES = {
    "limit": "value extrapolated to infinite t",
    "limit_err": "error of the value extrapolated to infinite t",
    "note": "why the extrapolated value is withheld",
}


def extrapolate(
    values: xr.DataArray, errors: xr.DataArray, *, correction: float, power: bool = False
) -> xr.Dataset:
    """Extrapolate some values to infinite t, or find the power of t with which they grow or fall.

    The values are fitted with A + c₁t^−ω + c₂t^−2ω + c₃t^−3ω, or with t^a times such a series. Fits
    with different numbers of terms and different first times are averaged, by how well they do.
    This is the fit behind a sweep's own limits.

    **No fit can see a crossover that lies beyond the last time.** Before such a crossover, the
    values may fit well and yet give a wrong limit. So may values whose corrections have another
    form than you have stated.

    Parameters
    ----------
    values : xarray.DataArray
        The values, over `t` and any other dimensions. Each curve over `t` is fitted by itself.
    errors : xarray.DataArray
        Their standard errors. They must be independent from one time to the next, as they are for
        the points of a sweep. They are not for the times of one history, or of one `scca.evolve`.
        A time is left out if its value or its error is NaN, or if its error is 0.
    correction : float
        The exponent ω of the corrections, from 0.05 to 10. Give 1 for a series in 1/t, and 0.5 for
        one in 1/√t. If you do not know which it is, the smaller is the safer choice.
    power : bool, optional
        Whether to find the power a, in place of the constant A.

    Returns
    -------
    xarray.Dataset
        Over the other dimensions, `limit` with its error `limit_err`, and `note`. The error covers
        the noise and the extrapolation. The limit is withheld unless there are 6 times over a
        factor of 16, and some series fits them. It is then NaN, and `note` says why.

    Examples
    --------
    >>> import scca
    >>> import xarray as xr
    >>> t = xr.DataArray([16, 32, 64, 128, 256, 512], dims="t")
    >>> values = (2 + 3 / t).assign_coords(t=t)
    >>> found = scca.extrapolate(values, 1e-4 * values, correction=1)
    >>> print(f"{found.limit:.3f}")
    2.000
    """
    omega = real("correction", correction, _LEAST_CORRECTION, _MOST_CORRECTION)
    power = flag("power", power)
    values, errors = _curves(values, errors)
    t = values["t"].values.astype(float)

    shape = values.shape[:-1]
    limits = [
        any_values.limit(t, values.values[index], errors.values[index], omega, power=power)
        for index in np.ndindex(shape)
    ]
    columns = {
        "limit": np.array([limit.value for limit in limits]),
        "limit_err": np.array([limit.error for limit in limits]),
        "note": np.array([limit.note for limit in limits], str),
    }
    result = values.coords.to_dataset().drop_dims("t")
    for name, column in columns.items():
        result[name] = values.dims[:-1], column.reshape(shape), {"long_name": _LONG_NAMES[name]}
    return result


def _curves(values: Any, errors: Any) -> tuple[xr.DataArray, xr.DataArray]:
    """Check the data, and give both the same dimensions, of which the last is an ascending t."""
    for name, array in (("values", values), ("errors", errors)):
        if not isinstance(array, xr.DataArray) or "t" not in array.indexes:
            raise UserError(f"{name} must be a DataArray over `t`, with the times as a coordinate")
        if array.dtype.kind not in "iuf" or array["t"].dtype.kind not in "iuf":
            raise UserError(f"{name} and their times must be real numbers")
    if not (np.isfinite(values["t"]) & (values["t"] >= 0)).all():
        raise UserError("the times must be finite, and none negative")
    if (errors < 0).any():
        raise UserError("errors must not be negative; are the two arguments swapped?")
    try:
        aligned = xr.align(values.sortby("t"), errors.sortby("t"), join="exact")
    except ValueError:
        raise UserError("values and errors must have the same coordinates") from None
    values, errors = xr.broadcast(*aligned)
    values = values.transpose(..., "t").astype(float).compute()
    return values, errors.transpose(*values.dims).astype(float).compute()
