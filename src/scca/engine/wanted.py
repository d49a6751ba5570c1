"""Check what a user wants of `scca.evolve`: the times, the sites, and the particles to follow."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from scca.model import arrays
from scca.model.remarks import shown
from scca.support.errors import UserError

_LATEST = 10**15  # whole numbers up to here are exact as floats
_SEARCHED_AT_ONCE = 2**18  # sites


def times(t: Any) -> NDArray[np.int64]:
    """Check one time or several, and return them in the shape that they have."""
    given = arrays.reals("t", t)
    if given.ndim > 1 or not given.size:
        raise UserError(f"t must be one time or a list of times, but has the shape {given.shape}")
    nearest = given.round()
    is_allowed = (given >= 0) & (given <= _LATEST)
    if is_allowed.all():
        is_allowed = abs(given - nearest) <= 1e-14 * nearest  # the noise of `geomspace`, say
    if not is_allowed.all():
        wrong = given.flat[is_allowed.argmin()]
        raise UserError(
            f"t must be whole numbers of steps from 0 to {_LATEST:g}, but has {wrong:.15g}"
        )
    return np.asarray(nearest, np.int64)


def sites(x: Any, ring: range) -> NDArray[np.int64]:
    """Check one label of a site, several, or a slice that includes its end. Keep their shape."""
    if not isinstance(x, slice):
        return _labels(x, ring)
    first = ring[0] if x.start is None else int(_labels(x.start, ring))
    last = ring[-1] if x.stop is None else int(_labels(x.stop, ring))
    step = 1 if x.step is None else int(_whole_numbers("the step of x", x.step))
    if first > last or step < 1:
        raise UserError(f"a slice of x must ascend, but is {x}")
    return np.arange(first, last + 1, step)


def _labels(x: Any, ring: range) -> NDArray[np.int64]:
    labels = _whole_numbers("x", x)
    is_outside = (labels < ring[0]) | (labels > ring[-1])
    if is_outside.any():
        raise UserError(
            f"x = {labels.flat[is_outside.argmax()]} is not on the ring, "
            f"which has x from {ring[0]} to {ring[-1]}"
        )
    return labels


def tags(follow: Any, *, is_open: bool) -> NDArray[np.int64]:
    """Check one value to follow or several, and keep their shape."""
    values = _whole_numbers("follow", [] if follow is None else follow)
    if (values == 0).any():
        raise UserError("follow must be the value of a particle, and 0 is a vacancy")
    if len(np.unique(values)) < values.size:
        raise UserError(f"follow has a value twice: {shown(values.tolist())}")
    if is_open and (abs(values) == 1).any():
        raise UserError(
            "follow cannot be 1 or -1 with reservoirs, which send in more such particles"
        )
    return values


def places_of(values: NDArray[np.int64], start: NDArray[Any]) -> NDArray[np.int64]:
    """Find the one particle of each value in `start[sample, site]`, as `[sample, value]`."""
    count, length = start.shape
    found = np.empty((count, len(values)), np.int64)
    size = max(_SEARCHED_AT_ONCE // length, 1)
    for column, value in enumerate(values.tolist()):
        for first in range(0, count, size):
            has_value = start[first : first + size] == value
            if np.count_nonzero(has_value) != len(has_value) or not has_value.any(axis=1).all():
                counts = has_value.sum(axis=1)
                wrong = int((counts != 1).argmax())
                raise UserError(
                    f"follow needs one particle of the value {value} in each sample, "
                    f"but sample {first + wrong} has {counts[wrong] or 'none'}"
                )
            found[first : first + size, column] = has_value.argmax(axis=1)
    return found


def _whole_numbers(name: str, value: Any) -> NDArray[np.int64]:
    """Check one whole number or a list of them."""
    numbers = arrays.reals(name, value)
    if numbers.ndim > 1 or not ((abs(numbers) <= _LATEST) & (numbers == numbers.round())).all():
        raise UserError(f"{name} must be a whole number or a list of them, but is {shown(value)}")
    return numbers.astype(np.int64)
