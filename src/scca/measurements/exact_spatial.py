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

_KEY = ("x", 0)


class ExactSpatial(Measurement[Row]):
    """It is cheap, so `exact.max_t` does not hold it back. It pools to the whole light cone."""

    kind = "exact_spatial"
    revision = 1
    rule = "solve_spatial"
    has_kernel = False
    label = "exact spatial values"
    priority = 1

    def workload(self, config: Config, point: Point) -> Workload | None:
        wanted = config.spatial.enabled and config.exact.enabled
        if not wanted or point.t > MAX_SPATIAL_T or not scope.has(point, Feature.EXACT_SPATIAL):
            return None
        return Workload(self, Series(self.kind, self.revision, point), ("x",), (1,))

    def compute(self, series: Series, keys: Sequence[Key]) -> dict[Key, Row]:
        point = series.point
        values = spatial.correlation(point) if point.equilibrium else spatial.profile(point)
        return {_KEY: trimmed(point.sites.start, values)}

    def pool(self, workload: Workload, rows: Rows, blocks: int) -> Row | None:
        if _KEY not in rows:
            return None
        (start, values), sites = rows[_KEY], workload.series.point.sites
        return Row(sites.start, Row(start - sites.start, values).padded(len(sites)))

    def seconds(self, series: Series, channels: Collection[str], samples: int) -> float:
        return 5e-6 * series.point.t + 3e-9 * series.point.t**2

    def working_bytes(self, series: Series) -> float:
        return 300 * series.point.t

    def row_bytes(self, series: Series) -> float:
        return 30 * series.point.t


EXACT_SPATIAL = ExactSpatial()
