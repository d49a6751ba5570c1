"""report.html: one file that needs no network."""

import base64
import json
from pathlib import Path

import jinja2
import xarray as xr
import yaml

from scca.report import answers, catalogue, findings, tables

_MOST_ROWS = 200


def render(dataset: xr.Dataset, figures: Path) -> str:
    """Build the page from the dataset and the PNG files in `figures`."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("scca.report", "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
    )
    images = {
        name: (*_embedded(path.read_bytes()), caption)
        for name, caption in catalogue.CAPTIONS.items()
        if (path := figures / f"{name}.png").exists()
    }
    config = json.loads(dataset.attrs["config"])
    spatial = {}
    if "x" in dataset.dims:
        spatial["The spreading of the peak"] = tables.transport(dataset, _MOST_ROWS)
        spatial["Peaks and tests"] = tables.peaks(dataset, _MOST_ROWS)
    return environment.get_template("page.html").render(
        title=dataset.attrs["title"],
        partial=dataset.attrs["partial"],
        size=dataset["rings"].size,
        sampled=bool(dataset["rings"].any()),
        scans=[name for name in catalogue.SCANS if name in images],
        phases=catalogue.PHASES,
        diffusions=catalogue.DIFFUSIONS,
        spatial=spatial,
        answers=answers.answers(dataset),
        findings=findings.findings(dataset),
        images=images,
        exponents=tables.exponents(dataset, _MOST_ROWS),
        limits=tables.limits(dataset, _MOST_ROWS),
        orders=tables.orders(dataset, _MOST_ROWS),
        variances=tables.variances(dataset, _MOST_ROWS),
        shapes=tables.shapes(dataset, _MOST_ROWS),
        fields=tables.fields(dataset, _MOST_ROWS),
        config=yaml.safe_dump(config, allow_unicode=True, sort_keys=False, default_flow_style=None),
        versions=json.loads(dataset.attrs["package_versions"]),
    )


def _embedded(png: bytes) -> tuple[str, int]:
    """An image as text, and the width at which its labels are as large as the page's."""
    return base64.b64encode(png).decode(), round(0.6 * int.from_bytes(png[16:20]))
