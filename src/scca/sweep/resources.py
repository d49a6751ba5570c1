"""The time and memory that a submitted job asks for."""

import math
from collections.abc import Iterable
from pathlib import Path

from scca.config import Config
from scca.config.values import megabytes as stated_megabytes
from scca.measurements.base import Order
from scca.store import parts
from scca.store.blocks import MAX_GROUPS
from scca.support.errors import UserError
from scca.support.machine import LIBRARIES_MB
from scca.support.messages import span
from scca.sweep.plan import Batch, Plan

_SLOW_NODE = 4  # requests allow for cores this much slower than the cost model's
_FAST_NODE = 2  # and refusals for cores this much faster
_START_SECONDS = 300
_SNAKEMAKE_MB = 700  # with the fork server


def task_mb(orders: Iterable[Order]) -> int:
    """The memory for the largest task, beyond that of the libraries."""
    return math.ceil(max(order.measurement.working_bytes(order.series) for order in orders) / 1e6)


def require_time(output: Path, orders: Iterable[Order], seconds: int) -> None:
    """Refuse work that is still to do, and has a task that no job of `seconds` can finish."""
    for order in orders:
        too_long = order.longest_seconds > _FAST_NODE * seconds
        if too_long and order.missing(parts.read(output, order.series).rows):
            raise UserError(
                f"cluster.walltime leaves a job {span(seconds)} to work, but one task of the "
                f"{order.measurement.label} at {order.series.point} takes about "
                f"{span(order.longest_seconds)}"
            )


def minutes(batch: Batch, threads: int, config: Config) -> int:
    """Time for a batch. A job that runs out resumes on its next attempt."""
    longest = max(order.longest_seconds for order in batch.orders)
    own = 0 if batch.after and not batch.is_piece else batch.seconds  # else pieces have done it
    return _minutes(_START_SECONDS + _SLOW_NODE * (own / threads + longest), config)


def megabytes(batch: Batch, threads: int, config: Config) -> int:
    """Memory for a batch: its workers, and the writer of its largest series."""
    workers = threads * (LIBRARIES_MB + task_mb(batch.orders))
    return _at_least_stated(_SNAKEMAKE_MB + workers + max(map(_rows_mb, batch.orders)), config)


def analysis(plan: Plan) -> tuple[int, int]:
    """Minutes and megabytes for a step of the analysis.

    Each helper holds the rows of one series, and one holds the variables that are not over J.
    """
    config = plan.config
    points = math.prod(config.points.shape)
    rows = [_rows_mb(order) for order in plan.all_orders]
    helpers = config.cluster.cores * (LIBRARIES_MB + max(rows, default=0))
    memory = _SNAKEMAKE_MB + helpers + points * (2 + len(config.lam)) // 1000
    seconds = 900 + points * 0.6 + sum(rows) / 80
    return _minutes(seconds, config), _at_least_stated(memory, config)


def _minutes(seconds: float, config: Config) -> int:
    return math.ceil(min(seconds, config.cluster.seconds) / 60)


def _at_least_stated(needed: int, config: Config) -> int:
    return max(needed, stated_megabytes(config.cluster.memory or "0MB"))


def _rows_mb(order: Order) -> int:
    """Rows take far more room in memory than they do compressed.

    Of a large series, only the keys, a few parts and the sums of its groups are ever there.
    """
    rows = order.stages[-1] * len(order.channels)
    most = 500 * rows + 8 * parts.FULL_BYTES + 10 * order.disk_bytes(MAX_GROUPS)
    return int(min(40 * order.disk_bytes(rows), most) / 1e6)
