"""Datasets in Zarr, written a piece at a time.

A variable over J or x holds every point at every place that any point reaches. That can be far more
than the memory, so such *wide* variables are only ever made and read in chunks of a few points.
"""

import json
import math
import warnings
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from itertools import islice, product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
import zarr
from zarr.errors import UnstableSpecificationWarning

from scca.analysis.frames import Cell, filled, is_wide, present
from scca.analysis.variables import GROUP_COUNTS, HISTORY, VARIABLES, Variable
from scca.model.coordinates import COORDINATES
from scca.model.grid import AXES, CASE, Grid
from scca.store.rows import Row
from scca.store.zarr_folder import Folder, Snapshot
from scca.support import files

Region = tuple[slice, ...]

_CHUNK_VALUES = 2**20
_GROUP_CHUNK_WIDTH = 512  # the values of J in a chunk of the groups' counts
_SPATIAL_ROWS = 4  # the rows over x that a point's cell may hold
_METADATA = "zarr.json"


def read(path: Path) -> xr.Dataset:
    """Open a dataset. Each variable stays on disk until it is used."""
    return xr.open_zarr(Snapshot(path), chunks=None).drop_encoding()


def load_narrow(dataset: xr.Dataset) -> xr.Dataset:
    """Load the variables of a dataset into memory, except the wide ones."""
    narrow = [name for name in dataset.data_vars if not is_wide(str(name))]
    return dataset.assign(dataset[narrow].load().data_vars)


