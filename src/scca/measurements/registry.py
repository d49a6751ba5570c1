"""The measurements that a sweep makes. The workflow knows them from here alone."""

from typing import Any

from scca.measurements.base import Measurement
from scca.measurements.current import CURRENT
from scca.measurements.exact_spatial import EXACT_SPATIAL
from scca.measurements.exact_values import EXACT
from scca.measurements.histories import HISTORIES
from scca.measurements.observed import Observed
from scca.measurements.rare_events import RARE
from scca.measurements.spatial import SPATIAL

MEASUREMENTS: list[Measurement[Any]] = [CURRENT, RARE, SPATIAL, HISTORIES, EXACT, EXACT_SPATIAL]

# The measurement whose samples are a result in themselves, and get a dataset of their own.
GATHERED = HISTORIES

# The class of which each observable of a config is one further measurement.
OBSERVED = Observed
