"""The steps `fit` and `compare`, which work on whole curves."""

from pathlib import Path

from scca.analysis.compare import comparison
from scca.analysis.curve import fits
from scca.analysis.frames import is_wide
from scca.analysis.variables import COMPARED
from scca.output import dataset_files
from scca.pipeline import software
from scca.pipeline.step import Task
from scca.store import layout
from scca.support import files


def fit(task: Task) -> list[Path]:
    """Fit each curve over t, and write only the variables that the fits add."""
    merged = dataset_files.read(task.folder / layout.MERGED).drop_dims("J")
    fitted = fits.fit(merged, task.config.analysis.fit_t_min).drop_vars(merged.data_vars)
    with files.replacing(task.folder / layout.FITTED) as draft:
        dataset_files.write(draft, fitted)
        dataset_files.describe(draft, {})
    return files.inside(task.folder / layout.FITTED)


def compare(task: Task) -> list[Path]:
    """Write a dataset that holds the estimates, the fits, the predictions and the verdicts."""
    merged = dataset_files.read(task.folder / layout.MERGED)
    fitted = dataset_files.read(task.folder / layout.FITTED)
    known = merged.assign(fitted.data_vars)
    settings = task.config.analysis
    compared = comparison.compare(known, settings.false_alarm, settings.fit_t_min)
    added = compared.drop_vars(known.variables)
    empty = known.drop_vars(known.data_vars)
    wide_names = [name for name in COMPARED if is_wide(name)]
    attributes = software.attributes(task.config) | {"partial": merged.attrs["partial"]}
    with files.replacing(task.folder / layout.COMPARED) as draft:
        dataset_files.write(draft, added)
        dataset_files.write_wide(draft, empty, wide_names, comparison.limit_shapes(empty))
        dataset_files.copy(task.folder / layout.MERGED, draft)
        dataset_files.copy(task.folder / layout.FITTED, draft)
        dataset_files.describe(draft, attributes)
    return files.inside(task.folder / layout.COMPARED)
