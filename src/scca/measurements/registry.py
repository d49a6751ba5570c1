"""The measurements that a sweep makes. The workflow knows them from here alone."""

from collections.abc import Mapping
from typing import Any

from scca.config import Config
from scca.measurements.base import Measurement, Workload
from scca.measurements.current import CURRENT
from scca.measurements.exact_spatial import EXACT_SPATIAL
from scca.measurements.exact_values import EXACT
from scca.measurements.histories import HISTORIES
from scca.measurements.observables.observed import Observed
from scca.measurements.observables.raw import RawObserved
from scca.measurements.rare_events import RARE
from scca.measurements.spatial import SPATIAL
from scca.model.point import Point

MEASUREMENTS: list[Measurement[Any]] = [CURRENT, RARE, SPATIAL, HISTORIES, EXACT, EXACT_SPATIAL]


def built_in(config: Config) -> list[Measurement[Any]]:
    """Those of scca's own measurements that may apply to a config."""
    return MEASUREMENTS if config.points.has_state else []


def workloads_at(config: Config, point: Point) -> list[Workload]:
    """The workloads that a config asks for at one point, apart from its observables."""
    workloads = (measurement.workload(config, point) for measurement in built_in(config))
    return [workload for workload in workloads if workload]


def of_observable(config: Config, name: str, costs: Mapping[int, float] | None = None) -> Observed:
    """The measurement of one observable. `costs` are any timings of its function, by t."""
    kind = RawObserved if config.observables[name].raw else Observed
    return kind(config, name, costs)
