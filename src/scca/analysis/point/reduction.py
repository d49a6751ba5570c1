"""Reduce each point's groups to estimates with errors."""

from collections.abc import Iterable
from typing import Any

from scca.analysis.frames import Cell, FunctionOfJ
from scca.analysis.point import (
    agreement,
    distance,
    distribution,
    exact_spatial,
    generating,
    solution,
    spatial,
    two_times,
)
from scca.analysis.point.data import PointData
from scca.analysis.variables import SPATIAL
from scca.store.rows import Row

# Each function takes a point's data and the variables of the functions before it, and returns more
# variables. Their names must be listed in variables.py.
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
    """Return the range of J that covers 0 and every J that one of the points reaches."""
    start, stop = 0, 1
    for cell in cells:
        for name, value in cell.items():
            runs_over_j = isinstance(value, Row | FunctionOfJ) and name not in SPATIAL
            if runs_over_j:
                start = min(start, value.start)
                stop = max(stop, value.stop)
    return range(start, stop)


def reduce(data: PointData) -> dict[str, Any]:
    """Return every variable that needs the groups of samples of one point."""
    known: dict[str, Any] = {"complete": data.complete, "target_met": data.target_met}
    for estimate in ESTIMATES:
        known |= estimate(data, known)
    return known
