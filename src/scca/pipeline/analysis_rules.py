"""The analysis rules, which lead from the store to the report.

Each function reads and writes in one folder. Those that return paths return the files that they
have written, for the rule's receipt.
"""

import functools
import pickle
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import xarray as xr

from scca.analysis.compare import comparison
from scca.analysis.curve import fits
from scca.analysis.frames import by_group, filled, frame, is_wide
from scca.analysis.point import distribution, reduction
from scca.analysis.variables import COMPARED, MERGED, SAMPLED
from scca.config import Config
from scca.measurements.histories import HISTORIES
from scca.output import dataset_files
from scca.output.publishing import publish
from scca.pipeline import collect, software
from scca.pipeline.observable_rules import gather_observable, lay_out_grid, plot_observable
from scca.report import catalogue
from scca.report.page import document, observables, summary, terminal
from scca.store import layout
from scca.support import files, provenance

# What `reduce` sets aside for each point, and `merge` reads back.
_CELLS = "cells"  # the estimates
_GROUPS = "groups"  # the counts in each group of the jackknife


def reduce(config: Config, batch: range, scratch: Path, partial: bool = False) -> None:
    """Reduce the blocks of a batch of points to estimates, and set them aside for `merge`."""
    points = map(config.points.point, batch)
    cells = []
    groups = []
    for data in collect.point_data(config, points, partial=partial):
        cells.append(reduction.reduce(data))
        groups.append(distribution.group_counts(data))
    _set_aside(scratch, _CELLS, batch, cells)
    _set_aside(scratch, _GROUPS, batch, groups)


def _set_aside(scratch: Path, name: str, batch: range, items: list[Any]) -> None:
    """Write one item for each point of a batch to a scratch file."""
    compressed = zlib.compress(pickle.dumps(items), level=1)
    (scratch / f"{name}-{batch.start}").write_bytes(compressed)


def _read_back(scratch: Path, name: str, config: Config) -> Iterator[Any]:
    """Yield the item that was set aside for each point, with one batch in memory at a time."""
    for batch in config.batches:
        compressed = (scratch / f"{name}-{batch.start}").read_bytes()
        yield from pickle.loads(zlib.decompress(compressed))


def merge(config: Config, folder: Path, scratch: Path) -> list[Path]:
    """Lay out on the grid the estimates of every point, and the counts of its groups."""
    grid = config.points
    currents = reduction.span(_read_back(scratch, _CELLS, config))
    empty = frame(
        grid, currents, config.lam, config.analysis.max_order, config.sites, config.keeps_histories
    )
    names = [*SAMPLED, *MERGED]
    narrow_names = [name for name in names if not is_wide(name)]
    wide_names = [name for name in names if is_wide(name)]

    cells_by_index = zip(grid.indices(), _read_back(scratch, _CELLS, config), strict=True)
    narrow = filled(empty, narrow_names, cells_by_index)
    with files.replacing(folder / layout.MERGED) as draft:
        dataset_files.write(draft, narrow)
        dataset_files.write_wide(draft, empty, wide_names, _read_back(scratch, _CELLS, config))
        dataset_files.describe(draft, _attributes(config, narrow))

    most_groups = max(int(narrow["groups"].max()), 1)
    axes = by_group(empty, most_groups)
    with files.replacing(folder / layout.HISTOGRAMS) as draft:
        dataset_files.write(draft, axes)
        dataset_files.write_groups(draft, axes, _read_back(scratch, _GROUPS, config))
        dataset_files.describe(draft, _sample_attributes(config))
    return files.inside(folder / layout.MERGED) + files.inside(folder / layout.HISTOGRAMS)


def gather_histories(config: Config, folder: Path) -> list[Path]:
    """Lay out the histories of every curve on the grid."""
    of_curves = [HISTORIES.workload(config, point) for _, point in config.points.curves()]
    workloads = [workload for workload in of_curves if workload]

    def sample_readers() -> Iterator[Any]:
        """Yield a function for each curve that reads its samples. Curves are opened one by one."""
        for workload in workloads:
            rows = collect.all_rows(config, workload)
            yield functools.partial(HISTORIES.samples, workload, rows)

    groups, group_size = HISTORIES.shape(workloads[0])
    grid_axes = frame(config.points, range(0), []).drop_dims("J")
    axes = by_group(grid_axes, groups)
    with files.replacing(folder / layout.HISTORIES) as draft:
        dataset_files.write(draft, axes)
        dataset_files.write_histories(draft, axes, group_size, sample_readers())
        dataset_files.describe(draft, _sample_attributes(config))
    return files.inside(folder / layout.HISTORIES)


