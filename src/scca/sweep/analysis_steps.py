"""The steps from the store to the report. Each reads and writes files in one folder."""

import json
import platform
import warnings
from functools import partial
from importlib import metadata
from pathlib import Path

import xarray as xr

from scca import __version__
from scca.config import Config
from scca.store import layout
from scca.support import files

_PACKAGES = ("numpy", "scipy", "numba", "xarray", "zarr", "dask", "distributed", "snakemake")


def merge(config: Config, folder: Path, *, unfinished: bool = False) -> list[Path]:
    """Reduce the blocks of every point to estimates."""
    from scca.analysis import merge
    from scca.sweep.collect import point_data
    from scca.sweep.plan import Plan

    load = partial(point_data, Path(config.output), Plan(config), partial=unfinished)
    dataset = merge.merge(config.points, config.lam, load)
    versions = {"python": platform.python_version()} | {p: metadata.version(p) for p in _PACKAGES}
    dataset.attrs = {
        "title": config.title,
        "format_version": layout.FORMAT,
        "partial": int(not dataset["complete"].values.all()),  # NetCDF has no booleans
        "config": json.dumps(config.resolved(without=("output", "cluster")), ensure_ascii=False),
        "scca_version": __version__,
        "package_versions": json.dumps({"scca": __version__} | versions),
    }
    return _save(dataset, folder / layout.MERGED)


def fit(config: Config, folder: Path) -> list[Path]:
    """Fit each curve over t."""
    from scca.analysis import fits

    merged = _open(folder / layout.MERGED)
    fitted = fits.fit(merged, config.analysis.fit_t_min)
    return _save(fitted.drop_vars(merged.data_vars), folder / layout.FITTED)


def compare(config: Config, folder: Path) -> list[Path]:
    """Add the predictions and verdicts, and write the dataset."""
    from scca.analysis import compare

    dataset = _open(folder / layout.MERGED).assign(_open(folder / layout.FITTED).data_vars)
    return _save(compare.compare(dataset, config.analysis.false_alarm), folder / layout.DATASET)


def plot(figure_set: str, folder: Path) -> list[Path]:
    """Draw one set of figures, as PNG and PDF."""
    from scca.report import figures

    return figures.write(figure_set, _open(folder / layout.DATASET), folder / layout.FIGURES)


def report(folder: Path) -> list[Path]:
    """Write the summary, the page and the table for the terminal."""
    from scca.report import page, summary, terminal

    dataset = _open(folder / layout.DATASET)
    texts = {
        folder / layout.SUMMARY: summary.csv(dataset),
        folder / layout.REPORT: page.render(dataset, folder / layout.FIGURES),
        folder / layout.OVERVIEW: terminal.overview(dataset),
    }
    for path, text in texts.items():
        files.write_text(path, text)
    return list(texts)


def _open(path: Path) -> xr.Dataset:
    return xr.open_zarr(path, chunks=None).load().drop_encoding()


def _save(dataset: xr.Dataset, path: Path) -> list[Path]:
    with files.replacing(path) as draft, warnings.catch_warnings():
        # Without consolidated metadata it is the reader who gets a warning.
        warnings.filterwarnings("ignore", "Consolidated metadata")
        dataset.to_zarr(draft, zarr_format=3, consolidated=True)
    return [path]
