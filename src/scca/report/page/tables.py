"""The tables of the page, as text.

Each table starts from a flat table of `summary`. Each of its columns is a function that writes one
cell, given a row of that flat table.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import pandas as pd
import xarray as xr

from scca.model.grid import AXES, Grid
from scca.report.page import summary
from scca.report.text import MISSING, ROUNDING, coordinate, label, measured, plain, symbol

Row = dict[Any, Any]
Column = Callable[[Row], str]

_MOST_ROWS = 200


class Table(NamedTuple):
    """A table that is ready for the page."""

    header: list[str]
    rows: list[list[str]]
    alarms: list[bool]  # whether each row shows a failed test
    total: int  # the number of rows before thinning
    common: str  # the values that all the rows share, which have no column


def limits(dataset: xr.Dataset) -> Table:
    """The table of each curve's z at infinite t."""
    columns = {
        "z": _with_error("z_limit"),
        "predicted": _number("z_predicted"),
        "crossover at t": _number("t_crossover", ".3g"),
        "why z is withheld": _text("z_limit_note"),
    }
    return _table(summary.curves(dataset), columns)


def typical_limits(dataset: xr.Dataset, name: str, heading: str) -> Table:
    """The table of each curve's "variance", "skewness" or "kurtosis" at infinite t."""
    columns = {
        heading: _with_error(f"{name}_limit"),
        "predicted": _number_or_zero(f"{name}_typ"),
        "why it is withheld": _text(f"{name}_limit_note"),
    }
    return _table(summary.curves(dataset), columns)


def exponents(dataset: xr.Dataset) -> Table:
    """The table of each curve's z in its window of times."""
    columns = {
        "z": _exponent("z"),
        "exact": _number("z_exact", ".4f"),
        "predicted limit": _number("z_predicted"),
        "χ²/dof": _number("z_chi2_dof", ".3g"),
        "window in t": _window_cell,
        "verdict": _text("z_verdict"),
    }
    return _table(summary.curves(dataset), columns)


def other_cumulants(dataset: xr.Dataset) -> Table:
    """The table of the exponents of the cumulants but κ₂, where there is a fit or a prediction."""
    frame = summary.by_order(dataset)
    is_known = frame["cumulant_exponent"].notna() | frame["cumulant_exponent_predicted"].notna()
    columns = {
        "exponent of t": _exponent("cumulant_exponent"),
        "exact": _number("cumulant_exponent_exact", ".4f"),
        "predicted limit": _number("cumulant_exponent_predicted"),
        "note": _text("cumulant_exponent_note"),
    }
    return _table(frame[is_known & (frame["order"] != 2)], columns)


def variances(dataset: xr.Dataset) -> Table:
    """The table of each point's simulated, exact and asymptotic κ₂, and of its mean."""
    columns = {
        "rings": _rings_cell,
        "κ₁": _if_reliable("kappa1", "kappa1_reliable"),
        "exact κ₁": _number_or_zero("kappa1_exact"),
        "p-value of κ₁": _number("mean_p_value", ".2g"),
        "κ₂": _if_reliable("kappa2", "kappa2_reliable"),
        "exact κ₂": _number_or_zero("kappa2_exact"),
        "(simulated − exact) / error": _residual("kappa2", "kappa2_exact"),
        "p-value of κ₂": _number("variance_p_value", ".2g"),
        "asymptotic κ₂": _number_or_zero("variance_asymptotic"),
    }
    return _table(summary.points(dataset), columns, alarm="exact_disagrees")


def shapes(dataset: xr.Dataset) -> Table:
    """The table that compares the law at each point with the exact one and with P_typ."""
    columns = {
        "excess kurtosis": _if_reliable("kurtosis", "kappa4_reliable"),
        "exact": _number_or_zero("kurtosis_exact", ".4g"),
        "predicted limit": _number_or_zero("kurtosis_typ", ".4g"),
        "p-value": _number("exact_p_value", ".2g"),
        "distance to P_typ": _with_error("distance"),
        "exact distance": _number_or_zero("distance_exact", ".3g"),
        "distance from noise alone": _number("distance_noise", ".2g"),
    }
    return _table(summary.points(dataset), columns, alarm="exact_disagrees")


def generating_function(dataset: xr.Dataset) -> Table:
    """The table of F_t(λ): at the last time, at the last with exact values, and where it fails."""
    frame = summary.by_lam(dataset)
    last_time = frame["t"].max()
    last_exact_time = frame["t"][frame["scgf_exact"].notna()].max()
    is_shown = frame["t"].isin([last_time, last_exact_time]) | frame["scgf_disagrees"]
    columns = {
        "F_t(λ)": _scgf_cell,
        "effective samples": _number("scgf_ess", ".0f"),
        "exact F_t(λ)": _number_or_zero("scgf_exact"),
        "(simulated − exact) / error": _residual("scgf", "scgf_exact"),
        "F(λ)": _number_or_zero("scgf_asymptotic"),
    }
    return _table(frame[is_shown], columns, alarm="scgf_disagrees")


def scgf_limits(dataset: xr.Dataset) -> Table:
    """The table of F_t(λ) at infinite t, for each curve and each λ."""
    frame = summary.by_lam(dataset)
    columns = {
        "extrapolated": _with_error("scgf_limit"),
        "F(λ)": _number_or_zero("scgf_asymptotic"),
        "why it is withheld": _text("scgf_limit_note"),
    }
    once_for_each_curve = frame[frame["t"] == frame["t"].max()]
    return _table(once_for_each_curve.drop(columns="t"), columns)


