"""The CSV files of a sweep with observables alone."""

import re
from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd
import xarray as xr

Columns = dict[str, xr.DataArray]

_RATIOS = ("skewness", "skewness_err", "kurtosis", "kurtosis_err")
_OF_EXPONENT = ("exponent", "exponent_err", "exponent_t_min", "exponent_t_max", "exponent_note")
_FORMULA = re.compile(r"\s*[=+\-@].*\w", re.DOTALL)  # a spreadsheet would evaluate such a word


def summary(datasets: Mapping[str, xr.Dataset]) -> str:
    """The text of summary.csv: the cumulants, in a row for each place."""

    def columns(dataset: xr.Dataset) -> Columns:
        return _cumulants(dataset, dataset["order"].values)

    return _text(datasets, columns)


def curves(datasets: Mapping[str, xr.Dataset]) -> str:
    """The text of curves.csv: the results at the last time and the power of t, for each curve."""

    def columns(dataset: xr.Dataset) -> Columns:
        last = dataset.isel(t=[-1])
        return _cumulants(last, [1, 2]) | {name: last[name] for name in (*_RATIOS, *_OF_EXPONENT)}

    return _text(datasets, columns)


def _cumulants(dataset: xr.Dataset, orders: Any) -> Columns:
    """The number of samples, and three columns for each of some orders."""
    columns = {"samples": dataset["samples"]}
    for order in orders:
        for suffix in ("", "_err", "_reliable"):
            variable = dataset[f"cumulant{suffix}"].sel(order=order, drop=True)
            columns[f"kappa{order}{suffix}"] = variable
    return columns


def _text(datasets: Mapping[str, xr.Dataset], columns_of: Callable[[xr.Dataset], Columns]) -> str:
    """Write some columns of all the observables as one table, after their coordinates."""
    tables = []
    for name, dataset in datasets.items():
        columns = columns_of(dataset)
        table = xr.Dataset(columns).to_dataframe(columns["kappa1"].dims).reset_index()
        table.index = pd.Index([name] * len(table))
        tables.append(table)
    joined = pd.concat(tables)
    coordinates = [column for column in joined if column not in columns]
    for column in coordinates:
        if not pd.api.types.is_numeric_dtype(joined[column]):
            joined[column] = joined[column].map(_kept_as_text)
    return joined[[*coordinates, *columns]].to_csv(index_label="observable", lineterminator="\n")


def _kept_as_text(value: Any) -> Any:
    """Put an apostrophe before a user's word that a spreadsheet would take for a formula.

    >>> _kept_as_text("=SUM(A1)"), _kept_as_text("+-"), _kept_as_text(-1)
    ("'=SUM(A1)", '+-', -1)
    """
    return f"'{value}" if isinstance(value, str) and _FORMULA.match(value) else value
