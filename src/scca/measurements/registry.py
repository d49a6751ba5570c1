"""The measurements that a sweep makes. The rest of scca loops over these, and names none."""

from typing import Any

from scca.measurements.base import Measurement
from scca.measurements.current import CURRENT
from scca.measurements.exact_spatial import EXACT_SPATIAL
from scca.measurements.exact_values import EXACT
from scca.measurements.rare_events import RARE
from scca.measurements.spatial import SPATIAL

MEASUREMENTS: list[Measurement[Any]] = [CURRENT, RARE, SPATIAL, EXACT, EXACT_SPATIAL]
