"""Checking what a user's statistic returns, and giving its errors the same type and labels."""

from numbers import Number
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from scca.stats import jackknife
from scca.support.errors import UserError


class Evaluations(NamedTuple):
    """A statistic's `value` on all samples, its values `without` each group, and the groups' sizes.

    Each value is an array, a DataArray or a Dataset, as `as_numbers` returns it.
    """

    value: Any
    without: list[Any]
    sizes: np.ndarray


def as_numbers(result: Any) -> Any:
    """Copy what a statistic has returned, as real or complex numbers. Masked values become NaN."""
    if isinstance(result, xr.Dataset):
        return result.map(as_numbers, keep_attrs=True)
    if isinstance(result, xr.DataArray):
        return result.copy(deep=False, data=as_numbers(result.values))
    array = _numeric_array(result)
    if array is None:
        raise UserError(
            "f must return a number, an array of numbers, a DataArray or a Dataset, "
            f"but returns {result!r:.60}"
        )
    dtype = complex if np.iscomplexobj(array) else float
    return np.ma.filled(array.astype(dtype), np.nan)


def _numeric_array(result: Any) -> np.ma.MaskedArray | None:
    """Return a result as a masked array, or None if it is ragged or holds anything but numbers."""
    try:
        array = np.ma.asarray(result)
        is_numeric = array.dtype.kind in "biufc" or all(
            isinstance(entry, Number) for entry in array.flat
        )
    except (TypeError, ValueError):
        return None
    return array if is_numeric else None


def with_error(evaluations: Evaluations) -> tuple[Any, Any]:
    """Return a statistic's value and its standard error. A single plain value becomes a number."""
    value, without, sizes = evaluations
    if isinstance(value, xr.Dataset):
        errors = {}
        for name in value:
            variable = Evaluations(value[name], [dataset[name] for dataset in without], sizes)
            _, errors[name] = with_error(variable)
        return value, value.assign(errors)

    _require_alike(value, without)
    error = _error_of_parts(np.asarray(value), np.array(without), sizes)
    if isinstance(value, xr.DataArray):
        return value, value.copy(data=error)
    if value.ndim == 0:
        return value.item(), error.item()
    return value, error


def _error_of_parts(value: np.ndarray, without: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """Return the error of the real part, plus i times that of any imaginary part."""
    error = jackknife.error(value.real, without.real, sizes)
    if np.iscomplexobj(value):
        return error + 1j * jackknife.error(value.imag, without.imag, sizes)
    return error


def with_covariance(evaluations: Evaluations) -> tuple[Any, Any]:
    """Return the n real values of a statistic, and their n × n covariance."""
    value, without, sizes = evaluations
    if isinstance(value, xr.Dataset) or value.ndim != 1 or np.iscomplexobj(value):
        raise UserError("for a covariance, f must return real numbers along one dimension")
    _require_alike(value, without)
    matrix = jackknife.covariance(np.asarray(value), np.array(without), sizes)
    if not isinstance(value, xr.DataArray):
        return value, matrix
    (dim,) = value.dims
    labels = value[dim].values
    return value, xr.DataArray(matrix, {dim: labels, f"{dim}_other": labels})


def _require_alike(value: Any, without: list[Any]) -> None:
    """Refuse a statistic whose shape or labels change when a group is left out."""
    if not all(_are_alike(value, other) for other in without):
        raise UserError("f must return the same shape and labels every time, with no drop=True")


def _are_alike(first: Any, second: Any) -> bool:
    if first.shape != second.shape:
        return False
    if not isinstance(first, xr.DataArray):
        return True
    return all(index.equals(second.indexes[name]) for name, index in first.indexes.items())
