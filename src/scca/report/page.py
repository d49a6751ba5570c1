"""report.html: one file that needs no network."""

import base64
import json
from pathlib import Path

import jinja2
import xarray as xr
import yaml

from scca.report import catalogue, findings, tables

_MOST_ROWS = 200


def render(dataset: xr.Dataset, figures: Path) -> str:
    """Build the page from the dataset and the PNG files in `figures`."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("scca.report", "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
    )
    images = {
        name: (base64.b64encode(path.read_bytes()).decode(), caption)
        for name, caption in catalogue.CAPTIONS.items()
        if (path := figures / f"{name}.png").exists()
    }
    config = json.loads(dataset.attrs["config"])
    spatial = {}
    if "x" in dataset.dims:
        spatial["Diffusion"] = tables.transport(dataset, _MOST_ROWS)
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
        findings=findings.findings(dataset),
        images=images,
        exponents=tables.exponents(dataset, _MOST_ROWS),
        orders=tables.orders(dataset, _MOST_ROWS),
        variances=tables.variances(dataset, _MOST_ROWS),
        shapes=tables.shapes(dataset, _MOST_ROWS),
        fields=tables.fields(dataset, _MOST_ROWS),
        config=yaml.safe_dump(config, allow_unicode=True, sort_keys=False, default_flow_style=None),
        versions=json.loads(dataset.attrs["package_versions"]),
    )
