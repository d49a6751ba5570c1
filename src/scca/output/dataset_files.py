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
from typing import Any

import numpy as np
import xarray as xr
import zarr
from zarr.errors import UnstableSpecificationWarning

from scca.analysis.frames import Cell, filled, is_wide, present
from scca.analysis.variables import COORDINATES, GROUP_COUNTS, HISTORY, VARIABLES, Variable
from scca.model.grid import AXES, CASE, Grid
from scca.store.rows import Row
from scca.store.zarr_folder import Folder, Snapshot
from scca.support import files

_CHUNK_VALUES = 2**20
_GROUP_CHUNK_WIDTH = 512
_METADATA = "zarr.json"


def read(path: Path) -> xr.Dataset:
    """Open a dataset. Each variable stays on disk until it is used."""
    return xr.open_zarr(Snapshot(path), chunks=None).drop_encoding()


def load_narrow(dataset: xr.Dataset) -> xr.Dataset:
    """Load all but the wide variables."""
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
    inner = {
        name: [frame.sizes[dim] for dim in VARIABLES[name].dims.split()[1:]]
        for name in present(frame, names)
    }
    # The cells of a chunk's points are in memory together, with a row for each variable over x.
    width = max(frame.sizes["J"] * frame.sizes.get("flow", 1), 4 * frame.sizes.get("x", 0))
    chunk = _chunk(grid.shape, max(_CHUNK_VALUES // width, 1))
    arrays = {
        name: _create(path / name, frame, VARIABLES[name], (*chunk, *sizes))
        for name, sizes in inner.items()
    }
    cells = iter(cells)
    for region in _regions(grid.shape, chunk):
        part = frame.isel(dict(zip(grid.sizes, region, strict=True)))
        shape = Grid.of_dataset(part).shape
        some = list(zip(np.ndindex(shape), islice(cells, math.prod(shape)), strict=True))
        for name, array in arrays.items():
            array[region] = filled(part, [name], some)[name].values


def write_groups(path: Path, frame: xr.Dataset, rows: Iterable[Row]) -> None:
    """Add `counts`, from each point's counts as `[group, J]`.

    Chunks are narrow in J, and those that no sample reaches are never made.
    """
    grid, groups, j = Grid.of_dataset(frame), frame.sizes["group"], frame.indexes["J"]
    width = min(len(j), _GROUP_CHUNK_WIDTH)
    chunk = _chunk(grid.shape, 2 * _CHUNK_VALUES // (groups * width))
    array = _create(path / "counts", frame, GROUP_COUNTS, (*chunk, groups, width))
    rows = iter(rows)
    for region in _regions(grid.shape, chunk):
        shape = [len(range(size)[part]) for size, part in zip(grid.shape, region, strict=True)]
        pieces = defaultdict(list)
        for index in np.ndindex(*shape):
            start, counts = next(rows)
            strips, columns = np.divmod(start - j[0] + np.arange(counts.shape[1]), width)
            for strip in np.unique(strips):
                pieces[strip].append((index, columns[strips == strip], counts[:, strips == strip]))
        for strip, some in pieces.items():
            first = int(strip) * width
            block = np.zeros((*shape, groups, min(width, len(j) - first)), np.int64)
            for index, columns, counts in some:
                block[index][: len(counts), columns] = counts
            array[(*region, slice(None), slice(first, first + width))] = block


def write_histories(
    path: Path, frame: xr.Dataset, size: int, curves: Iterable[Callable[[range], np.ndarray]]
) -> None:
    """Add the histories, with `size` samples in a group.

    Each curve has a function that gives both currents of some of its samples.
    """
    outer, times = Grid.of_dataset(frame).shape[:-1], frame.sizes["t"]
    groups = frame.sizes["group"]
    frame = frame.assign(shape=("sample", np.broadcast_to(0, size)))  # for its size alone
    chunk = _chunk((groups, size), _CHUNK_VALUES // times)
    chunks = *[1] * len(outer), *chunk, times
    arrays = [_create(path / name, frame, one, chunks) for name, one in HISTORY.items()]
    for index, samples in zip(np.ndindex(outer), curves, strict=True):
        for region in _regions((groups, size), chunk):
            lines, part = range(groups)[region[0]], range(size)[region[1]]
            both = samples(range(lines[0] * size + part.start, lines[-1] * size + part.stop))
            for array, values in zip(arrays, both, strict=True):
                array[(*index, *region)] = values.reshape(len(lines), len(part), times)


def copy(source: Path, path: Path) -> None:
    """Add the variables of another dataset as they are, without decoding them."""
    for name in _arrays(source):
        if not (path / name).exists():
            files.link_folder(source / name, path / name)


def describe(path: Path, attributes: Mapping[str, Any]) -> None:
    """Write the one file that holds the attributes and lists the variables.

    It is Zarr's consolidated metadata, without which it is the reader who gets a warning.
    """
    arrays = {name: json.loads((path / name / _METADATA).read_bytes()) for name in _arrays(path)}
    if shared := [name for name in AXES if arrays.get(name, {}).get("dimension_names") == [CASE]]:
        attributes = {**attributes, "coordinates": " ".join(shared)}  # as xarray reads them
    listing = {"kind": "inline", "must_understand": False, "metadata": arrays}
    group = {"attributes": attributes, "zarr_format": 3, "node_type": "group"}
    text = json.dumps(group | {"consolidated_metadata": listing}, indent=2)
    files.write_text(path / _METADATA, text)


def _create(path: Path, frame: xr.Dataset, variable: Variable, chunks: tuple[int, ...]) -> Any:
    dims = [*list(Grid.of_dataset(frame).sizes)[:-1], *variable.dims.split()]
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
    return [name for name in (*COORDINATES, *VARIABLES, *HISTORY) if (path / name).is_dir()]


def _chunk(shape: tuple[int, ...], points: int) -> tuple[int, ...]:
    """The largest box of at most `points` points that follow each other in the grid's order."""
    chunk = []
    for size in reversed(shape):
        chunk.append(max(min(size, points), 1))
        points //= size
    return tuple(reversed(chunk))


def _regions(shape: tuple[int, ...], chunk: tuple[int, ...]) -> Iterator[tuple[slice, ...]]:
    pieces = [
        [slice(first, first + step) for first in range(0, size, step)]
        for size, step in zip(shape, chunk, strict=True)
    ]
    return product(*pieces)
