"""Checking what a user's statistic returns, and giving its errors the same type and labels."""

from collections.abc import Callable
from numbers import Number
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from scca.stats import halves, jackknife
from scca.support.errors import UserError


class Evaluations(NamedTuple):
    """A statistic's `value` on all the samples, and its values on parts of them.

    Each value is an array, a DataArray or a Dataset, as `as_numbers` returns it.
    """

    value: Any
    on_halves: list[Any]
    shares: np.ndarray  # of the samples, in each half
    without: list[Any]  # each group in turn. Independent samples have no groups
    sizes: np.ndarray  # of the groups

    def map(self, function: Callable[[Any], Any]) -> "Evaluations":
        """Apply a function to each of the values."""
        return self._replace(
            value=function(self.value),
            on_halves=[function(value) for value in self.on_halves],
            without=[function(value) for value in self.without],
        )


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
    value = evaluations.value
    if isinstance(value, xr.Dataset):
        errors = {}
        for name in value:
            _, errors[name] = with_error(evaluations.map(itemgetter(name)))
        return value, value.assign(errors)

    _require_alike(evaluations)
    error = _error_of_parts(evaluations.map(np.asarray))
    if isinstance(value, xr.DataArray):
        return value, value.copy(data=error)
    if value.ndim == 0:
        return value.item(), error.item()
    return value, error


def _error_of_parts(evaluations: Evaluations) -> np.ndarray:
    """Return the error of the real part, plus i times that of any imaginary part."""
    error = _error(evaluations.map(np.real))
    if np.iscomplexobj(evaluations.value):
        return error + 1j * _error(evaluations.map(np.imag))
    return error


def _error(evaluations: Evaluations) -> np.ndarray:
    """The standard error of a real array."""
    value, _, _, without, sizes = evaluations
    of_halves = np.linalg.norm(_deviations_of_halves(evaluations), axis=0)
    if not without:
        return of_halves
    return np.hypot(jackknife.error(value, np.array(without), sizes), of_halves)


def _covariance(evaluations: Evaluations) -> np.ndarray:
    """The covariance of a row of real values."""
    value, _, _, without, sizes = evaluations
    deviations = _deviations_of_halves(evaluations)
    of_halves = deviations.T @ deviations
    if not without:
        return of_halves
    return jackknife.covariance(value, np.array(without), sizes) + of_halves


def _deviations_of_halves(evaluations: Evaluations) -> np.ndarray:
    """What the halves say of the error: all of it, or else what leaving out a group misses."""
    value, on_halves, shares, without, sizes = evaluations
    if not without:
        return halves.deviations(value, np.array(on_halves), shares)
    linear = jackknife.error(value, np.array(without), sizes)
    return halves.curvature(np.array(on_halves), shares, linear)


def with_covariance(evaluations: Evaluations) -> tuple[Any, Any]:
    """Return the n real values of a statistic, and their n × n covariance."""
    value = evaluations.value
    if isinstance(value, xr.Dataset) or value.ndim != 1 or np.iscomplexobj(value):
        raise UserError("for a covariance, f must return real numbers along one dimension")
    _require_alike(evaluations)
    matrix = _covariance(evaluations.map(np.asarray))
    if not isinstance(value, xr.DataArray):
        return value, matrix
    (dim,) = value.dims
    labels = value[dim].values
    return value, xr.DataArray(matrix, {dim: labels, f"{dim}_other": labels})


def _require_alike(evaluations: Evaluations) -> None:
    """Refuse a statistic whose shape or labels change when some samples are left out."""
    others = [*evaluations.without, *evaluations.on_halves]
    if not all(_are_alike(evaluations.value, other) for other in others):
        raise UserError("f must return the same shape and labels every time, with no drop=True")


def _are_alike(first: Any, second: Any) -> bool:
    if first.shape != second.shape:
        return False
    if not isinstance(first, xr.DataArray):
        return True
    return all(index.equals(second.indexes[name]) for name, index in first.indexes.items())
