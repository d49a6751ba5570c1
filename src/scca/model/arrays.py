"""The checks on arguments that may be a number or an array of numbers."""

import math
from decimal import Decimal
from numbers import Complex
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scca.model.arguments import MAX_HISTORY_TIMES, MAX_LAM, MAX_T, real, whole
from scca.model.remarks import shown, warn
from scca.support import machine
from scca.support.aliases import Array
from scca.support.errors import UserError

LARGEST = 1e300  # the formulas overflow a little beyond this
_BYTES_EACH = 24  # for each entry, in a formula with few intermediate arrays
_SMALL_BYTES = 10**8  # less is taken for granted, since asking the machine takes time
_TEXT = (str, bytes, bytearray)
_NUMERIC_KINDS = "iufc"  # NumPy's codes for signed, unsigned, floating and complex numbers
_OBJECT_AND_TEXT_KINDS = "OSUT"


def numbers(
    name: str, value: Any, bytes_each: int = _BYTES_EACH, *, text: bool = False
) -> NDArray[Any]:
    """Return `value` as a plain array of real or complex numbers, or raise an error that names it.

    Masked entries become NaN. `bytes_each` is the memory that the caller needs for each entry.
    With `text`, text that spells numbers is taken too, with a warning.

    >>> numbers("j", np.ma.array([1, 2], mask=[False, True])).tolist()
    [1.0, nan]
    """
    try:
        require_room(name, _count(value), bytes_each)
        return _converted(name, value, text)
    except UserError:
        raise
    except (OverflowError, MemoryError):
        raise UserError(f"{name} is too large: it is {shown(value)}") from None
    except (TypeError, ValueError, RecursionError):
        raise UserError(
            f"{name} must be a number or an array of numbers, but is {shown(value)}"
        ) from None


def reals(
    name: str,
    value: Any,
    low: float = -math.inf,
    high: float = math.inf,
    bytes_each: int = _BYTES_EACH,
) -> Array:
    """Return `value` as an array of floats in [low, high], or raise an error that names it.

    NaN stands for a missing entry, and passes.
    """
    given = numbers(name, value, bytes_each, text=True)
    array = np.asarray(_real_part(name, given), float)
    outside = (array < low) | (array > high)
    if outside.any():
        raise UserError(
            f"{name} must lie between {low:g} and {high:g}, but has the value {array[outside][0]}"
        )
    return array


def positives(name: str, value: Any, bytes_each: int = _BYTES_EACH) -> Array:
    """Return `value` as an array of finite positive floats, or raise an error that names it."""
    array = reals(name, value, bytes_each=bytes_each)
    if not np.all((array > 0) & (array < math.inf)):
        raise UserError(f"{name} must be positive and finite to take the logarithm")
    return array


def durations(t: Any) -> Array:
    """Return the times of an asymptotic formula, which may be 0 or fractional."""
    array = reals("t", t, 0, LARGEST)
    if array.ndim == 0 and math.isnan(array):
        raise UserError(f"t must be a number, but is {shown(t)}")
    return array


def counting_fields(lam: Any, bytes_each: int) -> Array:
    """Return the values of λ for a finite time, without rounding noise, in the shape of `lam`."""
    array = _real_part("lam", numbers("lam", lam, bytes_each))
    lams = [real("lam", entry, -MAX_LAM, MAX_LAM) for entry in array.flat]
    return np.array(lams, float).reshape(array.shape)


def history_times(t: Any) -> tuple[int, ...]:
    """Return the distinct times of a history in ascending order."""
    if isinstance(t, range) and _count(t) > MAX_HISTORY_TIMES:
        raise _wrong_number_of_times(_count(t))
    distinct = np.unique(_real_part("t", numbers("t", t)))
    if len(distinct) > MAX_T:  # too many to check one by one
        raise _wrong_number_of_times(len(distinct))
    times = {whole("t", time, 1, MAX_T) for time in distinct.tolist()}
    if not 0 < len(times) <= MAX_HISTORY_TIMES:
        raise _wrong_number_of_times(len(times))
    return tuple(sorted(times))


def require_room(name: str, count: int, bytes_each: int) -> None:
    """Refuse an argument with more entries than the memory can hold the work for."""
    require_bytes(count * bytes_each, f"{name}, with {count:.3g} values,")


def require_bytes(size: int, cause: str) -> None:
    """Refuse work that needs more memory than there is. `cause` begins the message."""
    if size > _SMALL_BYTES:
        machine.require_memory(size / 1e6, cause)


def _wrong_number_of_times(count: int) -> UserError:
    return UserError(f"t must have 1 to {MAX_HISTORY_TIMES} times, but has {shown(count)}")


def _count(value: Any) -> int:
    """Count the entries of a value without building an array of them."""
    if isinstance(value, range):  # `len` fails for the longest ranges
        if not value:
            return 0
        return (value[-1] - value[0]) // value.step + 1
    if isinstance(value, list | tuple):
        return sum(map(_count, value))
    return int(getattr(value, "size", 1))


def _converted(name: str, value: Any, text: bool) -> NDArray[Any]:
    """Return the array of numbers that a value stands for, or raise NumPy's kind of error."""
    if isinstance(value, bytearray) or _hides_booleans(value):
        raise TypeError
    if isinstance(value, range):  # `asarray` would first build a far larger list
        return np.fromiter(value, float, len(value))
    if isinstance(value, np.ma.MaskedArray):
        unmasked = _converted(name, value.filled(0), text)
        return np.where(value.mask, np.nan, unmasked)
    array = np.asarray(value)
    if array.dtype.kind in _NUMERIC_KINDS:
        return array
    if array.dtype.kind in _OBJECT_AND_TEXT_KINDS:
        return _converted_entries(name, array, text)
    raise TypeError


def _converted_entries(name: str, array: NDArray[Any], text: bool) -> NDArray[Any]:
    """Return an array of objects or of text as numbers, or raise NumPy's kind of error."""
    entries = array.ravel().tolist()
    if not all(map(_may_be_number, entries)):
        raise TypeError
    is_complex = any(isinstance(entry, complex) for entry in entries)
    array = array.astype(complex if is_complex else float)
    if any(isinstance(entry, _TEXT) for entry in entries):
        if not text:
            raise TypeError
        warn(f"{name} is given as text, which is read as numbers. Convert it with float first.")
    return array


def _hides_booleans(value: Any) -> bool:
    """Whether a list holds True or False, which NumPy would silently turn into 1 or 0."""
    if isinstance(value, list | tuple):
        return any(map(_hides_booleans, value))
    return isinstance(value, bool | np.bool_)


def _may_be_number(entry: Any) -> bool:
    """Whether an entry of an array of objects is a number, or text that may spell one."""
    if isinstance(entry, bool):
        return False
    return isinstance(entry, (Complex, Decimal, *_TEXT)) or getattr(entry, "ndim", None) == 0


def _real_part(name: str, array: NDArray[Any]) -> NDArray[Any]:
    """Return an array as real numbers, unless that would drop an imaginary part."""
    if np.iscomplexobj(array) and array.imag.any():
        raise UserError(f"{name} must be real, but has the value {array[array.imag != 0][0]}")
    return array.real
