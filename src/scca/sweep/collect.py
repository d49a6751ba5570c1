"""Read what the store holds for some points."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from scca.analysis.point_data import PointData
from scca.config import Config
from scca.measurements.base import Order
from scca.model.point import Point
from scca.store import parts
from scca.store.rows import Rows
from scca.support.errors import UserError
from scca.sweep.plan import orders_at

_MISSING = "blocks of {} are missing or damaged; run again to recompute them"


class _Found(NamedTuple):
    pooled: Any
    complete: bool
    target_met: bool


def point_data(config: Config, points: Iterable[Point], *, partial: bool) -> Iterator[PointData]:
    """Pool the blocks that the config asks for, and no others that the store may have."""
    found: dict[Order, _Found] = {}  # at the previous point, with which this one may share an order
    for point in points:
        orders = orders_at(config, point)
        found = {order: found[order] for order in orders if order in found}
        found |= {order: _read(config, order) for order in orders if order not in found}
        complete = all(one.complete for one in found.values())
        if not (complete or partial):
            raise UserError(_MISSING.format(point))
        pooled = {order.series.kind: one.pooled for order, one in found.items()}
        target_met = all(one.target_met for one in found.values())
        settings = config.analysis.max_order, config.exact.enabled
        yield PointData(point, config.lam, pooled, complete, target_met, *settings)


def all_rows(config: Config, order: Order) -> Rows:
    """The rows of a finished order."""
    rows = parts.read(Path(config.output), order.series).rows
    if order.missing(rows):
        raise UserError(_MISSING.format(order.series.point))
    return rows


def _read(config: Config, order: Order) -> _Found:
    rows = parts.read(Path(config.output), order.series).rows
    blocks, target_met = order.stage(rows)
    pooled = order.measurement.pool(order, rows, blocks)
    return _Found(pooled, not order.absent(rows, blocks), target_met)
