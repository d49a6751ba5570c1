"""The dataset as flat tables."""

import pandas as pd
import xarray as xr

from scca.model.grid import Grid

# Programs may count the columns of summary.csv, so these keep their places. Others follow by name,
# and those that came later follow after them.
_LEADING_COLUMNS = """
    complete rings length
    kappa1 kappa1_err kappa1_exact kappa1_typ kappa2 kappa2_err kappa2_exact kappa2_typ
    kappa3 kappa3_err kappa3_exact kappa3_typ kappa4 kappa4_err kappa4_exact kappa4_typ
    distance distance_err distance_exact distance_noise distance_slope distance_slope_err
    distance_to_exact exact_computed exact_disagrees exact_p_value groups kappa4_exponent
    kappa4_exponent_amplitude kappa4_exponent_chi2_dof kappa4_exponent_err kappa4_exponent_note
    kappa4_exponent_power_law kappa4_exponent_predicted kappa4_exponent_t_max kappa4_exponent_t_min
    kurtosis kurtosis_err kurtosis_exact regime scale target_met variance_asymptotic z z_amplitude
    z_chi2_dof z_err z_local z_local_err z_note z_power_law z_predicted z_t_max z_t_min z_verdict
    z_window_predicted
"""
_LATER_COLUMNS = """
    variance_limit variance_limit_err variance_limit_converged variance_limit_note
    variance_limit_t_needed variance_typ
    skewness_limit skewness_limit_err skewness_limit_converged skewness_limit_note
    skewness_limit_t_needed
    kurtosis_limit kurtosis_limit_err kurtosis_limit_converged kurtosis_limit_note
    kurtosis_limit_t_needed
    curve_p_value
"""


def points(dataset: xr.Dataset) -> pd.DataFrame:
    """A table with one row for each point, and every variable that is not over J, x or λ."""
    columns = _cumulant_columns(dataset) | _variables_over(dataset, "t")
    leading = _LEADING_COLUMNS.split()
    later = _LATER_COLUMNS.split()
    ordered = [*leading, *sorted(columns.keys() - leading - set(later)), *later]
    return _table(dataset, {name: columns[name] for name in ordered}, "t")


def curves(dataset: xr.Dataset) -> pd.DataFrame:
    """A table with one row for each curve."""
    return _table(dataset, _variables_over(dataset))


def by_order(dataset: xr.Dataset) -> pd.DataFrame:
    """A table with one row for each curve and each order of a cumulant."""
    return _table(dataset, _variables_over(dataset, "order"), "order")


def by_lam(dataset: xr.Dataset) -> pd.DataFrame:
    """A table with one row for each point and each λ ≠ 0."""
    variables = _variables_over(dataset, "t", "lam")
    columns = {name: variable for name, variable in variables.items() if "lam" in variable.dims}
    columns["source"] = variables["source"]
    table = _table(dataset, columns, "t", "lam")
    return table[table["lam"] != 0]


def csv(dataset: xr.Dataset) -> str:
    """The text of summary.csv. None of it comes from the user."""
    return points(dataset).to_csv(index=False, lineterminator="\n")


def cumulant_column(variable: str, order: int) -> str:
    """The name of the column that holds one order of a variable of the cumulants.

    >>> cumulant_column("cumulant_err", 2)
    'kappa2_err'
    """
    return variable.replace("cumulant", f"kappa{order}")


def _cumulant_columns(dataset: xr.Dataset) -> dict[str, xr.Variable]:
    """Split `cumulant`, and each variable named after it, into one column for each order."""
    columns = {}
    for name, variable in _variables_over(dataset, "t", "order").items():
        if name.startswith("cumulant"):
            for position, order in enumerate(dataset["order"].values):
                columns[cumulant_column(name, order)] = variable.isel(order=position)
    return columns


def _row_dims(dataset: xr.Dataset, inner: tuple[str, ...]) -> list[str]:
    """The dimensions that tell the curves apart, and then the `inner` ones."""
    of_curves = [dim for dim in Grid.of_dataset(dataset).sizes if dim != "t"]
    return [*of_curves, *inner]


def _variables_over(dataset: xr.Dataset, *inner: str) -> dict[str, xr.Variable]:
    """The variables that run over the curves, and at most over the `inner` dimensions too."""
    dims = set(_row_dims(dataset, inner))
    variables = {str(name): dataset.variables[name] for name in dataset.data_vars}
    return {name: variable for name, variable in variables.items() if set(variable.dims) <= dims}


def _table(dataset: xr.Dataset, columns: dict[str, xr.Variable], *inner: str) -> pd.DataFrame:
    """Flatten variables over the curves and the `inner` dimensions, after their coordinates."""
    sizes = {dim: dataset.sizes[dim] for dim in _row_dims(dataset, inner)}
    axes = [name for name in Grid.of_dataset(dataset).axes if name != "t"]
    coordinates = {name: dataset.variables[name].to_base_variable() for name in [*axes, *inner]}
    flat = {}
    for name, variable in (coordinates | columns).items():
        flat[name] = variable.set_dims(sizes).values.ravel()
    return pd.DataFrame(flat)
