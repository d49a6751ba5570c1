"""Find how many values a sample has, before a run fills the disk with raw samples."""

import time
from contextlib import suppress
from statistics import mean

from scca.config import Config
from scca.functions import pool
from scca.measurements.observables import trial_records
from scca.measurements.observables.observed import Observed
from scca.store import layout
from scca.support.errors import UserError

_MOST_SECONDS = 20  # after this long, later times are taken to be like the last that was tried


def recorded(config: Config, name: str) -> dict[int, float]:
    """The values in one sample of an observable, at the times that have been tried."""
    return trial_records.read(config, name, layout.SIZES)


def untried(config: Config) -> list[str]:
    """The observables that keep their samples, and have not been tried at all their times."""
    kept = [name for name, observable in config.observables.items() if observable.raw]
    return [name for name in kept if set(config.grid.t) - recorded(config, name).keys()]


def measure(config: Config) -> None:
    """Try the untried observables.

    One that fails here is left to its jobs. They report a mistake, or else can run what this
    machine cannot.
    """
    for name in untried(config):
        try:
            with suppress(UserError):
                trial_records.write(config, name, layout.SIZES, _completed(config, name))
        finally:
            pool.end()


def _completed(config: Config, name: str) -> dict[int, float]:
    """The record of an observable, with the mean size of two corners at each time that it lacks."""
    measurement = Observed(config, name)
    sizes = recorded(config, name)
    deadline = time.monotonic() + _MOST_SECONDS
    size = 0.0
    for t in sorted(set(config.grid.t) - sizes.keys()):
        if not size or time.monotonic() < deadline:
            corners = trial_records.corners(config, measurement, t)
            call = measurement.caller.sample_size
            size = mean(call(workload.series, channel) for workload, channel in corners)
        sizes[t] = size
    return sizes
