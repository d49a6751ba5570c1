"""The measurements that a sweep makes. The rest of scca loops over these, and names none."""

from typing import Any

from scca.measurements.base import Measurement
from scca.measurements.current import CURRENT
from scca.measurements.exact_values import EXACT
from scca.measurements.rare_events import RARE

MEASUREMENTS: list[Measurement[Any]] = [CURRENT, RARE, EXACT]
