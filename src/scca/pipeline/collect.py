"""Read what the store holds for some points."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from scca.analysis.point.data import PointData
from scca.config import Config
from scca.measurements.base import Workload
from scca.measurements.registry import workloads_at
from scca.model.point import Point
from scca.store import parts
from scca.store.rows import Rows
from scca.support.errors import UserError

_MISSING = "blocks of {} are missing or damaged; run again to recompute them"


class _Found(NamedTuple):
    """What the store holds of one workload."""

    pooled: Any
    complete: bool  # whether no block is missing
    target_met: bool


def point_data(config: Config, points: Iterable[Point], *, partial: bool) -> Iterator[PointData]:
    """Yield the pooled blocks of each point. Unless `partial`, a missing block is an error.

    Only the blocks that the config asks for are pooled, and no others that the store may have.
    """
    found: dict[Workload, _Found] = {}
    for point in points:
        workloads = workloads_at(config, point)
        # The points of a curve may share a workload, which is then read only once.
        found = {workload: found[workload] for workload in workloads if workload in found}
        for workload in workloads:
            if workload not in found:
                found[workload] = _read(config, workload)

        complete = all(result.complete for result in found.values())
        if not (complete or partial):
            raise UserError(_MISSING.format(point))
        pooled = {workload.series.kind: result.pooled for workload, result in found.items()}
        target_met = all(result.target_met for result in found.values())
        max_order = config.analysis.max_order
        exact_wanted = config.exact.enabled
        yield PointData(point, config.lam, pooled, complete, target_met, max_order, exact_wanted)


def rows_of(config: Config, workload: Workload, *, partial: bool = False) -> Rows:
    """Read the rows of a workload. Unless `partial`, a missing block is an error."""
    rows = parts.read(Path(config.output), workload.series).rows
    if not partial and workload.missing(rows):
        raise UserError(_MISSING.format(workload.series.point))
    return rows


def _read(config: Config, workload: Workload) -> _Found:
    rows = parts.read(Path(config.output), workload.series).rows
    blocks, target_met = workload.stage(rows)
    pooled = workload.measurement.pool(workload, rows, blocks)
    complete = not workload.absent(rows, blocks)
    return _Found(pooled, complete, target_met)
