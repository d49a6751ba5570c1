"""The dataset as flat tables."""

import pandas as pd
import xarray as xr

from scca.model.grid import Grid

# Programs may count columns, so these keep their places after the first four cumulants.
_FIRST = """
    distance distance_err distance_exact distance_noise distance_slope distance_slope_err
    distance_to_exact exact_computed exact_disagrees exact_p_value groups kappa4_exponent
    kappa4_exponent_amplitude kappa4_exponent_chi2_dof kappa4_exponent_err kappa4_exponent_note
    kappa4_exponent_power_law kappa4_exponent_predicted kappa4_exponent_t_max kappa4_exponent_t_min
    kurtosis kurtosis_err kurtosis_exact regime scale target_met variance_asymptotic z z_amplitude
    z_chi2_dof z_err z_local z_local_err z_note z_power_law z_predicted z_t_max z_t_min z_verdict
    z_window_predicted
"""
_KAPPA_ENDS = ("", "_err", "_exact", "_typ")


def points(dataset: xr.Dataset) -> pd.DataFrame:
    """One row for each point, with every variable that is not over J or λ."""
    columns = _columns(dataset, "t")
    for name in dataset.data_vars:
        if str(name).startswith("cumulant"):
            for k, order in enumerate(dataset["order"].values):
                column = str(name).replace("cumulant", f"kappa{order}")
                columns.setdefault(column, dataset.variables[name][..., k])
    kappas = [f"kappa{order}{end}" for order in range(1, 5) for end in _KAPPA_ENDS]
    leading = ["complete", "rings", "length", *kappas, *_FIRST.split()]
    ordered = [*leading, *sorted(columns.keys() - leading)]
    return _table(dataset, {name: columns[name] for name in ordered}, "t")


def curves(dataset: xr.Dataset) -> pd.DataFrame:
    """One row for each curve."""
    return _table(dataset, _columns(dataset))


def orders(dataset: xr.Dataset) -> pd.DataFrame:
    """One row for each curve and order."""
    return _table(dataset, _columns(dataset, "order"), "order")


def fields(dataset: xr.Dataset) -> pd.DataFrame:
    """One row for each point and λ ≠ 0."""
    columns = _columns(dataset, "t", "lam")
    over_lam = {name: column for name, column in columns.items() if "lam" in column.dims}
    table = _table(dataset, over_lam | {"source": columns["source"]}, "t", "lam")
    return table[table["lam"] != 0]


def csv(dataset: xr.Dataset) -> str:
    """summary.csv. None of its text comes from the user."""
    return points(dataset).to_csv(index=False, lineterminator="\n")


def _dims(dataset: xr.Dataset, inner: tuple[str, ...]) -> list[str]:
    return [*list(Grid.of_dataset(dataset).sizes)[:-1], *inner]


def _columns(dataset: xr.Dataset, *inner: str) -> dict[str, xr.Variable]:
    """The variables that run over the curves, and at most over the `inner` dimensions too."""
    dims = set(_dims(dataset, inner))
    variables = {str(name): dataset.variables[name] for name in dataset.data_vars}
    return {name: variable for name, variable in variables.items() if set(variable.dims) <= dims}


def _table(dataset: xr.Dataset, columns: dict[str, xr.Variable], *inner: str) -> pd.DataFrame:
    sizes = {dim: dataset.sizes[dim] for dim in _dims(dataset, inner)}
    axes = [*list(Grid.of_dataset(dataset).axes)[:-1], *inner]
    columns = {name: dataset.variables[name].to_base_variable() for name in axes} | columns
    return pd.DataFrame({name: one.set_dims(sizes).values.ravel() for name, one in columns.items()})
