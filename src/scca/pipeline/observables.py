"""The steps `gather_observable` and `plot_observable`."""

import json
import pickle
from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from scca.analysis.observable import joining, wide
from scca.analysis.observable.cell import Estimates, estimate
from scca.analysis.observable.dataset import Cells, dataset
from scca.analysis.observable.joining import Shape
from scca.config import Config
from scca.functions.inputs import ABSENT
from scca.functions.record import Record, shown
from scca.measurements.observables import raw
from scca.measurements.observables.user_function import Samples
from scca.measurements.registry import of_observable
from scca.model.observable_variables import GROUP_SIZES, LONG_NAMES
from scca.output import dataset_files
from scca.pipeline import collect, software
from scca.pipeline.step import Task
from scca.report import catalogue
from scca.store import layout
from scca.support import files
from scca.support.errors import Mistake, UserError

_SET_ASIDE = "cells"  # the name of a scratch file


def gather(task: Task) -> list[Path]:
    """Write the dataset of an observable."""
    cells, is_complete = _estimate(task)
    shape = _joined_shape(task, cells)
    narrow = dataset(task.config, task.observable, cells, shape)
    target = task.folder / layout.observable(task.observable)
    with files.replacing(target) as draft:
        dataset_files.write(draft, narrow)
        _write_wide(task, draft, narrow, shape)
        names = [path.name for path in sorted(draft.iterdir()) if path.is_dir()]
        dataset_files.describe(draft, _attributes(task, is_complete), names)
    return files.inside(target)


def _estimate(task: Task) -> tuple[list[Estimates | None], bool]:
    """Return the estimates of each cell, and whether no block is missing.

    What the wide variables need is set aside, so that only one point's is in memory at a time.
    """
    config = task.config
    measurement = of_observable(config, task.observable)
    cells = []
    is_complete = True
    with (task.scratch / _SET_ASIDE).open("wb") as file:
        for _, point in config.points.points():
            workload = measurement.workload(config, point)
            rows = collect.rows_of(config, workload, partial=task.partial)
            is_complete = is_complete and not workload.missing(rows)
            for channel in workload.channels:
                groups = measurement.pool_channel(workload, rows, channel)
                cells.append(estimate(groups, config.analysis.max_order) if groups else None)
                pickle.dump(wide.ByGroup.of(groups) if groups else None, file)
    return cells, is_complete


def _read_back(task: Task) -> Iterator[wide.ByGroup | None]:
    """Yield what was set aside for each cell."""
    with (task.scratch / _SET_ASIDE).open("rb") as file:
        while file.peek(1):
            yield pickle.load(file)


def _joined_shape(task: Task, cells: Cells) -> Shape:
    """The dimensions that hold the samples of every cell."""
    try:
        return joining.joined([cell.dimensions for cell in cells if cell])
    except Mistake as mistake:
        function = task.config.observables[task.observable].function
        raise Mistake(f"observable {task.observable}: {function} {mistake}") from None


def _write_wide(task: Task, draft: Path, narrow: xr.Dataset, shape: Shape) -> None:
    """Add the wide variables to a dataset that has the `narrow` ones."""

    def create(name: str, inner: dict[str, int], cut: str, fill: float) -> dataset_files.CellArray:
        attributes = {"long_name": LONG_NAMES[name]}
        if "group" in inner:
            attributes["coordinates"] = GROUP_SIZES
        cells = narrow["samples"]
        return dataset_files.CellArray(draft / name, cells, inner, cut, fill, attributes)

    own = {dimension.name: dimension.size for dimension in shape}
    groups = {"group": narrow.sizes["group"]}
    means = create("group_means", groups | own, cut="group", fill=np.nan)
    means.write(wide.group_means(cell, shape) for cell in _read_back(task))

    if task.config.observables[task.observable].raw:
        most = {"sample": max(int(narrow["samples"].max()), 1)}
        samples = create("raw", most | own, cut="sample", fill=np.nan)
        samples.write(wide.raw(calls, shape, samples.chunk_length) for calls in _raw_cells(task))

    if "value" in narrow.coords:
        values = narrow["value"].values
        over_values = {"value": len(values)}
        counts = create("counts", groups | over_values, cut="value", fill=0)
        counts.write(wide.counts(cell, values) for cell in _read_back(task))
        for name, error in (("pmf", False), ("pmf_err", True)):
            law = create(name, over_values, cut="value", fill=0.0)
            law.write(wide.law(cell, values, error=error) for cell in _read_back(task))


def _raw_cells(task: Task) -> Iterator[Iterator[Samples]]:
    """Yield the calls of each cell. A live run may have added blocks, which are left out."""
    config = task.config
    measurement = of_observable(config, task.observable)
    cells = _read_back(task)
    for _, point in config.points.points():
        workload = measurement.workload(config, point)
        rows = collect.rows_of(config, workload, partial=task.partial)
        for channel, cell in zip(workload.channels, cells, strict=False):
            indices = cell.blocks if cell else ()
            blocks = [raw.calls(workload.series, rows, (channel, index)) for index in indices]
            yield chain.from_iterable(blocks)


def _attributes(task: Task, is_complete: bool) -> dict[str, Any]:
    """What an observable's dataset records of how it was made."""
    config = task.config
    settings = config.observables[task.observable]
    return software.attributes(config) | {
        "title": task.observable,
        "seed": config.seed,
        "partial": int(not is_complete),
        "function": settings.portable_function,
        "arguments": " ".join(settings.code.arguments),
        "version": settings.version,
        "source": settings.code.source,
        "source_digest": settings.code.digest,
        "variant": settings.code.variant,
        "modules": json.dumps(settings.code.sources, ensure_ascii=False),
        **_what_was_used(config, task.observable),
    }


def _what_was_used(config: Config, name: str) -> dict[str, str]:
    """The attributes that list the files which a function has read, and its packages."""
    code = config.observables[name].code
    usage = Record(config.code_home(name), code).read()
    read = {}
    for source, (digest, *others) in usage.digests(code.start).items():
        if others:  # two jobs have noted it at the same moment
            raise UserError(f"{shown(source, code)} has changed during the run; run again")
        if digest != ABSENT:
            read[shown(source, code)] = digest
    packages: dict[str, list[str]] = {}
    for package, version in sorted(usage.packages):
        packages.setdefault(package, []).append(version)
    versions = {package: ", ".join(used) for package, used in packages.items()}
    return {"files": json.dumps(read), "function_packages": json.dumps(versions)}


def plot(task: Task) -> list[Path]:
    """Draw the figure of an observable, as PNG and PDF."""
    # Matplotlib is slow to load.
    from scca.report.canvas.sheet import Sheet
    from scca.report.figures import by_name, observable_figure

    results = dataset_files.read(task.folder / layout.observable(task.observable))
    figure_name = catalogue.of_observable(task.observable)
    by_name.save(
        figure_name,
        lambda: observable_figure.draw(Sheet(), results),
        task.folder / layout.FIGURES,
        is_partial=bool(results.attrs["partial"]),
    )
    return catalogue.files(task.folder / layout.FIGURES, [figure_name])
