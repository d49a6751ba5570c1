"""Reduce each point's groups to estimates with errors, and lay them out on the grid."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import xarray as xr

from scca.analysis import agreement, distance, distribution, generating
from scca.analysis.variables import MERGED, SAMPLED, filled, frame
from scca.measurements.samples import PointData
from scca.model.grid import Grid
from scca.model.point import Point
from scca.stats.moments import cumulants
from scca.store.series import Row


def merge(grid: Grid, lams: Sequence[float], load: Callable[[Point], PointData]) -> xr.Dataset:
    """Do all the work that needs the groups. Only one point's groups are in memory at a time."""
    cells = {index: _reduce(load(point), lams) for index, point in grid.points()}
    rows = [row for cell in cells.values() for row in cell.values() if isinstance(row, Row)]
    j = range(
        min([0, *(row.start for row in rows)]),
        max([1, *(row.start + len(row.values) for row in rows)]),
    )
    return filled(frame(grid, j, lams), SAMPLED | MERGED, cells)


def _reduce(data: PointData, lams: Sequence[float]) -> dict[str, Any]:
    cell: dict[str, Any] = {"complete": data.complete, "target_met": data.target_met}
    cell |= generating.estimate(data, lams) | distance.estimate(data)
    if data.histograms:
        cell |= distribution.estimate(data.histograms)
    if exact := data.exact:
        kappa = cumulants(exact.j_min, exact.pmf)
        cell |= {
            "exact_computed": True,
            "pmf_exact": Row(exact.j_min, exact.pmf),
            "cumulant_exact": kappa,
            "kurtosis_exact": distribution.excess_kurtosis(kappa),
            "scgf_exact": [exact.scgf.get(lam, np.nan) if lam else 0.0 for lam in lams],
        }
        if data.histograms:
            cell["exact_p_value"] = agreement.p_value(data.histograms, exact)
    return cell
