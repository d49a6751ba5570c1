"""The step `merge`, which reduces the blocks of each point to estimates."""

import pickle
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from scca.analysis.frames import by_group, filled, frame, is_wide
from scca.analysis.point import distribution, reduction
from scca.analysis.variables import MERGED, SAMPLED
from scca.output import dataset_files
from scca.pipeline import collect, software
from scca.pipeline.step import Task
from scca.store import layout
from scca.support import files

# What `reduce` sets aside for each point, and `merge` reads back.
_CELLS = "cells"  # the estimates
_GROUPS = "groups"  # the counts in each group of the jackknife


def reduce(task: Task, batch: range) -> None:
    """Reduce the blocks of a batch of points to estimates, and set them aside for `merge`."""
    points = map(task.config.points.point, batch)
    cells = []
    groups = []
    for data in collect.point_data(task.config, points, partial=task.partial):
        cells.append(reduction.reduce(data))
        groups.append(distribution.group_counts(data))
    _set_aside(task.scratch, _CELLS, batch, cells)
    _set_aside(task.scratch, _GROUPS, batch, groups)


def _set_aside(scratch: Path, name: str, batch: range, items: list[Any]) -> None:
    """Write one item for each point of a batch to a scratch file."""
    compressed = zlib.compress(pickle.dumps(items), level=1)
    (scratch / f"{name}-{batch.start}").write_bytes(compressed)


def _read_back(task: Task, name: str) -> Iterator[Any]:
    """Yield the item that was set aside for each point, with one batch in memory at a time."""
    for batch in task.config.batches:
        compressed = (task.scratch / f"{name}-{batch.start}").read_bytes()
        yield from pickle.loads(zlib.decompress(compressed))


def merge(task: Task) -> list[Path]:
    """Lay out on the grid the estimates of every point, and the counts of its groups."""
    config = task.config
    grid = config.points
    currents = reduction.span(_read_back(task, _CELLS))
    empty = frame(
        grid, currents, config.lam, config.analysis.max_order, config.sites, config.keeps_histories
    )
    names = [*SAMPLED, *MERGED]
    narrow_names = [name for name in names if not is_wide(name)]
    wide_names = [name for name in names if is_wide(name)]

    cells_by_index = zip(grid.indices(), _read_back(task, _CELLS), strict=True)
    narrow = filled(empty, narrow_names, cells_by_index)
    partial = int(not narrow["complete"].all())  # NetCDF has no bool
    with files.replacing(task.folder / layout.MERGED) as draft:
        dataset_files.write(draft, narrow)
        dataset_files.write_wide(draft, empty, wide_names, _read_back(task, _CELLS))
        dataset_files.describe(draft, software.attributes(config) | {"partial": partial})

    most_groups = max(int(narrow["groups"].max()), 1)
    axes = by_group(empty, most_groups)
    with files.replacing(task.folder / layout.HISTOGRAMS) as draft:
        dataset_files.write(draft, axes)
        dataset_files.write_groups(draft, axes, _read_back(task, _GROUPS))
        dataset_files.describe(draft, software.sample_attributes(config))
    return files.inside(task.folder / layout.MERGED) + files.inside(task.folder / layout.HISTOGRAMS)


def lay_out_grid(task: Task) -> list[Path]:
    """Write the dataset of a sweep with observables alone. It has the grid, and no variable."""
    grid = frame(task.config.points, range(0), []).drop_dims(["J", "order", "lam"])
    with files.replacing(task.folder / layout.COMPARED) as draft:
        dataset_files.write(draft, grid)
        dataset_files.describe(draft, software.attributes(task.config) | {"partial": 0})
    return files.inside(task.folder / layout.COMPARED)
