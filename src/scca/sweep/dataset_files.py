"""Datasets in Zarr, written a piece at a time.

A variable over J holds every point at every J that any point reaches. That can be far more than
the memory, so such *wide* variables are only ever made and read in chunks of a few points.
"""

import json
import math
import shutil
from collections.abc import Collection, Iterable, Iterator, Mapping
from itertools import islice, product
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
import zarr

from scca.analysis.variables import COORDINATES, VARIABLES, Cell, filled, is_wide
from scca.model.grid import Grid
from scca.store.zarr_folder import Folder
from scca.support import files

_CHUNK_VALUES = 2**20
_METADATA = "zarr.json"


def read(path: Path) -> xr.Dataset:
    """Load a dataset, except for its wide variables, which stay on disk until they are used."""
    dataset = xr.open_zarr(Folder(path), chunks=None).drop_encoding()
    narrow = [name for name in dataset.data_vars if not is_wide(str(name))]
    return dataset.assign(dataset[narrow].load().data_vars)


def values(path: Path, name: str) -> np.ndarray:
    """Load one variable, even if the dataset's own metadata is missing."""
    return np.asarray(zarr.open_array(Folder(path / name), mode="r", zarr_format=3)[...])


def write(path: Path, dataset: xr.Dataset) -> None:
    """Begin a dataset with variables that are in memory. `describe` finishes it."""
    dataset.to_zarr(Folder(path), zarr_format=3, consolidated=False)


def write_wide(
    path: Path, frame: xr.Dataset, names: Collection[str], cells: Iterable[Cell]
) -> None:
    """Add wide variables, from the cells of all the points in the grid's order."""
    grid = Grid.of(frame.indexes)
    chunk = _chunk(grid.shape, max(_CHUNK_VALUES // frame.sizes["J"], 1))
    arrays = {
        name: zarr.create_array(
            Folder(path / name),
            shape=(*grid.shape, frame.sizes["J"]),
            chunks=(*chunk, frame.sizes["J"]),
            dtype=np.asarray(VARIABLES[name].absent).dtype,
            fill_value=VARIABLES[name].absent,
            dimension_names=(*grid.axes, "J"),
            attributes={"long_name": VARIABLES[name].long_name},
            zarr_format=3,
        )
        for name in names
    }
    cells = iter(cells)
    for region in _regions(grid.shape, chunk):
        part = frame.isel(dict(zip(grid.axes, region, strict=True)))
        shape = Grid.of(part.indexes).shape
        some = list(zip(np.ndindex(shape), islice(cells, math.prod(shape)), strict=True))
        for name, array in arrays.items():
            array[region] = filled(part, [name], some)[name].values


def copy(source: Path, path: Path) -> None:
    """Add the variables of another dataset as they are, without decoding them."""
    for name in _arrays(source):
        if not (path / name).exists():
            shutil.copytree(source / name, path / name, copy_function=shutil.copyfile)


def describe(path: Path, attributes: Mapping[str, Any]) -> Path:
    """Write the one file that holds the attributes and lists the variables, and return it.

    It is Zarr's consolidated metadata, without which it is the reader who gets a warning.
    """
    arrays = {name: json.loads((path / name / _METADATA).read_bytes()) for name in _arrays(path)}
    listing = {"kind": "inline", "must_understand": False, "metadata": arrays}
    group = {"attributes": attributes, "zarr_format": 3, "node_type": "group"}
    text = json.dumps(group | {"consolidated_metadata": listing}, indent=2)
    files.write_text(path / _METADATA, text)
    return path / _METADATA


def array_files(path: Path) -> list[Path]:
    """The files of a dataset's variables."""
    found = (file for name in _arrays(path) for file in (path / name).rglob("*"))
    return [
        file for file in found if file.name == _METADATA or (file.name.isdigit() and file.is_file())
    ]


def _arrays(path: Path) -> list[str]:
    return [name for name in (*COORDINATES, *VARIABLES) if (path / name).is_dir()]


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
