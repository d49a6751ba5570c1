"""The steps `gather_observable` and `plot_observable`."""

import json
from pathlib import Path

from scca.analysis.observable import dataset as observable
from scca.analysis.observable.cell import Estimates, estimate
from scca.config import Config
from scca.functions.inputs import ABSENT
from scca.functions.record import Record, shown
from scca.measurements.observables.observed import Observed
from scca.model.observable_variables import LONG_NAMES
from scca.output import dataset_files
from scca.pipeline import collect, software
from scca.pipeline.step import Task
from scca.report import catalogue
from scca.store import layout, parts
from scca.store.rows import Rows
from scca.support import files
from scca.support.errors import UserError


def gather(task: Task) -> list[Path]:
    """Write the dataset of an observable."""
    config = task.config
    name = task.observable
    cells, is_complete = _estimates(config, name, task.partial)
    dataset = observable.dataset(config, name, cells)
    settings = config.observables[name]
    attributes = software.attributes(config) | {
        "title": name,
        "seed": config.seed,
        "partial": int(not is_complete),
        "function": settings.portable_function,
        "arguments": " ".join(settings.code.arguments),
        "version": settings.version,
        "source": settings.code.source,
        "source_digest": settings.code.digest,
        "variant": settings.code.variant,
        "modules": json.dumps(settings.code.sources, ensure_ascii=False),
        **_what_was_used(config, name),
    }
    target = task.folder / layout.observable(name)
    with files.replacing(target) as draft:
        dataset_files.write(draft, dataset)
        names = [str(variable) for variable in dataset.variables]
        if "pmf" in dataset:
            counts = (cell.counts if cell else None for cell in cells)
            dataset_files.write_counts(draft, dataset, LONG_NAMES["counts"], counts)
            names.append("counts")
        dataset_files.describe(draft, attributes, names)
    return files.inside(target)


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


def _estimates(config: Config, name: str, partial: bool) -> tuple[list[Estimates | None], bool]:
    """The estimates for each point and choice of parameters, and whether no block is missing."""
    measurement = Observed(config, name)
    cells = []
    is_complete = True
    for _, point in config.points.points():
        workload = measurement.workload(config, point)
        rows: Rows
        if partial:
            rows = parts.read(Path(config.output), workload.series).rows
            is_complete = is_complete and not workload.missing(rows)
        else:
            rows = collect.all_rows(config, workload)
        pooled = measurement.pool(workload, rows, workload.stages[-1])
        for channel in workload.channels:
            groups = pooled.get(channel)
            cells.append(estimate(groups, config.analysis.max_order) if groups else None)
    return cells, is_complete


def plot(task: Task) -> list[Path]:
    """Draw the figure of an observable, as PNG and PDF."""
    # Matplotlib is slow to load.
    from scca.report.canvas.sheet import Sheet
    from scca.report.figures import by_name, observable_figure

    dataset = dataset_files.read(task.folder / layout.observable(task.observable))
    figure_name = catalogue.of_observable(task.observable)
    by_name.save(
        figure_name,
        lambda: observable_figure.draw(Sheet(), dataset),
        task.folder / layout.FIGURES,
        is_partial=bool(dataset.attrs["partial"]),
    )
    return catalogue.files(task.folder / layout.FIGURES, [figure_name])
