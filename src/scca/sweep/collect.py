"""Read what the store holds for some points."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from scca.analysis.point_data import PointData
from scca.config import Config
from scca.measurements.base import Workload
from scca.model.point import Point
from scca.store import parts
from scca.store.rows import Rows
from scca.support.errors import UserError
from scca.sweep.plan import workloads_at

_MISSING = "blocks of {} are missing or damaged; run again to recompute them"


class _Found(NamedTuple):
    pooled: Any
    complete: bool
    target_met: bool


def point_data(config: Config, points: Iterable[Point], *, partial: bool) -> Iterator[PointData]:
    """Pool the blocks that the config asks for, and no others that the store may have."""
    found: dict[Workload, _Found] = {}  # at the previous point, which may share a workload
    for point in points:
        workloads = workloads_at(config, point)
        found = {workload: found[workload] for workload in workloads if workload in found}
        found |= {
            workload: _read(config, workload) for workload in workloads if workload not in found
        }
        complete = all(one.complete for one in found.values())
        if not (complete or partial):
            raise UserError(_MISSING.format(point))
        pooled = {workload.series.kind: one.pooled for workload, one in found.items()}
        target_met = all(one.target_met for one in found.values())
        settings = config.analysis.max_order, config.exact.enabled
        yield PointData(point, config.lam, pooled, complete, target_met, *settings)


def all_rows(config: Config, workload: Workload) -> Rows:
    """The rows of a finished workload."""
    rows = parts.read(Path(config.output), workload.series).rows
    if workload.missing(rows):
        raise UserError(_MISSING.format(workload.series.point))
    return rows


def _read(config: Config, workload: Workload) -> _Found:
    rows = parts.read(Path(config.output), workload.series).rows
    blocks, target_met = workload.stage(rows)
    pooled = workload.measurement.pool(workload, rows, blocks)
    return _Found(pooled, not workload.absent(rows, blocks), target_met)
