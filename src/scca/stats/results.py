"""The results of a statistic, and their errors."""

from numbers import Number
from typing import Any

import numpy as np
import xarray as xr

from scca.stats import jackknife as plain
from scca.support.errors import UserError


def as_numbers(result: Any) -> Any:
    """Copy what `f` has returned, as real or complex numbers."""
    if isinstance(result, xr.Dataset):
        return result.map(as_numbers, keep_attrs=True)
    if isinstance(result, xr.DataArray):
        return result.copy(deep=False, data=as_numbers(result.values))
    try:
        array = np.ma.asarray(result)
        if array.dtype.kind not in "biufc" and not all(isinstance(x, Number) for x in array.flat):
            raise TypeError
    except (TypeError, ValueError):
        raise UserError(
            "f must return a number, an array of numbers, a DataArray or a Dataset, "
            f"but returns {result!r:.60}"
        ) from None
    return np.ma.filled(array.astype(complex if np.iscomplexobj(array) else float), np.nan)


def with_error(value: Any, without: list[Any], sizes: np.ndarray) -> tuple[Any, Any]:
    if isinstance(value, xr.Dataset):
        errors = {k: with_error(value[k], [one[k] for one in without], sizes)[1] for k in value}
        return value, value.assign(errors)
    if not all(_alike(value, one) for one in without):
        raise UserError("f must return the same shape and labels every time, with no drop=True")
    whole, others = np.asarray(value), np.array(without)
    err = plain.error(whole.real, others.real, sizes)
    if np.iscomplexobj(whole):
        err = err + 1j * plain.error(whole.imag, others.imag, sizes)
    if isinstance(value, xr.DataArray):
        return value, value.copy(data=err)
    return (value, err) if value.ndim else (value.item(), err.item())


def with_covariance(value: Any, without: list[Any], sizes: np.ndarray) -> tuple[Any, Any]:
    if isinstance(value, xr.Dataset) or value.ndim != 1 or np.iscomplexobj(value):
        raise UserError("for a covariance, f must return real numbers along one dimension")
    with_error(value, without, sizes)  # which refuses results that differ in shape
    matrix = plain.covariance(np.asarray(value), np.array(without), sizes)
    if not isinstance(value, xr.DataArray):
        return value, matrix
    (dim,) = value.dims
    return value, xr.DataArray(matrix, {dim: value[dim].values, f"{dim}_other": value[dim].values})


def _alike(first: Any, second: Any) -> bool:
    labels = first.indexes if isinstance(first, xr.DataArray) else {}
    return first.shape == second.shape and all(labels[k].equals(second.indexes[k]) for k in labels)
