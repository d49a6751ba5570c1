"""The dataset as flat tables."""

import pandas as pd
import xarray as xr

from scca.model.grid import Grid


def points(dataset: xr.Dataset) -> pd.DataFrame:
    """One row for each point, with every variable that is not over J or λ."""
    kappas = {
        f"kappa{order}{suffix}": dataset[f"cumulant{suffix}"].sel(order=order, drop=True)
        for order in dataset["order"].values
        for suffix in ("", "_err", "_exact", "_typ")
    }
    table = _table(dataset.drop_dims(["J", "lam", "order"]).assign(kappas))
    leading = [*_axes(dataset), "complete", "rings", "length", *kappas]
    return table[[*leading, *sorted(set(table) - set(leading))]]


def curves(dataset: xr.Dataset) -> pd.DataFrame:
    """One row for each curve."""
    return _table(dataset.drop_dims(["J", "lam", "order", "t"]))


def fields(dataset: xr.Dataset) -> pd.DataFrame:
    """One row for each point and λ ≠ 0."""
    table = _table(dataset[[name for name in dataset if "lam" in dataset[name].dims]])
    return table[table["lam"] != 0]


def csv(dataset: xr.Dataset) -> str:
    """summary.csv. None of its text comes from the user."""
    return points(dataset).to_csv(index=False, lineterminator="\n")


def _axes(dataset: xr.Dataset) -> list[str]:
    return list(Grid.of(dataset.indexes).axes)


def _table(dataset: xr.Dataset) -> pd.DataFrame:
    dims = [dim for dim in (*_axes(dataset), "lam") if dim in dataset.dims]
    return dataset.to_dataframe(dim_order=dims).reset_index()
