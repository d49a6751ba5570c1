"""Users' observables on the page, on the terminal and in a table. Each is given by its name."""

import math
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np
import xarray as xr

from scca.measurements.observables.block_sums import MOST_SPAN
from scca.report import catalogue, text
from scca.report.observable_curves import label, places, shared_label
from scca.report.page import document
from scca.store import layout
from scca.support.numerals import written

Datasets = Mapping[str, xr.Dataset]

_MOST_PAGE_ROWS = 60
_MOST_TERMINAL_ROWS = 12
_LEAST_PLAIN_SIZE = 1e-5  # a smaller value, or one with a larger error, gets a power of ten
_MOST_PLAIN_ERROR = 1e5
_CAPTION = (
    "The mean and the variance of the observable. Hollow points are unreliable. If it is a whole "
    f"number that spans at most {MOST_SPAN:,} values, a third panel shows its distribution, "
    "without the probabilities whose relative error is above 25%."
)


class _Table(NamedTuple):
    """The results at the last time, with a row for each curve."""

    caption: str
    header: list[str]
    rows: list[list[str]]
    notes: list[str]  # on this table alone
    legend: list[str]  # on its signs and columns, which other tables may share


def sections(datasets: Datasets, figures: Path) -> str:
    """The HTML of a section for each observable."""
    tables = {name: _table(dataset, _MOST_PAGE_ROWS) for name, dataset in datasets.items()}
    html = ""
    for name, dataset in datasets.items():
        is_first = not html
        figure_name = catalogue.of_observable(name)
        html += document.template("observable.html").render(
            name=name,
            attrs=dataset.attrs,
            file=layout.observable(name),
            table=tables[name],
            legend=_legend(tables.values()) if is_first else [],
            figure_name=figure_name,
            image=document.image(figures / f"{figure_name}.png", _CAPTION if is_first else name),
            has_caption=is_first,
        )
    return html


def page_alone(sweep: xr.Dataset, datasets: Datasets, html: str) -> str:
    """The page of a sweep that has observables alone, around the `html` of their sections."""
    partial = any(dataset.attrs["partial"] for dataset in datasets.values())
    return document.template("page.html").render(
        **document.about_the_run(sweep), partial=partial, observables=html
    )


def overview(datasets: Datasets) -> str:
    """A table of each observable for the terminal."""
    tables = {name: _table(dataset, _MOST_TERMINAL_ROWS) for name, dataset in datasets.items()}
    lines = []
    for name, table in tables.items():
        lines.append(f"\nThe observable {name}, from {layout.observable(name)} in the output:")
        lines += [table.caption, text.columns(table.header, table.rows), *table.notes]
    if tables:
        lines += ["", *_legend(tables.values())]
    return "".join(f"{line}\n" for line in lines)


def _legend(tables: Iterable[_Table]) -> list[str]:
    """What explains any of some tables, with each sentence once."""
    return list(dict.fromkeys(sentence for table in tables for sentence in table.legend))