def transport(dataset: xr.Dataset) -> Table:
    """The table of the diffusion constant and the width's z, for each curve in equilibrium."""
    columns = {
        "diffusion constant D": _with_error("diffusion_limit"),
        "predicted D": _number("diffusion_asymptotic"),
        "z of the width": _exponent("z_width"),
        "at infinite t": _with_error("z_width_limit"),
        "verdict on the width": _text("z_width_verdict"),
    }
    in_equilibrium = [point.equilibrium for _, point in Grid.of_dataset(dataset).curves()]
    return _table(summary.curves(dataset)[in_equilibrium], columns)


def peaks(dataset: xr.Dataset) -> Table:
    """The table of each correlation's peaks, with the test of each correlation or profile."""
    columns = {
        "weight": _with_error("peak_weight"),
        "centre": _with_error("peak_centre"),
        "width": _if_reliable("peak_width", "peak_reliable"),
        "exact width": _number_or_zero("peak_width_exact", ".5g"),
        "Drude weight": _with_error("drude_weight"),
        "Σ|x|C": _with_error("sum_rule"),
        "p-value": _number("spatial_p_value", ".2g"),
    }
    return _table(summary.points(dataset), columns, alarm="spatial_disagrees")


def _text(name: str) -> Column:
    """A column that shows a text as it is."""
    return lambda row: row[name]


def _number(name: str, spec: str = ".6g") -> Column:
    """A column that shows a number in the format `spec`."""
    return lambda row: plain(row[name], spec)


def _number_or_zero(name: str, spec: str = ".6g") -> Column:
    """A column that shows a number in the format `spec`, or 0 if it is only a rounding error."""
    return lambda row: _write_or_zero(row[name], spec)


def _with_error(name: str) -> Column:
    """A column that shows a value with its error."""
    return lambda row: _write_with_error(row, name)


def _if_reliable(name: str, flag: str) -> Column:
    """A column that shows a value with its error if `flag` is set, or else calls it unreliable."""

    def cell(row: Row) -> str:
        if row[flag] or pd.isna(row[name]):
            return _write_with_error(row, name)
        return f"{_write_or_zero(row[name], '.3g')} unreliable"

    return cell


def _exponent(name: str) -> Column:
    """A column that shows a fitted exponent, and calls it effective if no power law holds."""

    def cell(row: Row) -> str:
        text = _write_with_error(row, name)
        is_fitted = row[f"{name}_t_min"] > 0
        if is_fitted and not row[f"{name}_power_law"]:
            return f"{text} effective"
        return text

    return cell


def _residual(name: str, exact: str) -> Column:
    """A column that shows by how many errors a value exceeds the exact one."""

    def cell(row: Row) -> str:
        error = row[f"{name}_err"]
        if error > ROUNDING:
            return plain((row[name] - row[exact]) / error, "+.1f")
        return MISSING

    return cell


def _scgf_cell(row: Row) -> str:
    """Write F_t(λ) with its error, or say that its samples do not support it."""
    is_withheld = pd.notna(row["scgf_ess"]) and not row["scgf_reliable"]
    return "unreliable" if is_withheld else _write_with_error(row, "scgf")


def _window_cell(row: Row) -> str:
    """Write the window of times in which z is fitted."""
    if row["z_t_min"] > 0:
        return f"{row['z_t_min']:.0f}–{row['z_t_max']:.0f}"
    return MISSING


def _rings_cell(row: Row) -> str:
    """Write the number of rings, and say so if the point is unfinished."""
    return str(row["rings"]) if row["complete"] else f"{row['rings']} (partial)"


def _write_with_error(row: Row, name: str) -> str:
    """Write a value of a row with its error, or alone if it has none."""
    error = row[f"{name}_err"]
    return measured(row[name], error) if error > ROUNDING else _write_or_zero(row[name])


def _write_or_zero(value: float, spec: str = ".6g") -> str:
    """Write a number, or 0 if it is only a rounding error."""
    return "0" if abs(value) < ROUNDING else plain(value, spec)


def _table(frame: pd.DataFrame, columns: dict[str, Column], alarm: str | None = None) -> Table:
    """Write a flat table as text. `alarm` names the flag that marks a row as a failed test.

    The axes that vary come first, and then the `columns`. Empty columns are left out.
    """
    common = {}
    all_columns = {}
    for axis in (*AXES, "lam", "order"):
        if axis not in frame:
            continue
        if len(frame) > 1 and frame[axis].nunique() == 1:
            common[axis] = frame[axis].iloc[0]
        else:
            all_columns[symbol(axis)] = _coordinate(axis)
    all_columns |= columns

    records = _thinned(frame, alarm).to_dict("records")
    cells_by_heading = {}
    for heading, column in all_columns.items():
        cells = [column(record) for record in records]
        if any(cell not in ("", MISSING) for cell in cells):
            cells_by_heading[heading] = cells
    rows = [
        [cells[position] for cells in cells_by_heading.values()] for position in range(len(records))
    ]
    alarms = [bool(record.get(alarm)) for record in records]
    return Table(list(cells_by_heading), rows, alarms, len(frame), label(common))


def _coordinate(axis: str) -> Column:
    """A column that shows the value on an axis."""
    return lambda row: coordinate(row[axis])


def _thinned(frame: pd.DataFrame, alarm: str | None) -> pd.DataFrame:
    """Cut a long table down. The rows with an alarm come first, and others are taken evenly."""
    if len(frame) <= _MOST_ROWS:
        return frame
    alarming = frame[frame[alarm]].head(_MOST_ROWS) if alarm else frame.head(0)
    others = frame.drop(alarming.index)
    room = _MOST_ROWS - len(alarming)
    positions = [number * len(others) // room for number in range(room)]
    return pd.concat([alarming, others.iloc[positions]])
