"""The tables of the page and the terminal, as text."""

from collections.abc import Callable
from typing import Any, NamedTuple

import pandas as pd
import xarray as xr

from scca.model.grid import AXES
from scca.report import summary
from scca.report.text import MISSING, measured, plain, symbol

Columns = dict[str, Callable[[Any], str]]


class Table(NamedTuple):
    """Cells, whether each row is an alarm, and how many rows there were before thinning."""

    header: list[str]
    rows: list[list[str]]
    alarms: list[bool]
    total: int


def exponents(dataset: xr.Dataset, most: int, *, brief: bool = False) -> Table:
    """The fits of each curve."""
    columns: Columns = {
        "z": _exponent("z"),
        "limit": lambda row: plain(row["z_predicted"]),
        "χ²/dof": lambda row: plain(row["z_chi2_dof"], ".3g"),
        "window in t": lambda row: (
            f"{row['z_t_min']:.0f}–{row['z_t_max']:.0f}" if row["z_t_min"] > 0 else MISSING
        ),
    }
    if brief:
        columns["verdict"] = lambda row: row["z_verdict"].split(":")[0]
    else:
        columns["κ₄ exponent"] = _exponent("kappa4_exponent")
        columns["its limit"] = lambda row: plain(row["kappa4_exponent_predicted"])
        columns["exponent of the distance"] = _measured("distance_slope")
        columns["verdict on z"] = lambda row: row["z_verdict"]
    return _table(summary.curves(dataset), columns, most)


def points(dataset: xr.Dataset, most: int) -> Table:
    """Simulated, exact and asymptotic values of each point."""
    columns: Columns = {
        "rings": lambda row: f"{row['rings']}" + ("" if row["complete"] else " (partial)"),
        "κ₁": _measured("kappa1"),
        "κ₂": _measured("kappa2"),
        "exact κ₂": lambda row: (
            plain(row["kappa2_exact"]) if row["exact_computed"] else "not computed"
        ),
        "residual / σ": _pull("kappa2", "kappa2_exact"),
        "asymptotic κ₂": lambda row: plain(row["variance_asymptotic"]),
        "excess kurtosis": _measured("kurtosis"),
        "exact": lambda row: plain(row["kurtosis_exact"], ".4g"),
        "p-value": lambda row: plain(row["exact_p_value"], ".2g"),
        "distance to P_typ": _measured("distance"),
        "finite-time part": lambda row: plain(row["distance_exact"], ".3g"),
        "noise": lambda row: plain(row["distance_noise"], ".2g"),
    }
    return _table(summary.points(dataset), columns, most, "exact_disagrees")


def fields(dataset: xr.Dataset, most: int) -> Table:
    """F_t(λ) at the last time, at the last with exact values, and wherever it disagrees."""
    table = summary.fields(dataset)
    times = [table["t"].max(), table["t"][table["scgf_exact"].notna()].max()]
    columns: Columns = {
        "F_t(λ)": _flagged_scgf,
        "effective samples": lambda row: plain(row["scgf_ess"], ".0f"),
        "exact F_t(λ)": lambda row: plain(row["scgf_exact"]),
        "residual / σ": _pull("scgf", "scgf_exact"),
        "extrapolated": lambda row: (
            _measured("scgf_limit")(row) if row["scgf_limit_converged"] else "not converged"
        ),
        "F(λ)": lambda row: plain(row["scgf_asymptotic"]),
    }
    return _table(
        table[table["t"].isin(times) | table["scgf_disagrees"]], columns, most, "scgf_disagrees"
    )


def _measured(name: str) -> Callable[[Any], str]:
    return lambda row: measured(row[name], row[f"{name}_err"])


def _flagged_scgf(row: Any) -> str:
    text = _measured("scgf")(row)
    return f"{text} unreliable" if row["scgf_ess"] > 0 and not row["scgf_reliable"] else text


def _exponent(name: str) -> Callable[[Any], str]:
    def cell(row: Any) -> str:
        effective = row[f"{name}_t_min"] > 0 and not row[f"{name}_power_law"]
        text = _measured(name)(row)
        return f"{text} effective" if effective else text

    return cell


def _pull(name: str, reference: str) -> Callable[[Any], str]:
    def pull(row: Any) -> str:
        error = row[f"{name}_err"]
        return plain((row[name] - row[reference]) / error, "+.1f") if error > 1e-12 else MISSING

    return pull


def _table(frame: pd.DataFrame, columns: Columns, most: int, alarm: str | None = None) -> Table:
    """Thin a long table evenly, but keep its alarms first."""
    total, axes = len(frame), [name for name in (*AXES, "lam") if name in frame]
    if total > most:
        urgent = frame[frame[alarm]].head(most) if alarm else frame.head(0)
        rest = frame.drop(urgent.index)
        room = most - len(urgent)
        frame = pd.concat([urgent, rest.iloc[[k * len(rest) // room for k in range(room)]]])
    records = frame.to_dict("records")
    rows = [
        [*(f"{row[axis]:.7g}" for axis in axes), *(cell(row) for cell in columns.values())]
        for row in records
    ]
    return Table(
        [*map(symbol, axes), *columns], rows, [bool(row.get(alarm)) for row in records], total
    )
