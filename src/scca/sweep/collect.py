"""Read what the store holds for each point of a plan."""

from pathlib import Path

from scca.measurements import pooling
from scca.measurements.samples import PointData
from scca.model.point import Point
from scca.store import parts
from scca.support.errors import UserError
from scca.sweep.plan import Plan


def point_data(output: Path, plan: Plan, point: Point, *, partial: bool) -> PointData:
    """Pool the blocks that the config asks for, and no others that the store may have."""
    lams, complete, target_met = plan.config.lam, True, True
    histograms, weights, exact = None, {}, None
    for kind, order in plan.orders(point).items():
        rows = parts.read(output, order.series).rows
        complete &= not order.missing(rows)
        if kind == "plain":
            histograms = pooling.histograms(order.series, rows, order.blocks(rows))
            target_met = not order.target or order.meets_target(rows, order.blocks(rows))
        elif kind == "rare":
            weights = pooling.weights(order.series, rows, lams, order.blocks(rows))
        else:
            exact = pooling.exact_values(rows, lams)
    if not (complete or partial):
        raise UserError(f"blocks of {point} are missing or damaged; run again to recompute them")
    return PointData(point, histograms, weights, exact, complete, target_met)
