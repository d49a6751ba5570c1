"""`scca.jackknife`: the error of any function of P(J|t), or of histories."""

from numbers import Number
from typing import Any

import numpy as np
import xarray as xr

from scca.stats.leave_out import Finish, Statistic, one_curve, one_point
from scca.stats.results import with_covariance, with_error
from scca.support.errors import UserError


def jackknife(
    f: Statistic, counts: xr.DataArray | xr.Dataset, covariance: bool = False
) -> tuple[Any, Any]:
    """Return the value of `f(pmf)` and its standard error.

    `counts` has the dimensions `group` and `J`, and `pmf` has `J`. `f` may return a number, an
    array, a DataArray or a Dataset. The error of a complex value holds those of its real and
    imaginary parts, in its own two parts. Any further dimensions of `counts` are taken one point at
    a time, and come first in the results, which are then labelled. One with no samples gives NaN.
    With `covariance`, `f` returns n real values, and their n × n covariance replaces the errors.

    In place of `counts` it takes histories, over `group`, `sample` and `t`. `f` then gets them over
    `sample` and `t`, and cannot write to them.

    >>> counts = xr.DataArray([[3, 1], [1, 3]], {"J": [0, 2]}, ("group", "J"))
    >>> jackknife(lambda pmf: (pmf * pmf.J).sum().item(), counts)
    (1.0, 0.5)
    """
    _check_options(f, covariance)
    dims = set(counts.dims) if isinstance(counts, xr.DataArray | xr.Dataset) else set()
    histograms = isinstance(counts, xr.DataArray) and "J" in dims
    if "group" not in dims or not (histograms or "sample" in dims):
        raise UserError(
            "counts must be a DataArray over `group` and `J`: `counts` of histograms.zarr, "
            "or `group_counts` of simulate(…, keep_groups=True); "
            "or histories, over `group` and `sample`"
        )
    if histograms and "J" not in counts.coords:
        raise UserError("counts has lost its coordinate `J`")
    if 0 in counts.sizes.values():
        raise UserError(f"counts is empty: its sizes are {dict(counts.sizes)}")
    results = _each_point(f, counts, with_covariance if covariance else with_error)
    if results is None:
        raise UserError("counts has no point with samples in at least two groups")
    return results


def _check_options(f: Any, covariance: Any) -> None:
    """Refuse an `f` that is no function, and a `covariance` that is no switch."""
    if not callable(f):
        raise UserError(f"f must be a function, but is of type {type(f).__name__}")
    is_single = isinstance(covariance, Number | None) or getattr(covariance, "ndim", None) == 0
    if not is_single or covariance not in (None, False, True):
        raise UserError(f"covariance must be True or False, but is {covariance!r:.60}")


def _each_point(f: Statistic, counts: Any, finish: Finish) -> tuple[Any, Any] | None:
    inner = ("group", "sample", "t") if "sample" in counts.dims else ("group", "J")
    dim = next((dim for dim in counts.dims if dim not in inner), None)
    if dim is None:
        return (one_curve if "sample" in inner else one_point)(f, counts, finish)
    found = [_each_point(f, counts.isel({dim: k}), finish) for k in range(counts.sizes[dim])]
    example = next((pair for pair in found if pair), None)
    if example is None:
        return None
    coords = {name: coord for name, coord in counts.coords.items() if set(coord.dims) <= {dim}}

    def joined(column: int) -> Any:
        absent = _labelled(example[column]) * np.nan
        arrays = [_labelled(pair[column]) if pair else absent for pair in found]
        bare = [array.drop_vars(coords, errors="ignore") for array in arrays]
        return xr.concat(bare, dim, join="exact").assign_coords(coords)

    return joined(0), joined(1)


def _labelled(result: Any) -> Any:
    return result if isinstance(result, xr.Dataset) else xr.DataArray(result)
