"""The steps from the store to the report. Each works in one folder."""

import functools
import pickle
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import xarray as xr

from scca.analysis import comparison, distribution, fits, reduction
from scca.analysis.frames import by_group, filled, frame, is_wide
from scca.analysis.variables import COMPARED, MERGED, SAMPLED
from scca.config import Config
from scca.measurements.registry import GATHERED
from scca.output import dataset_files
from scca.output.publishing import publish
from scca.report import catalogue, page, summary, terminal
from scca.store import layout
from scca.support import files, provenance
from scca.sweep import collect, software


def reduce(config: Config, batch: range, scratch: Path, partial: bool = False) -> None:
    """Reduce the blocks of some points to estimates, and set them aside for `merge`."""
    cells, groups = [], []
    for data in collect.point_data(config, map(config.points.point, batch), partial=partial):
        cells.append(reduction.reduce(data))
        groups.append(distribution.group_counts(data))
    for name, items in (("cells", cells), ("groups", groups)):
        (scratch / f"{name}-{batch.start}").write_bytes(zlib.compress(pickle.dumps(items), 1))


def merge(config: Config, folder: Path, scratch: Path) -> list[Path]:
    """Lay the estimates of every point out on the grid, and the counts of its groups."""

    def each(name: str) -> Iterator[Any]:
        for batch in config.batches:
            yield from pickle.loads(
                zlib.decompress((scratch / f"{name}-{batch.start}").read_bytes())
            )

    grid, names = config.points, [*SAMPLED, *MERGED]
    j = reduction.span(each("cells"))
    empty = frame(
        grid, j, config.lam, config.analysis.max_order, config.sites, config.keeps_histories
    )
    narrow = [name for name in names if not is_wide(name)]
    dataset = filled(empty, narrow, zip(grid.indices(), each("cells"), strict=True))
    with files.replacing(folder / layout.MERGED) as draft:
        dataset_files.write(draft, dataset)
        dataset_files.write_wide(draft, empty, list(filter(is_wide, names)), each("cells"))
        dataset_files.describe(draft, _attributes(config, dataset))

    axes = by_group(empty, max(int(dataset["groups"].max()), 1))
    with files.replacing(folder / layout.HISTOGRAMS) as draft:
        dataset_files.write(draft, axes)
        dataset_files.write_groups(draft, axes, each("groups"))
        dataset_files.describe(draft, _sample_attributes(config))
    return files.inside(folder / layout.MERGED) + files.inside(folder / layout.HISTOGRAMS)


def gather_histories(config: Config, folder: Path) -> list[Path]:
    """Lay the histories of every curve out on the grid."""
    workloads = [GATHERED.workload(config, point) for _, point in config.points.curves()]

    def curves() -> Iterator[Any]:
        for workload in filter(None, workloads):
            yield functools.partial(GATHERED.samples, workload, collect.all_rows(config, workload))

    groups, size = GATHERED.shape(next(filter(None, workloads)))
    axes = by_group(frame(config.points, range(0), []).drop_dims("J"), groups)
    with files.replacing(folder / layout.HISTORIES) as draft:
        dataset_files.write(draft, axes)
        dataset_files.write_histories(draft, axes, size, curves())
        dataset_files.describe(draft, _sample_attributes(config))
    return files.inside(folder / layout.HISTORIES)


def fit(config: Config, folder: Path) -> list[Path]:
    """Fit each curve over t."""
    merged = dataset_files.read(folder / layout.MERGED).drop_dims("J")
    fitted = fits.fit(merged, config.analysis.fit_t_min).drop_vars(merged.data_vars)
    with files.replacing(folder / layout.FITTED) as draft:
        dataset_files.write(draft, fitted)
        dataset_files.describe(draft, {})
    return files.inside(folder / layout.FITTED)


def compare(config: Config, folder: Path) -> list[Path]:
    """Add the predictions and the verdicts."""
    merged, fitted = (dataset_files.read(folder / name) for name in (layout.MERGED, layout.FITTED))
    known = merged.assign(fitted.data_vars)
    added = comparison.compare(known, config.analysis.false_alarm, config.analysis.fit_t_min)
    added = added.drop_vars(known.variables)
    empty = known.drop_vars(known.data_vars)
    with files.replacing(folder / layout.COMPARED) as draft:
        dataset_files.write(draft, added)
        wide = list(filter(is_wide, COMPARED))
        dataset_files.write_wide(draft, empty, wide, comparison.limit_shapes(empty))
        dataset_files.copy(folder / layout.MERGED, draft)
        dataset_files.copy(folder / layout.FITTED, draft)
        dataset_files.describe(draft, _attributes(config, merged))
    return files.inside(folder / layout.COMPARED)


def plot(folder: Path, name: str) -> None:
    """Draw one figure, as PNG and PDF."""
    from scca.report import figures  # Matplotlib is slow to load, and most jobs draw nothing

    figures.write(name, _compared(folder), folder / layout.FIGURES)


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
        for batch in config.batches:
            reduce(config, batch, scratch, partial=True)
        merge(config, folder, scratch)
    fit(config, folder)
    compare(config, folder)
    publish(folder, software.attributes(config))
    for name in catalogue.make_room(config, folder / layout.FIGURES):
        plot(folder, name)
    report(config, folder)


@functools.cache
def _compared(folder: Path) -> xr.Dataset:
    """A process draws for one run only, so its figures can share what they load."""
    return dataset_files.read(folder / layout.COMPARED)


def _attributes(config: Config, dataset: xr.Dataset) -> dict[str, Any]:
    partial = int(not dataset["complete"].all())  # NetCDF has no bool
    return software.attributes(config) | {"partial": partial}


def _sample_attributes(config: Config) -> dict[str, Any]:
    """The attributes of a dataset that holds samples alone."""
    return {"format_version": layout.FORMAT, "seed": config.seed, **provenance.attributes()}
