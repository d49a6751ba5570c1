"""The exact correlation or profile. The one row, of the channel "x", holds it from x = `start`."""

from collections.abc import Collection, Sequence

from scca.config import Config
from scca.exact import spatial
from scca.exact.limits import MAX_SPATIAL_T
from scca.measurements.base import Measurement, Workload
from scca.model import scope
from scca.model.point import Point
from scca.model.scope import Feature
from scca.store.rows import Key, Row, Rows, trimmed
from scca.store.series import Series

_CHANNEL = "x"
_KEY = (_CHANNEL, 0)


class ExactSpatial(Measurement[Row]):
    """Solves for the exact correlation in equilibrium, and for the exact profile otherwise.

    That is cheap, so `exact.max_t` does not limit it. The pooled row spans the whole light cone.
    """

    kind = "exact_spatial"
    revision = 1
    rule = "solve_spatial"
    has_kernel = False
    label = "exact spatial values"
    priority = 1

    def workload(self, config: Config, point: Point) -> Workload | None:
        if not (config.spatial.enabled and config.exact.enabled):
            return None
        if point.t > MAX_SPATIAL_T or not scope.has(point, Feature.EXACT_SPATIAL):
            return None
        series = Series(self.kind, self.revision, point)
        return Workload(self, series, channels=(_CHANNEL,), stages=(1,))

    def compute(self, series: Series, keys: Sequence[Key]) -> dict[Key, Row]:
        point = series.point
        values = spatial.correlation(point) if point.equilibrium else spatial.profile(point)
        return {_KEY: trimmed(point.sites.start, values)}

    def pool(self, workload: Workload, rows: Rows, blocks: int) -> Row | None:
        if _KEY not in rows:
            return None
        stored = rows[_KEY]
        sites = workload.series.point.sites
        from_first_site = Row(stored.start - sites.start, stored.values)
        return Row(sites.start, from_first_site.padded(len(sites)))

    def seconds(self, series: Series, channels: Collection[str], samples: int) -> float:
        return 5e-6 * series.point.t + 3e-9 * series.point.t**2

    def working_bytes(self, series: Series) -> float:
        return 300 * series.point.t

    def row_bytes(self, series: Series) -> float:
        return 30 * series.point.t


EXACT_SPATIAL = ExactSpatial()
