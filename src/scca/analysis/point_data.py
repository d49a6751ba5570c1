"""What the measurements hand to the analysis."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from scca.measurements.base import Measurement, Pooled
from scca.model.point import Point


@dataclass(frozen=True)
class PointData:
    """All that is known of one point. Any measurement may be absent."""

    point: Point
    lams: Sequence[float]
    pooled: Mapping[str, Any]  # by the kind of the measurement
    complete: bool = True  # false while the run still owes this point some work
    target_met: bool = True
    max_order: int = 4  # of the cumulants
    exact_wanted: bool = False  # whether to add the exact values that cost nothing

    def of(self, measurement: Measurement[Pooled]) -> Pooled | None:
        """The pooled rows of a measurement, if there are any."""
        return self.pooled.get(measurement.kind)