def fit(config: Config, folder: Path) -> list[Path]:
    """Fit each curve over t, and write only the variables that the fits add."""
    merged = dataset_files.read(folder / layout.MERGED).drop_dims("J")
    fitted = fits.fit(merged, config.analysis.fit_t_min).drop_vars(merged.data_vars)
    with files.replacing(folder / layout.FITTED) as draft:
        dataset_files.write(draft, fitted)
        dataset_files.describe(draft, {})
    return files.inside(folder / layout.FITTED)


def compare(config: Config, folder: Path) -> list[Path]:
    """Write a dataset that holds the estimates, the fits, the predictions and the verdicts."""
    merged = dataset_files.read(folder / layout.MERGED)
    fitted = dataset_files.read(folder / layout.FITTED)
    known = merged.assign(fitted.data_vars)
    compared = comparison.compare(known, config.analysis.false_alarm, config.analysis.fit_t_min)
    added = compared.drop_vars(known.variables)
    empty = known.drop_vars(known.data_vars)
    wide_names = [name for name in COMPARED if is_wide(name)]
    with files.replacing(folder / layout.COMPARED) as draft:
        dataset_files.write(draft, added)
        dataset_files.write_wide(draft, empty, wide_names, comparison.limit_shapes(empty))
        dataset_files.copy(folder / layout.MERGED, draft)
        dataset_files.copy(folder / layout.FITTED, draft)
        dataset_files.describe(draft, _attributes(config, merged))
    return files.inside(folder / layout.COMPARED)


def plot(folder: Path, name: str) -> None:
    """Draw one figure, as PNG and PDF."""
    from scca.report.figures import (
        by_name,  # Matplotlib is slow to load, and most jobs draw nothing
    )

    by_name.write(name, _compared(folder), folder / layout.FIGURES)


def report(config: Config, folder: Path) -> list[Path]:
    """Write the summary, the page and the table for the terminal."""
    dataset = dataset_files.load_narrow(dataset_files.read(folder / layout.DATASET))
    figures = folder / layout.FIGURES
    own = {
        name: dataset_files.read(folder / layout.observable(name)) for name in config.observables
    }
    sections = observables.sections(own, figures)
    overview = observables.overview(own)
    if config.has_built_ins:
        texts = {
            folder / layout.SUMMARY: summary.csv(dataset),
            folder / layout.REPORT: document.render(dataset, figures, sections),
            folder / layout.OVERVIEW: overview + terminal.overview(dataset),
        }
    else:
        texts = {
            folder / layout.SUMMARY: observables.csv(own),
            folder / layout.REPORT: observables.page_alone(dataset, own, sections),
            folder / layout.OVERVIEW: overview,
        }
    for path, text in texts.items():
        files.write_text(path, text)
    return list(texts)


def analyse_partly(config: Config, folder: Path) -> None:
    """Run the analysis from `merge` to `report` in this process, on the blocks there are so far."""
    for name in config.observables:
        gather_observable(config, folder, name, partial=True)
        plot_observable(config, folder, name)
    if config.has_built_ins:
        with files.scratch(folder / layout.WORK) as scratch:
            for batch in config.batches:
                reduce(config, batch, scratch, partial=True)
            merge(config, folder, scratch)
        fit(config, folder)
        compare(config, folder)
    else:
        lay_out_grid(config, folder)
    publish(folder, software.attributes(config))
    for name in catalogue.make_room(config, folder / layout.FIGURES):
        plot(folder, name)
    report(config, folder)


@functools.cache
def _compared(folder: Path) -> xr.Dataset:
    """Open the compared dataset once for all the figures. A process draws for one run only."""
    return dataset_files.read(folder / layout.COMPARED)


def _attributes(config: Config, dataset: xr.Dataset) -> dict[str, Any]:
    """The attributes of a dataset of estimates: how it was made, and whether blocks are missing."""
    partial = int(not dataset["complete"].all())  # NetCDF has no bool
    return software.attributes(config) | {"partial": partial}


def _sample_attributes(config: Config) -> dict[str, Any]:
    """The attributes of a dataset that holds samples alone."""
    return {"format_version": layout.FORMAT, "seed": config.seed, **provenance.attributes()}