def write(path: Path, dataset: xr.Dataset) -> None:
    """Begin a dataset with variables that are in memory. `describe` finishes it."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UnstableSpecificationWarning)  # of fixed-width text
        dataset.to_zarr(Folder(path), zarr_format=3, consolidated=False)


def write_wide(
    path: Path, frame: xr.Dataset, names: Collection[str], cells: Iterable[Cell]
) -> None:
    """Add wide variables, from the cells of all the points in the grid's order."""
    grid = Grid.of_dataset(frame)
    # The cells of a chunk's points are in memory together, with a row for each variable over x.
    values_over_j = frame.sizes["J"] * frame.sizes.get("flow", 1)
    values_over_x = _SPATIAL_ROWS * frame.sizes.get("x", 0)
    points_a_chunk = max(_CHUNK_VALUES // max(values_over_j, values_over_x), 1)
    chunk = _chunk(grid.shape, points_a_chunk)

    arrays = {}
    for name in present(frame, names):
        variable = VARIABLES[name]
        dims_after_t = variable.dims.split()[1:]
        whole_sizes = [frame.sizes[dim] for dim in dims_after_t]
        arrays[name] = _create(path / name, frame, variable, (*chunk, *whole_sizes))

    cells = iter(cells)
    for region in _regions(grid.shape, chunk):
        part = frame.isel(dict(zip(grid.sizes, region, strict=True)))
        shape = Grid.of_dataset(part).shape
        next_cells = islice(cells, math.prod(shape))
        cells_by_index = list(zip(np.ndindex(shape), next_cells, strict=True))
        for name, array in arrays.items():
            array[region] = filled(part, [name], cells_by_index)[name].values


class _Patch(NamedTuple):
    """The counts of one point that fall into one chunk."""

    point: tuple[int, ...]  # its index within the chunk
    columns: np.ndarray  # the places of the counts along J, within the chunk
    counts: np.ndarray  # as `[group, column]`


def write_groups(path: Path, frame: xr.Dataset, rows: Iterable[Row]) -> None:
    """Add `counts`, from each point's counts as `[group, J]`.

    Chunks are narrow in J, and those that no sample reaches are never made.
    """
    grid = Grid.of_dataset(frame)
    groups = frame.sizes["group"]
    currents = frame.indexes["J"]
    width = min(len(currents), _GROUP_CHUNK_WIDTH)
    chunk = _chunk(grid.shape, 2 * _CHUNK_VALUES // (groups * width))
    array = _create(path / "counts", frame, GROUP_COUNTS, (*chunk, groups, width))

    rows = iter(rows)
    for region in _regions(grid.shape, chunk):
        shape = _shape_of(region, grid.shape)
        for strip, patches in _patches_by_strip(rows, shape, currents[0], width).items():
            first = strip * width
            strip_width = min(width, len(currents) - first)
            values = np.zeros((*shape, groups, strip_width), np.int64)
            for point, columns, counts in patches:
                values[point][: len(counts), columns] = counts
            array[(*region, slice(None), slice(first, first + width))] = values


def _patches_by_strip(
    rows: Iterator[Row], shape: list[int], least_current: int, width: int
) -> dict[int, list[_Patch]]:
    """Take a row for each point of a box, and share its counts out among strips of J.

    The strips are numbered from `least_current` on, and each has `width` values of J.
    """
    patches = defaultdict(list)
    for point in np.ndindex(*shape):
        start, counts = next(rows)
        places = start - least_current + np.arange(counts.shape[1])
        strips, columns = np.divmod(places, width)
        for strip in np.unique(strips):
            inside = strips == strip
            patches[int(strip)].append(_Patch(point, columns[inside], counts[:, inside]))
    return patches


def write_histories(
    path: Path, frame: xr.Dataset, size: int, curves: Iterable[Callable[[range], np.ndarray]]
) -> None:
    """Add the histories, with `size` samples in a group.

    `curves` has a function for each curve, which gives both currents of a range of its samples.
    """
    curves_shape = Grid.of_dataset(frame).shape[:-1]
    times = frame.sizes["t"]
    groups = frame.sizes["group"]
    frame = frame.assign(shape=("sample", np.broadcast_to(0, size)))  # for its size alone
    samples_chunk = _chunk((groups, size), _CHUNK_VALUES // times)
    one_curve = (1,) * len(curves_shape)
    chunks = (*one_curve, *samples_chunk, times)
    arrays = [_create(path / name, frame, variable, chunks) for name, variable in HISTORY.items()]

    for curve, read_samples in zip(np.ndindex(curves_shape), curves, strict=True):
        for group_side, sample_side in _regions((groups, size), samples_chunk):
            # A chunk holds whole groups or a part of one, so its samples follow each other.
            chunk_groups = range(groups)[group_side]
            chunk_samples = range(size)[sample_side]
            first = chunk_groups[0] * size + chunk_samples.start
            stop = chunk_groups[-1] * size + chunk_samples.stop
            both_currents = read_samples(range(first, stop))
            shape = (len(chunk_groups), len(chunk_samples), times)
            for array, values in zip(arrays, both_currents, strict=True):
                array[(*curve, group_side, sample_side)] = values.reshape(shape)


class CellArray:
    """A variable of an observable, which is written one cell at a time.

    It runs over the dimensions of `cells`, and then over those in `inner`. If one cell is larger
    than a chunk, it is cut along the dimension `cut`.
    """

    def __init__(
        self,
        path: Path,
        cells: xr.DataArray,
        inner: Mapping[str, int],
        cut: str,
        fill: float,
        attributes: dict[str, Any],
    ) -> None:
        self._cells_shape = cells.shape
        self._inner_shape = tuple(inner.values())
        cell_values = math.prod(self._inner_shape)
        self._box = _chunk(cells.shape, _CHUNK_VALUES // cell_values)
        self.chunk_length = min(max(_CHUNK_VALUES * inner[cut] // cell_values, 1), inner[cut])
        self._array = zarr.create_array(
            Folder(path),
            shape=(*cells.shape, *self._inner_shape),
            chunks=(*self._box, *{**inner, cut: self.chunk_length}.values()),
            dtype=np.asarray(fill).dtype,
            fill_value=fill,
            dimension_names=[*map(str, cells.dims), *inner],
            attributes=attributes,
            zarr_format=3,
        )

    def write(self, cells: Iterable[Iterable[tuple[Region, Any]]]) -> None:
        """Write each cell in turn, from some values with the regions in which they belong."""
        cells = iter(cells)
        for region in _regions(self._cells_shape, self._box):
            if math.prod(self._box) == 1:
                index = [side.start for side in region]
                for place, values in next(cells):
                    self._array[(*index, *place)] = values
                continue
            shape = _shape_of(region, self._cells_shape)
            box = np.full((*shape, *self._inner_shape), self._array.fill_value)
            for cell in np.ndindex(*shape):
                for place, values in next(cells):
                    box[cell][place] = values
            self._array[region] = box


def copy(source: Path, path: Path) -> None:
    """Add the variables of another dataset as they are, without decoding them."""
    for name in _arrays(source):
        if not (path / name).exists():
            files.link_folder(source / name, path / name)


def describe(path: Path, attributes: Mapping[str, Any], names: Iterable[str] = ()) -> None:
    """Write the one file that holds the attributes and lists the variables.

    It is Zarr's consolidated metadata, without which it is the reader who gets a warning. `names`
    are those of the arrays, unless they are scca's usual ones.
    """
    names = names or _arrays(path)
    arrays = {name: json.loads((path / name / _METADATA).read_bytes()) for name in names}
    axes_over_cases = [
        name for name in AXES if name in arrays and arrays[name].get("dimension_names") == [CASE]
    ]
    if axes_over_cases:  # xarray takes them for coordinates only if this attribute names them
        attributes = {**attributes, "coordinates": " ".join(axes_over_cases)}
    listing = {"kind": "inline", "must_understand": False, "metadata": arrays}
    group = {"attributes": attributes, "zarr_format": 3, "node_type": "group"}
    text = json.dumps(group | {"consolidated_metadata": listing}, indent=2)
    files.write_text(path / _METADATA, text)


def _create(path: Path, frame: xr.Dataset, variable: Variable, chunks: tuple[int, ...]) -> Any:
    """Create the Zarr array of a variable, with no chunk written yet."""
    dims_before_t = list(Grid.of_dataset(frame).sizes)[:-1]
    dims = [*dims_before_t, *variable.dims.split()]
    return zarr.create_array(
        Folder(path),
        shape=tuple(frame.sizes[dim] for dim in dims),
        chunks=chunks,
        dtype=np.asarray(variable.absent).dtype,
        fill_value=variable.absent,
        dimension_names=dims,
        attributes={"long_name": variable.long_name},
        zarr_format=3,
    )


def _arrays(path: Path) -> list[str]:
    """The names of scca's coordinates and variables that a dataset on disk has."""
    return [name for name in (*COORDINATES, *VARIABLES, *HISTORY) if (path / name).is_dir()]


def _chunk(shape: tuple[int, ...], points: int) -> tuple[int, ...]:
    """The largest box of at most `points` points that follow each other in the grid's order."""
    chunk = []
    for size in reversed(shape):
        chunk.append(max(min(size, points), 1))
        points //= size
    return tuple(reversed(chunk))


def _regions(shape: tuple[int, ...], chunk: tuple[int, ...]) -> Iterator[Region]:
    """The slices of each chunk of an array, in the grid's order. The last may overhang its end."""
    sides = []
    for size, length in zip(shape, chunk, strict=True):
        sides.append([slice(first, first + length) for first in range(0, size, length)])
    return product(*sides)


def _shape_of(region: Region, shape: tuple[int, ...]) -> list[int]:
    """The shape of the part of a region that lies inside an array of some shape."""
    return [len(range(size)[side]) for size, side in zip(shape, region, strict=True)]
