"""Rough costs on one core, for sizing tasks and jobs and for forecasts. No result depends on them.

The constants are fitted to the machine of docs/performance.md.
"""

import math

from scca.model.point import Point
from scca.store.series import Series

_BLOCK_SECONDS = 1e-4
_WORKER_MB = 350


def sampling_seconds(series: Series, samples: int, blocks: int) -> float:
    """Time for some blocks of one channel."""
    point, t = series.point, series.point.t
    packed = min(1.0, (point.rho_left + 0.08) * (point.rho_right + 0.08))
    if series.kind == "plain" and point.equilibrium:
        nanoseconds = series.length * (0.5 + 0.0023 * (min(t, 256) + max(t - 256, 0) * packed))
    else:
        nanoseconds = 100 + t * (0.9 + 0.0023 * t * (packed if t >= 128 else 1))
    return 1e-9 * nanoseconds * samples + _BLOCK_SECONDS * blocks


def exact_seconds(point: Point, fields: int) -> float:
    """Time for the law, or for `fields` values of λ if that is not 0."""
    spread = math.sqrt(point.t * sum(r * (1 - r) for r in (point.rho_left, point.rho_right)))
    size, rank = _kernel_shape(point)
    surpluses = 1 + 9 * spread * (1 + fields / 2)
    return 0.01 + surpluses * (3e-4 + (1e-5 * size + 1e-6 * rank**2 + 1e-9 * rank**3) * (rank > 0))


def memory_mb(series: Series) -> int:
    """Peak memory of a worker."""
    if series.kind == "exact":
        size, rank = _kernel_shape(series.point)
        working = 64 * size * rank + 8000 * series.point.t
    else:
        working = 96 * series.length + 320 * series.point.t
    return _WORKER_MB + math.ceil(working / 1e6)


def disk_bytes(series: Series, rows: int) -> float:
    """Space for `rows` rows after compression, with the two files that hold them."""
    per_row = 30 * series.point.t**0.4 if series.kind == "plain" else 24
    return 8192 + rows * per_row if rows else 0


def _kernel_shape(point: Point) -> tuple[float, float]:
    size = point.t * min(point.rho_left, point.rho_right) + 4 * math.sqrt(point.t)
    if point.gamma in (0, 1):
        return size, 0
    return size, min(size, 4 * math.sqrt(size * point.gamma / (1 - point.gamma)))
