"""What a Dask worker runs."""

import time
from collections.abc import Sequence

from scca import __version__
from scca.measurements.base import Order
from scca.measurements.registry import MEASUREMENTS
from scca.store.rows import Key, Row
from scca.support.errors import UserError


def version() -> str:
    """What must be the same on every worker."""
    return f"{__version__} (revisions {'.'.join(str(one.revision) for one in MEASUREMENTS)})"


def compute(order: Order, keys: Sequence[Key], expected: str) -> tuple[dict[Key, Row], float]:
    """Return the rows and the seconds that they took."""
    if version() != expected:  # a worker may join after the cluster was checked
        raise UserError(f"a Dask worker has scca {version()}, but this run has {expected}")
    start = time.perf_counter()
    rows = order.measurement.compute(order.series, keys)
    return rows, time.perf_counter() - start
