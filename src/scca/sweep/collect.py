"""Read what the store holds for each point of a plan."""

from pathlib import Path

from scca.analysis.point_data import PointData
from scca.model.point import Point
from scca.store import parts
from scca.support.errors import UserError
from scca.sweep.plan import Plan


def point_data(output: Path, plan: Plan, point: Point, *, partial: bool) -> PointData:
    """Pool the blocks that the config asks for, and no others that the store may have."""
    pooled, complete, target_met = {}, True, True
    for order in plan.orders(point):
        rows = parts.read(output, order.series).rows
        stage = order.stage(rows)
        complete &= not order.absent(rows, stage.blocks)
        target_met &= stage.target_met
        pooled[order.series.kind] = order.measurement.pool(order, rows, stage.blocks)
    if not (complete or partial):
        raise UserError(f"blocks of {point} are missing or damaged; run again to recompute them")
    return PointData(point, plan.config.lam, pooled, complete, target_met)
