"""`scca.jackknife`: the error of any function of P(J|t)."""

from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr

from scca.stats.jackknife import error
from scca.support.errors import UserError

Statistic = Callable[[xr.DataArray], Any]


def jackknife(f: Statistic, counts: xr.DataArray) -> tuple[Any, Any]:
    """Return the value of `f(pmf)` and its standard error.

    `counts` has the dimensions `group` and `J`, and `pmf` has `J`. `f` may return a number, an
    array or a DataArray. Any further dimensions of `counts` are taken one point at a time, and
    come first in the results, which are then DataArrays. A point with no samples gives NaN.

    >>> counts = xr.DataArray([[3, 1], [1, 3]], {"J": [0, 2]}, ("group", "J"))
    >>> jackknife(lambda pmf: (pmf * pmf.J).sum().item(), counts)
    (1.0, 0.5)
    """
    if not isinstance(counts, xr.DataArray) or not {"group", "J"} <= set(counts.dims):
        raise UserError(
            "counts must be a DataArray over `group` and `J`: `counts` of histograms.zarr, "
            "or `group_counts` of simulate(…, keep_groups=True)"
        )
    if "J" not in counts.coords:
        raise UserError("counts has lost its coordinate `J`")
    if not counts.size:
        raise UserError(f"counts is empty: its sizes are {dict(counts.sizes)}")
    results = _each_point(f, counts)
    if results is None:
        raise UserError("counts has no point with samples in at least two groups")
    return results


def _each_point(f: Statistic, counts: xr.DataArray) -> tuple[Any, Any] | None:
    dim = next((dim for dim in counts.dims if dim not in ("group", "J")), None)
    if dim is None:
        return _one_point(f, counts)
    found = [_each_point(f, counts.isel({dim: k})) for k in range(counts.sizes[dim])]
    example = next((pair for pair in found if pair), None)
    if example is None:
        return None
    absent = xr.DataArray(example[0]) * np.nan
    coords = {name: coord for name, coord in counts.coords.items() if set(coord.dims) <= {dim}}

    def joined(column: int) -> xr.DataArray:
        arrays = [xr.DataArray(pair[column]) if pair else absent for pair in found]
        bare = [array.drop_vars(coords, errors="ignore") for array in arrays]
        return xr.concat(bare, dim, join="exact").assign_coords(coords)

    return joined(0), joined(1)


def _one_point(f: Statistic, counts: xr.DataArray) -> tuple[Any, Any] | None:
    table = np.nan_to_num(counts.transpose("group", "J").values)  # an outer join pads with NaN
    if (table < 0).any() or (table % 1).any():
        raise UserError("counts must be whole numbers of samples, and none negative")
    table = table[table.any(axis=1)]
    if len(table) < 2:
        return None
    coords = {name: coord for name, coord in counts.coords.items() if "group" not in coord.dims}
    total = table.sum(axis=0)
    pmf = xr.DataArray(total / total.sum(), coords, "J", name="pmf")
    value = f(pmf)
    without = [f(pmf.copy(deep=False, data=rest / rest.sum())) for rest in total - table]
    err = error(np.asarray(value, float), np.asarray(without, float), table.sum(axis=1))
    if isinstance(value, xr.DataArray):
        return value, value.copy(data=err)
    return (np.asarray(value), err) if np.ndim(value) else (float(value), float(err))
