"""report.html: one file that needs no network."""

import base64
import json
from pathlib import Path
from typing import Any, NamedTuple

import jinja2
import xarray as xr
import yaml

from scca.model.grid import Grid
from scca.report import catalogue
from scca.report.page import opening_tables, table_notes, tables, verdicts

_PNG_WIDTH = slice(16, 20)  # the bytes of a PNG file that give its width in pixels
_IMAGE_SCALE = 0.6  # at which the labels of a figure are as large as the text of the page


class _Image(NamedTuple):
    """A figure as the page embeds it."""

    data: str  # the PNG file in base64
    width: int  # on the page, in pixels
    caption: str


def render(dataset: xr.Dataset, figures: Path, observables: str = "") -> str:
    """Build the page from the dataset, the PNG files in `figures`, and the observables' HTML."""
    images = _images(figures)
    spatial = {}
    if "x" in dataset.dims:
        spatial["The spreading of the peak"] = tables.transport(dataset)
        spatial["Peaks and tests"] = tables.peaks(dataset)
    return template("page.html").render(
        **about_the_run(dataset),
        observables=observables,
        partial=dataset.attrs["partial"],
        size=dataset["rings"].size,
        sampled=bool(dataset["rings"].any()),
        answers=opening_tables.answers(dataset),
        findings=table_notes.findings(dataset),
        images=images,
        collapses=catalogue.COLLAPSES,
        scans=[name for name in catalogue.SCANS if name in images],
        phases=list(catalogue.PHASES),
        diffusions=list(catalogue.DIFFUSIONS),
        exponents=tables.exponents(dataset),
        limits=tables.limits(dataset),
        typical_limits={
            title: tables.typical_limits(dataset, name, title)
            for name, title in verdicts.SHAPE.items()
        },
        scgf_limits=tables.scgf_limits(dataset),
        other_cumulants=tables.other_cumulants(dataset),
        variances=tables.variances(dataset),
        shapes=tables.shapes(dataset),
        generating_function=tables.generating_function(dataset),
        spatial=spatial,
    )


def template(name: str) -> jinja2.Template:
    """Load one of the HTML files beside this one."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("scca.report.page", "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
    )
    return environment.get_template(name)


def about_the_run(dataset: xr.Dataset) -> dict[str, Any]:
    """The values for the heading and the end of the page."""
    config = json.loads(dataset.attrs["config"])
    text = yaml.safe_dump(config, allow_unicode=True, sort_keys=False, default_flow_style=None)
    versions = json.loads(dataset.attrs["package_versions"])
    return {
        "title": dataset.attrs["title"],
        "config": text,
        "versions": versions,
        "has_state": Grid.of_dataset(dataset).has_state,
    }


def image(path: Path, caption: str) -> _Image:
    """Read a PNG file for the page."""
    png = path.read_bytes()
    width = round(_IMAGE_SCALE * int.from_bytes(png[_PNG_WIDTH]))
    return _Image(base64.b64encode(png).decode(), width, caption)


def _images(folder: Path) -> dict[str, _Image]:
    """Read the figures that are in a folder, and return them by their names."""
    images = {}
    for name, caption in catalogue.CAPTIONS.items():
        path = folder / f"{name}.png"
        if path.exists():
            images[name] = image(path, caption)
    return images
