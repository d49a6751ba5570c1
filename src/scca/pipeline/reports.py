"""The step `report`."""

from pathlib import Path

import xarray as xr

from scca.output import dataset_files
from scca.pipeline.step import Task
from scca.report.page import (
    document,
    observable_csv,
    observables,
    opening_tables,
    summary,
    terminal,
)
from scca.store import layout
from scca.support import files


def report(task: Task) -> list[Path]:
    """Write the CSV files, the page and the tables for the terminal."""
    dataset = dataset_files.load_narrow(dataset_files.read(task.folder / layout.DATASET))
    own = _observables(task)
    figures = task.folder / layout.FIGURES
    texts = {
        layout.SUMMARY: summary.csv(dataset),
        layout.CURVES: opening_tables.csv(dataset),
        layout.REPORT: document.render(dataset, figures, observables.sections(own, figures)),
        layout.OVERVIEW: observables.overview(own) + terminal.overview(dataset),
    }
    return _write(task.folder, texts)


def report_observables(task: Task) -> list[Path]:
    """Do as `report` does, for a sweep with observables alone."""
    dataset = dataset_files.read(task.folder / layout.DATASET)
    own = _observables(task)
    sections = observables.sections(own, task.folder / layout.FIGURES)
    texts = {
        layout.SUMMARY: observable_csv.summary(own),
        layout.CURVES: observable_csv.curves(own),
        layout.REPORT: observables.page_alone(dataset, own, sections),
        layout.OVERVIEW: observables.overview(own),
    }
    return _write(task.folder, texts)


def _observables(task: Task) -> dict[str, xr.Dataset]:
    """Open the dataset of each observable."""
    names = task.config.observables
    return {name: dataset_files.read(task.folder / layout.observable(name)) for name in names}


def _write(folder: Path, texts: dict[str, str]) -> list[Path]:
    """Write each text under its name, and return the files."""
    for name, text in texts.items():
        files.write_text(folder / name, text)
    return [folder / name for name in texts]
