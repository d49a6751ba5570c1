"""Call a user's function inside its own process, and check what it returns."""

import math
import sys
from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from scca.functions import loading
from scca.measurements.observables.dimensions import COLUMNS, Dimension
from scca.support.errors import Mistake

MOST_VALUES = 2**16  # in one sample
LARGEST_WHOLE = 2**53  # a float beyond this is whole whatever it stood for
_HARMLESS_ROUNDING = 1e-6  # as a share of the spread of the samples


class Samples(NamedTuple):
    """What one call has returned."""

    values: NDArray[np.float64]  # [sample, place in the flattened sample]
    dimensions: list[Dimension]


class Block(NamedTuple):
    """The calls that make one block."""

    number: int  # its index
    calls: int
    samples: int  # in each call


class Channel(NamedTuple):
    """All that the calls at one point, with one choice of the parameters, have in common."""

    arguments: dict[str, Any]  # all but `samples` and `rng`
    taken: frozenset[str]  # the names that no dimension of a result may have
    seed: int
    number: int  # tells its random numbers from those of all other channels

    def generator(self, index: int) -> np.random.Generator:
        """The random numbers of one block."""
        seeds = np.random.SeedSequence(self.seed, spawn_key=(self.number, index))
        return np.random.Generator(np.random.PCG64(seeds))

    def call(self, samples: int, rng: np.random.Generator) -> Samples:
        """Call the function once."""
        return _call(self.arguments | {"samples": samples, "rng": rng}, self.taken)


def _call(offered: Mapping[str, Any], taken: Collection[str]) -> Samples:
    """Call the function with those of the `offered` arguments that it takes, or raise a `Mistake`.

    No dimension of its result may have a name that is `taken`.
    """
    function = loading.function()
    rng = offered["rng"]
    state_before = _state(rng)
    with loading.users_exceptions():
        result = function(**{name: offered[name] for name in loading.code().arguments})

    samples = checked(result, offered["samples"], taken)
    samples_differ = (samples.values != samples.values[0]).any()
    if samples_differ and _state(rng) == state_before:
        raise Mistake(
            "ignored `rng`, so its blocks would be identical or could not be reproduced. "
            "Take the argument `rng` and draw every random number from it, as `seed=rng` does"
        )
    return samples


def _state(rng: Any) -> Any:
    """All that changes when a Generator is drawn from, or spawns another."""
    return rng.bit_generator.state, rng.bit_generator.seed_seq.n_children_spawned


def checked(result: Any, count: int, taken: Collection[str]) -> Samples:
    """Read a function's result as `count` samples. No dimension may have a name that is `taken`."""
    xr = sys.modules.get("xarray")  # it is slow to load, and the function may have no use for it
    if xr and isinstance(result, xr.DataArray):
        if "sample" not in result.dims:
            raise Mistake(f"returned a DataArray over {result.dims}, with no dimension `sample`")
        result = result.transpose("sample", ...)
        array = _real_array(result.values)
        dimensions = [_dimension(result, name, taken) for name in result.dims[1:]]
    elif xr and isinstance(result, xr.Dataset):
        raise Mistake(
            "returned a Dataset. Return one of its variables, or join them with `.to_dataarray()`"
        )
    else:
        array = _real_array(result)
        sizes = enumerate(array.shape[1:], 1)
        dimensions = [Dimension(f"dim_{axis}", size, None) for axis, size in sizes]
        if array.ndim == 2 and hasattr(result, "columns"):
            dimensions = [_columns(result)]

    if array.shape[:1] != (count,):
        raise Mistake(
            f"returned the shape {array.shape} for samples = {count}, "
            f"but the first axis must hold the {count} samples"
        )
    size = array.size // count
    if not 1 <= size <= MOST_VALUES:
        raise Mistake(f"returned {size} values for each sample; it may return 1 to {MOST_VALUES}")
    values = np.ascontiguousarray(array.reshape(count, size))
    is_finite = np.isfinite(values).all(axis=1)
    if not is_finite.all():
        fault = "NaN" if np.isnan(values).any() else "infinity"
        raise Mistake(f"returned {fault}: {(~is_finite).sum()} of {count} samples are not finite")
    return Samples(values, dimensions)


def _real_array(result: Any) -> NDArray[np.float64]:
    """Turn a result into floats. A masked value becomes NaN."""
    if result is None:
        raise Mistake("returned None; does it lack a `return`?")
    if isinstance(result, list | tuple):
        _require_equal_labels(result)
    try:
        array = np.ma.asarray(result)
    except (ValueError, TypeError):
        raise Mistake("returned samples of different shapes, which make no array") from None
    if array.dtype.kind == "c":
        raise Mistake("returned complex numbers; return their two parts along a further axis")
    if array.dtype.kind not in "biuf":
        kind = type(result).__name__
        raise Mistake(f"returned a {kind} of dtype {array.dtype}, but must return real numbers")
    if array.dtype.kind in "iu":
        _require_room_in_floats(array.compressed())
    return np.asarray(np.ma.filled(array.astype(float), np.nan))


def _require_equal_labels(samples: Sequence[Any]) -> None:
    """Refuse a list of Series, tables or DataArrays whose labels differ. An array has no labels."""
    labels = map(_labels, samples)
    first = next(labels, None)
    if any(other != first for other in labels):
        raise Mistake(
            "returned a list of samples whose labels differ, or come in another order. "
            "Join them first, with `pd.DataFrame(samples)` or `xr.concat(samples, 'sample')`"
        )


def _labels(sample: Any) -> list[Any]:
    """The labels along each axis of one sample, if pandas or xarray has made it."""
    if hasattr(sample, "indexes"):
        return [sample.dims, *map(list, sample.indexes.values())]
    return list(map(list, getattr(sample, "axes", [])))


def _require_room_in_floats(whole: NDArray[np.integer]) -> None:
    """Refuse whole numbers that differ only in digits which a float lacks."""
    if not whole.size:
        return
    least = int(whole.min())
    most = int(whole.max())
    rounding = max(-least, most) // LARGEST_WHOLE
    if 0 < most - least < rounding / _HARMLESS_ROUNDING:
        raise Mistake(
            f"returned whole numbers near {most:.3g}, which differ in digits that a float lacks. "
            "Subtract a constant from them"
        )


def _columns(table: Any) -> Dimension:
    """Describe the columns of a DataFrame, whose names become the coordinate of `dim_1`."""
    labels = list(table.columns)
    if not all(isinstance(label, int | float) and math.isfinite(label) for label in labels):
        labels = list(map(str, labels))
    if len(set(labels)) < len(labels):
        raise Mistake("returned a table with two columns of one name")
    return Dimension(COLUMNS, len(labels), labels)


def _dimension(result: Any, name: Any, taken: Collection[str]) -> Dimension:
    """Describe one dimension of a DataArray, with its coordinate."""
    if name in taken:
        raise Mistake(
            f"returned a dimension `{name}`, but the result has another use for that name. "
            "Rename it, or select one value of it"
        )
    if not isinstance(name, str) or not name.isidentifier():
        raise Mistake(f"returned a dimension {name!r}; name it with letters, digits and _")
    if name not in result.indexes:
        return Dimension(name, result.sizes[name], None)
    index = result.indexes[name]
    is_plain = index.inferred_type in ("integer", "floating", "boolean", "string")
    if not (is_plain and index.is_unique) or index.hasnans:
        raise Mistake(f"returned a coordinate `{name}` that is not of distinct numbers or words")
    return Dimension(name, len(index), index.tolist())
