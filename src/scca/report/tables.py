"""The tables of the page, as text."""

from collections.abc import Callable
from typing import Any, NamedTuple

import pandas as pd
import xarray as xr

from scca.model.grid import AXES, Grid
from scca.report import summary
from scca.report.text import MISSING, ROUNDING, coordinate, label, measured, plain, symbol

Columns = dict[str, Callable[[Any], str]]


class Table(NamedTuple):
    """Cells, whether each row is an alarm, and how many rows there were before thinning."""

    header: list[str]
    rows: list[list[str]]
    alarms: list[bool]
    total: int
    common: str  # the values that all the rows share, which have no column


def limits(dataset: xr.Dataset, most: int) -> Table:
    """The extrapolated z of each curve."""
    columns: Columns = {
        "z": _measured("z_limit"),
        "predicted": lambda row: plain(row["z_predicted"]),
        "crossover at t": lambda row: plain(row["t_crossover"], ".3g"),
        "why z is withheld": lambda row: row["z_limit_note"],
    }
    return _table(summary.curves(dataset), columns, most)


def exponents(dataset: xr.Dataset, most: int) -> Table:
    """The fits of each curve."""
    columns: Columns = {
        "z": _exponent("z"),
        "exact": lambda row: plain(row["z_exact"], ".4f"),
        "limit": lambda row: plain(row["z_predicted"]),
        "χ²/dof": lambda row: plain(row["z_chi2_dof"], ".3g"),
        "window in t": lambda row: (
            f"{row['z_t_min']:.0f}–{row['z_t_max']:.0f}" if row["z_t_min"] > 0 else MISSING
        ),
        "verdict": lambda row: row["z_verdict"],
    }
    return _table(summary.curves(dataset), columns, most)


def orders(dataset: xr.Dataset, most: int) -> Table:
    """The exponents of the cumulants other than κ₂, where there is a fit or a prediction."""
    table = summary.orders(dataset)
    known = table[["cumulant_exponent", "cumulant_exponent_predicted"]].notna().any(axis=1)
    columns: Columns = {
        "exponent of t": _exponent("cumulant_exponent"),
        "exact": lambda row: plain(row["cumulant_exponent_exact"], ".4f"),
        "limit": lambda row: plain(row["cumulant_exponent_predicted"]),
        "note": lambda row: row["cumulant_exponent_note"],
    }
    return _table(table[known & (table["order"] != 2)], columns, most)


def variances(dataset: xr.Dataset, most: int) -> Table:
    """The simulated, exact and asymptotic κ₂ of each point."""
    columns: Columns = {
        "rings": lambda row: f"{row['rings']}" + ("" if row["complete"] else " (partial)"),
        "κ₁": _flagged("kappa1", "kappa1_reliable"),
        "exact κ₁": lambda row: _value(row["kappa1_exact"]),
        "its p-value": lambda row: plain(row["mean_p_value"], ".2g"),
        "κ₂": _flagged("kappa2", "kappa2_reliable"),
        "exact κ₂": lambda row: _value(row["kappa2_exact"]),
        "residual / σ": _pull("kappa2", "kappa2_exact", "kappa2_reliable"),
        "p-value": lambda row: plain(row["variance_p_value"], ".2g"),
        "asymptotic κ₂": lambda row: _value(row["variance_asymptotic"]),
    }
    return _table(summary.points(dataset), columns, most, "exact_disagrees")


def shapes(dataset: xr.Dataset, most: int) -> Table:
    """How the law at each point compares with the exact one and with P_typ."""
    columns: Columns = {
        "excess kurtosis": _flagged("kurtosis", "kappa4_reliable"),
        "exact": lambda row: _value(row["kurtosis_exact"], ".4g"),
        "limit": lambda row: _value(row["kurtosis_typ"], ".4g"),
        "p-value": lambda row: plain(row["exact_p_value"], ".2g"),
        "distance to P_typ": _measured("distance"),
        "finite-time part": lambda row: _value(row["distance_exact"], ".3g"),
        "noise": lambda row: plain(row["distance_noise"], ".2g"),
    }
    return _table(summary.points(dataset), columns, most, "exact_disagrees")


