"""Read what the store holds for a point."""

from pathlib import Path

from scca.analysis.point_data import PointData
from scca.config import Config
from scca.model.point import Point
from scca.store import parts
from scca.support.errors import UserError
from scca.sweep.plan import orders_at


def point_data(config: Config, point: Point, *, partial: bool) -> PointData:
    """Pool the blocks that the config asks for, and no others that the store may have."""
    pooled, complete, target_met = {}, True, True
    for order in orders_at(config, point):
        rows = parts.read(Path(config.output), order.series).rows
        stage = order.stage(rows)
        complete &= not order.absent(rows, stage.blocks)
        target_met &= stage.target_met
        pooled[order.series.kind] = order.measurement.pool(order, rows, stage.blocks)
    if not (complete or partial):
        raise UserError(f"blocks of {point} are missing or damaged; run again to recompute them")
    settings = config.analysis.max_order, config.exact.enabled
    return PointData(point, config.lam, pooled, complete, target_met, *settings)