def _table(dataset: xr.Dataset, most_rows: int) -> _Table:
    """Tabulate the curves of an observable, or as many as there is room for."""
    lawless = _points_without_law(dataset)
    dataset = dataset.drop_dims(["value", "group", "sample"], errors="ignore")
    shown, total = places(dataset, "t", most_rows)
    at = f"at t = {dataset['t'].values[-1]}"
    shared = shared_label(dataset)
    caption = f"Results {at}, for {shared}." if shared else f"Results {at}."
    header = ["", "samples", f"mean {at}", f"variance {at}", "its power of t", "fitted for t"]
    curves = [dataset.isel(place).load() for place in shown]
    rows = [
        [label(dataset, place), *_cells(curve)] for place, curve in zip(shown, curves, strict=True)
    ]

    legend = ["Digits in brackets are the error of the last digits: 1.23(4) is 1.23 ± 0.04."]
    if dataset.sizes["t"] > 1:
        legend.append("This is the last time only. The figure and the dataset have all the times.")
    drawn = [curve.isel(t=-1) for curve in curves]
    if any(_is_doubtful(curve.sel(order=order)) for curve in drawn for order in (1, 2)):
        legend.append(
            "A ? marks a value with no trustworthy error: the samples are too few for their tails, "
            "or all equal."
        )
    if any(np.isnan(curve["exponent"]) for curve in drawn):
        legend.append("A power of t needs a reliable variance at three times or more.")
    if any(curve["exponent_power_law"] for curve in drawn):
        legend.append(
            "A power with an error holds in its window of t. It may drift at later times."
        )
    if any(_has_no_single_power(curve) for curve in drawn):
        legend.append(
            "A range means that no single power holds. It spans the powers between neighbouring "
            "times of the window, which are in exponent_local."
        )
    notes = []
    if lawless:
        notes.append(
            f"pmf is NaN at {lawless} of {dataset['samples'].size} points, whose samples are not "
            f"whole numbers, or span more than {MOST_SPAN:,} values."
        )
    if total > len(rows):
        notes.append(f"These are {len(rows)} of {total} rows, taken evenly.")
    return _Table(caption, header, rows, notes, legend)


def _points_without_law(dataset: xr.Dataset) -> int:
    """How many sampled points lack the distribution that others have."""
    if "pmf" not in dataset:
        return 0
    return int((dataset["pmf"].isel(value=0).isnull() & (dataset["samples"] > 0)).sum())


def _cells(curve: xr.Dataset) -> list[str]:
    """The numbers in the row of one curve. The cumulants are those of its last time."""
    window = text.MISSING
    if np.isfinite(curve["exponent"]):
        first = written(curve["exponent_t_min"].item())
        last = written(curve["exponent_t_max"].item())
        window = f"{first} to {last}"
    latest = curve.isel(t=-1)
    mean = _cumulant(latest.sel(order=1))
    variance = _cumulant(latest.sel(order=2))
    return [str(latest["samples"].item()), mean, variance, _exponent(curve), window]


def _exponent(curve: xr.Dataset) -> str:
    """The power of t with its error, or the range of the local powers if no single one fits."""
    if not _has_no_single_power(curve):
        return text.measured(curve["exponent"].item(), curve["exponent_err"].item())
    second = curve.sel(order=2, t=slice(curve["exponent_t_min"], curve["exponent_t_max"]))
    fitted = second["cumulant"][second["cumulant_reliable"]]
    local = np.diff(np.log(fitted.values)) / np.diff(np.log(fitted["t"].values))
    return f"{local.min():z.3f} to {local.max():z.3f}"


def _has_no_single_power(curve: xr.Dataset) -> bool:
    """Whether a power law was fitted to the variance of a curve, and does not hold."""
    return bool(np.isfinite(curve["exponent"]) and not curve["exponent_power_law"])


def _cumulant(at_order: xr.Dataset) -> str:
    value = at_order["cumulant"].item()
    if _is_doubtful(at_order):
        return f"{text.plain(value)}?"
    return _measured(value, at_order["cumulant_err"].item())


def _measured(value: float, error: float) -> str:
    """Write a value with its error, and with a power of ten if it would have many zeros.

    >>> _measured(2.94e-29, 1.5e-30), _measured(4.2e16, 3e13), _measured(1e8, 0.023)
    ('2.94(15)e-29', '4.2000(30)e16', '100000000.000(23)')
    """
    size = max(abs(value), error)
    if 0 < size < _LEAST_PLAIN_SIZE or error > _MOST_PLAIN_ERROR:
        power = math.floor(math.log10(size))
        return f"{text.measured(value / 10.0**power, error / 10.0**power)}e{power}"
    return text.measured(value, error)


def _is_doubtful(at_order: xr.Dataset) -> bool:
    """Whether a cumulant has a value, but no error that can be trusted."""
    return bool(np.isfinite(at_order["cumulant"]) and not at_order["cumulant_reliable"])
