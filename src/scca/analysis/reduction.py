"""Reduce each point's groups to estimates with errors."""

from collections.abc import Iterable
from typing import Any

from scca.analysis import (
    agreement,
    distance,
    distribution,
    exact_spatial,
    generating,
    solution,
    spatial,
    two_times,
)
from scca.analysis.frames import Cell, FunctionOfJ
from scca.analysis.point_data import PointData
from scca.analysis.variables import SPATIAL
from scca.store.rows import Row

# Each takes a point's data and the variables known so far, and returns more variables.
ESTIMATES = [
    distribution.estimate,
    generating.estimate,
    solution.estimate,
    distance.estimate,
    agreement.estimate,
    spatial.estimate,
    exact_spatial.estimate,
    two_times.estimate,
]


def span(cells: Iterable[Cell]) -> range:
    """The J that any of the points reaches, with 0 among them."""
    start, stop = 0, 1
    for cell in cells:
        for name, row in cell.items():
            if isinstance(row, Row | FunctionOfJ) and name not in SPATIAL:
                start, stop = min(start, row.start), max(stop, row.stop)
    return range(start, stop)


def reduce(data: PointData) -> dict[str, Any]:
    """Do all the work that needs the groups of one point."""
    known: dict[str, Any] = {"complete": data.complete, "target_met": data.target_met}
    for estimate in ESTIMATES:
        known |= estimate(data, known)
    return known
