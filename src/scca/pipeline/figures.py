"""The step `plot`."""

import functools
from pathlib import Path

import xarray as xr

from scca.output import dataset_files
from scca.pipeline.step import Task
from scca.report import catalogue
from scca.store import layout


def draw(task: Task, name: str) -> None:
    """Draw one figure, as PNG and PDF."""
    from scca.report.figures import by_name  # Matplotlib is slow to load

    by_name.write(name, _compared(task.folder), task.folder / layout.FIGURES)


def drawn(task: Task) -> list[Path]:
    """Remove the figures that only an earlier config had, and return the files of this one's."""
    folder = task.folder / layout.FIGURES
    wanted = catalogue.names(task.config)
    for old in catalogue.files(folder, catalogue.CAPTIONS.keys() - wanted):
        old.unlink(missing_ok=True)
    return catalogue.files(folder, wanted)


@functools.cache
def _compared(folder: Path) -> xr.Dataset:
    """Open the compared dataset once for all the figures. A process draws for one run only."""
    return dataset_files.read(folder / layout.COMPARED)
