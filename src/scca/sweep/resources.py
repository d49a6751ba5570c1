"""The time and memory that a submitted job asks for."""

import math
from collections.abc import Iterable

from scca.config import Config
from scca.measurements.base import Order
from scca.sweep.plan import Batch, Plan

_SLOW_NODE = 4  # requests allow for cores this much slower than the cost model's
_START_SECONDS = 300
_LIBRARIES_MB = 350


def worker_mb(orders: Iterable[Order]) -> int:
    """Peak memory of a worker that runs one task at a time."""
    working = max(order.measurement.working_bytes(order.series) for order in orders)
    return _LIBRARIES_MB + math.ceil(working / 1e6)


def minutes(batch: Batch, threads: int, config: Config) -> int:
    """Time for a batch. A job that runs out resumes on its next attempt."""
    longest = max(order.longest_seconds for order in batch.orders)
    seconds = _START_SECONDS + _SLOW_NODE * (batch.seconds / threads + longest)
    return math.ceil(min(seconds, config.cluster.seconds) / 60)


def megabytes(batch: Batch, threads: int) -> int:
    """Memory for a batch: its workers, and the writer of its largest series."""
    workers = threads * worker_mb(batch.orders)
    return 500 + workers + max(map(_rows_mb, batch.orders))


def analysis(plan: Plan) -> dict[str, int]:
    """Time and memory for a step of the analysis.

    Each helper holds the rows of one series, and one holds the variables that are not over J.
    """
    config = plan.config
    points = math.prod(config.points.shape)
    rows = [_rows_mb(order) for order in plan.all_orders]
    helpers = config.cluster.cores * (_LIBRARIES_MB + max(rows, default=0))
    return {
        "runtime": 15 + points // 100 + sum(rows) // 5000,
        "mem_mb": 1000 + helpers + points * (2 + len(config.lam)) // 1000,
    }


def _rows_mb(order: Order) -> int:
    """Rows take far more room in memory than they do compressed."""
    return int(40 * order.disk_bytes(order.stages[-1] * len(order.channels)) / 1e6)