def fields(dataset: xr.Dataset, most: int) -> Table:
    """F_t(λ) at the last time, at the last with exact values, and wherever it disagrees."""
    table = summary.fields(dataset)
    times = [table["t"].max(), table["t"][table["scgf_exact"].notna()].max()]
    columns: Columns = {
        "F_t(λ)": _flagged("scgf", "scgf_reliable"),
        "effective samples": lambda row: plain(row["scgf_ess"], ".0f"),
        "exact F_t(λ)": lambda row: _value(row["scgf_exact"]),
        "residual / σ": _pull("scgf", "scgf_exact", "scgf_reliable"),
        "extrapolated": lambda row: (
            _measured("scgf_limit")(row) if row["scgf_limit_converged"] else "not converged"
        ),
        "F(λ)": lambda row: _value(row["scgf_asymptotic"]),
    }
    return _table(
        table[table["t"].isin(times) | table["scgf_disagrees"]], columns, most, "scgf_disagrees"
    )


def transport(dataset: xr.Dataset, most: int) -> Table:
    """The diffusion constant and the width's exponent, for each curve in equilibrium."""
    table = summary.curves(dataset)
    columns: Columns = {
        "D": _measured("diffusion_limit"),
        "its limit": lambda row: plain(row["diffusion_asymptotic"]),
        "z of the width": _exponent("z_width"),
        "at infinite t": _measured("z_width_limit"),
        "verdict on the width": lambda row: row["z_width_verdict"],
    }
    is_uniform = [point.equilibrium for _, point in Grid.of_dataset(dataset).curves()]
    return _table(table[is_uniform], columns, most)


def peaks(dataset: xr.Dataset, most: int) -> Table:
    """The peaks of each correlation, and the test of each correlation or profile."""
    columns: Columns = {
        "weight": _measured("peak_weight"),
        "centre": _measured("peak_centre"),
        "width": _flagged("peak_width", "peak_reliable"),
        "exact width": lambda row: _value(row["peak_width_exact"], ".5g"),
        "Drude weight": _measured("drude_weight"),
        "Σ|x|C": _measured("sum_rule"),
        "p-value": lambda row: plain(row["spatial_p_value"], ".2g"),
    }
    return _table(summary.points(dataset), columns, most, "spatial_disagrees")


def _measured(name: str) -> Callable[[Any], str]:
    def cell(row: Any) -> str:
        value, error = row[name], row[f"{name}_err"]
        return measured(value, error) if error > ROUNDING else _value(value)

    return cell


def _value(value: float, spec: str = ".6g") -> str:
    return "0" if abs(value) < ROUNDING else plain(value, spec)


def _flagged(name: str, flag: str) -> Callable[[Any], str]:
    """An unreliable value has no error worth printing."""

    def cell(row: Any) -> str:
        if row[flag] or pd.isna(row[name]):
            return _measured(name)(row)
        return f"{_value(row[name], '.3g')} unreliable"

    return cell


def _exponent(name: str) -> Callable[[Any], str]:
    def cell(row: Any) -> str:
        effective = row[f"{name}_t_min"] > 0 and not row[f"{name}_power_law"]
        text = _measured(name)(row)
        return f"{text} effective" if effective else text

    return cell


def _pull(name: str, reference: str, flag: str) -> Callable[[Any], str]:
    def pull(row: Any) -> str:
        error = row[f"{name}_err"] if row[flag] else 0
        return plain((row[name] - row[reference]) / error, "+.1f") if error > ROUNDING else MISSING

    return pull


def _table(frame: pd.DataFrame, columns: Columns, most: int, alarm: str | None = None) -> Table:
    """Thin a long table evenly, but keep its alarms first. Leave out empty columns."""
    total, axes = len(frame), [name for name in (*AXES, "lam", "order") if name in frame]
    common = {
        name: frame[name].iloc[0] for name in axes if total > 1 and frame[name].nunique() == 1
    }
    axes = [name for name in axes if name not in common]
    if total > most:
        urgent = frame[frame[alarm]].head(most) if alarm else frame.head(0)
        rest = frame.drop(urgent.index)
        room = most - len(urgent)
        frame = pd.concat([urgent, rest.iloc[[k * len(rest) // room for k in range(room)]]])
    records = frame.to_dict("records")
    rows = [
        [*(coordinate(row[axis]) for axis in axes), *(cell(row) for cell in columns.values())]
        for row in records
    ]
    header = [*map(symbol, axes), *columns]
    used = [k for k in range(len(header)) if any(row[k] not in ("", MISSING) for row in rows)]
    header, *rows = ([row[k] for k in used] for row in [header, *rows])
    return Table(header, rows, [bool(row.get(alarm)) for row in records], total, label(common))
