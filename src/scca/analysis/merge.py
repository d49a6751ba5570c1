"""Reduce each point's groups to estimates with errors, and lay them out on the grid."""

from collections.abc import Callable, Sequence
from typing import Any

import xarray as xr

from scca.analysis import agreement, distance, distribution, generating, solution
from scca.analysis.point_data import PointData
from scca.analysis.variables import MERGED, SAMPLED, filled, frame
from scca.model.grid import Grid
from scca.model.point import Point
from scca.store.rows import Row

# Each takes a point's data and the variables known so far, and returns more variables.
ESTIMATES = (
    distribution.estimate,
    generating.estimate,
    solution.estimate,
    distance.estimate,
    agreement.estimate,
)


def merge(grid: Grid, lams: Sequence[float], load: Callable[[Point], PointData]) -> xr.Dataset:
    """Do all the work that needs the groups. Only one point's groups are in memory at a time."""
    cells = {index: reduce(load(point)) for index, point in grid.points()}
    rows = [row for cell in cells.values() for row in cell.values() if isinstance(row, Row)]
    j = range(
        min([0, *(row.start for row in rows)]),
        max([1, *(row.start + len(row.values) for row in rows)]),
    )
    return filled(frame(grid, j, lams), SAMPLED | MERGED, cells)


def reduce(data: PointData) -> dict[str, Any]:
    """Do all the work that needs the groups of one point."""
    known: dict[str, Any] = {"complete": data.complete, "target_met": data.target_met}
    for estimate in ESTIMATES:
        known |= estimate(data, known)
    return known
