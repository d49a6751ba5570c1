"""What the measurements hand to the analysis."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from scca.measurements.base import Measurement, Pooled
from scca.model.point import Point


@dataclass(frozen=True)
class PointData:
    """All that the measurements know of one point. Any measurement may be absent."""

    point: Point
    lams: Sequence[float]  # the counting fields
    pooled: Mapping[str, Any]  # the pooled rows of each measurement, by its kind
    complete: bool = True  # false while the run still owes this point some work
    target_met: bool = True  # false if the config has a target error that is not reached
    max_order: int = 4  # the highest order of a cumulant
    exact_wanted: bool = False  # whether to add the exact values that cost nothing

    def of(self, measurement: Measurement[Pooled]) -> Pooled | None:
        """Return the pooled rows of a measurement, or None if there are none."""
        return self.pooled.get(measurement.kind)
