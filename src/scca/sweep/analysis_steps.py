"""The steps from the store to the report. Each works in one folder, and returns what it wrote."""

import json
import pickle
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from scca import __version__
from scca.analysis import comparison, distribution, fits, reduction
from scca.analysis.frames import filled, frame, is_wide
from scca.analysis.variables import COMPARED, COORDINATES, MERGED, SAMPLED
from scca.config import Config
from scca.output import dataset_files
from scca.report import catalogue, figures, page, summary, terminal
from scca.store import layout
from scca.support import files
from scca.sweep import collect, software
from scca.sweep.plan import FIGURE_SETS


def reduce(config: Config, slab: range, scratch: Path, partial: bool = False) -> None:
    """Reduce the blocks of some points to estimates, and set them aside for `merge`."""
    cells, groups = [], []
    for point in map(config.points.point, slab):
        data = collect.point_data(config, point, partial=partial)
        cells.append(reduction.reduce(data))
        groups.append(distribution.group_counts(data))
    for name, items in (("cells", cells), ("groups", groups)):
        (scratch / f"{name}-{slab.start}").write_bytes(zlib.compress(pickle.dumps(items), 1))


def merge(config: Config, folder: Path, scratch: Path) -> list[Path]:
    """Lay the estimates of every point out on the grid, and the counts of its groups."""

    def each(name: str) -> Iterator[Any]:
        for slab in config.points.slabs():
            yield from pickle.loads(
                zlib.decompress((scratch / f"{name}-{slab.start}").read_bytes())
            )

    grid, names = config.points, [*SAMPLED, *MERGED]
    j = reduction.span(each("cells"))
    empty = frame(grid, j, config.lam, config.analysis.max_order, config.sites)
    narrow = [name for name in names if not is_wide(name)]
    dataset = filled(empty, narrow, zip(grid.indices(), each("cells"), strict=True))
    with files.replacing(folder / layout.MERGED) as draft:
        dataset_files.write(draft, dataset)
        dataset_files.write_wide(draft, empty, list(filter(is_wide, names)), each("cells"))
        dataset_files.describe(draft, _attributes(config, draft))

    groups = np.arange(max(int(dataset["groups"].max()), 1))
    axes = empty.drop_dims(["order", "lam", "x"], errors="ignore")
    axes.coords["group"] = "group", groups, {"long_name": COORDINATES["group"]}
    with files.replacing(folder / layout.HISTOGRAMS) as draft:
        dataset_files.write(draft, axes)
        dataset_files.write_groups(draft, axes, each("groups"))
        dataset_files.describe(draft, {"format_version": layout.FORMAT, "seed": config.seed})
    return _all_files(folder / layout.MERGED) + _all_files(folder / layout.HISTOGRAMS)


def fit(config: Config, folder: Path) -> list[Path]:
    """Fit each curve over t."""
    merged = dataset_files.read(folder / layout.MERGED).drop_dims("J")
    fitted = fits.fit(merged, config.analysis.fit_t_min).drop_vars(merged.data_vars)
    with files.replacing(folder / layout.FITTED) as draft:
        dataset_files.write(draft, fitted)
        dataset_files.describe(draft, {})
    return _all_files(folder / layout.FITTED)


def compare(config: Config, folder: Path) -> list[Path]:
    """Add the predictions and verdicts, and write the dataset."""
    merged, fitted = (dataset_files.read(folder / name) for name in (layout.MERGED, layout.FITTED))
    known = merged.assign(fitted.data_vars)
    added = comparison.compare(known, config.analysis.false_alarm).drop_vars(known.variables)
    empty = known.drop_vars(known.data_vars)
    with files.replacing(folder / layout.DATASET) as draft:
        dataset_files.write(draft, added)
        wide = list(filter(is_wide, COMPARED))
        dataset_files.write_wide(draft, empty, wide, comparison.limit_shapes(empty))
        dataset_files.copy(folder / layout.MERGED, draft)
        dataset_files.copy(folder / layout.FITTED, draft)
        dataset_files.describe(draft, _attributes(config, draft))
    return dataset_files.array_files(folder / layout.DATASET)


def label(config: Config, folder: Path) -> list[Path]:
    """Write the dataset's attributes. A new title changes nothing else in it."""
    path = folder / layout.DATASET
    return [dataset_files.describe(path, _attributes(config, path))]


def plot(config: Config, folder: Path, figure_set: str) -> list[Path]:
    """Draw the figures, as PNG and PDF."""
    dataset, folder = dataset_files.read(folder / layout.DATASET), folder / layout.FIGURES
    names = catalogue.names(config)
    for old in catalogue.files(folder, catalogue.CAPTIONS.keys() - names):
        files.remove(old)
    return [path for name in names for path in figures.write(name, dataset, folder)]


def report(config: Config, folder: Path) -> list[Path]:
    """Write the summary, the page and the table for the terminal."""
    dataset = dataset_files.load_narrow(dataset_files.read(folder / layout.DATASET))
    texts = {
        folder / layout.SUMMARY: summary.csv(dataset),
        folder / layout.REPORT: page.render(dataset, folder / layout.FIGURES),
        folder / layout.OVERVIEW: terminal.overview(dataset),
    }
    for path, text in texts.items():
        files.write_text(path, text)
    return list(texts)


def analyse_partly(config: Config, folder: Path) -> None:
    """Take every step in this process, with whatever blocks there are so far."""
    with files.scratch(folder / layout.WORK) as scratch:
        for slab in config.points.slabs():
            reduce(config, slab, scratch, partial=True)
        merge(config, folder, scratch)
    fit(config, folder)
    compare(config, folder)
    for figure_set in FIGURE_SETS:
        plot(config, folder, figure_set)
    report(config, folder)


def _attributes(config: Config, dataset: Path) -> dict[str, Any]:
    return {
        "title": config.title,
        "format_version": layout.FORMAT,
        "partial": int(not dataset_files.values(dataset, "complete").all()),  # NetCDF has no bool
        "config": json.dumps(config.resolved(without=("output", "cluster")), ensure_ascii=False),
        "scca_version": __version__,
        "package_versions": json.dumps(software.versions()),
    }


def _all_files(dataset: Path) -> list[Path]:
    return [dataset / "zarr.json", *dataset_files.array_files(dataset)]
