"""Time users' functions before their jobs go to a queue, which must be told how long they take.

The times are written down and never measured again, so that every process of a run, and every
later run, cuts the work into the same jobs. No result depends on them.
"""

import json
from dataclasses import replace
from pathlib import Path

from scca.config import Config
from scca.functions import pool
from scca.measurements.base import Workload
from scca.measurements.observables.observed import Observed
from scca.store import layout
from scca.store.series import digest
from scca.support import files
from scca.support.messages import say

_LONG_CALL_SECONDS = 0.2  # beside such a call, the cost of calling no longer counts
_SLOW_CALL_SECONDS = 5  # after a call this long, later times are not tried
_SLOW_POWER = 2  # their cost is taken to grow with this power of t, as on a ring of 4t sites
_FIRST_TRIAL_BLOCK = 1  # the block before it has smaller calls
_BLOCKS_APART = 128  # from one trial call to the next, which makes it up to four times larger


def recorded(config: Config) -> dict[str, dict[int, float]]:
    """The seconds for one sample of each observable, at the times that have been tried."""
    record = _read(config)
    costs = {}
    for name in config.observables:
        by_time = record.get(_subject(config, name), {})
        costs[name] = {int(t): seconds for t, seconds in by_time.items()}
    return costs


def measure(config: Config) -> None:
    """Try each observable at the times that have no record yet."""
    for name, known in recorded(config).items():
        times = [t for t in config.grid.t if t not in known]
        if not times:
            continue
        function = config.observables[name].function
        say(f"timing a few calls of {function}, to size its jobs")
        try:
            measured = time_function(config, name, times)
        finally:
            pool.end()
        record = _read(config) | {_subject(config, name): known | measured}
        files.write_text(Path(config.output, layout.COSTS), json.dumps(record))


def time_function(config: Config, name: str, times: list[int]) -> dict[int, float]:
    """Measure the seconds for one sample at some ascending times.

    Each is the mean over two corners of the grid and of the parameters: the first and the last.
    """
    measurement = Observed(config, name)
    curves = [point for _, point in config.points.curves()]
    corners = {(curves[end], measurement.channels[end]) for end in (0, -1)}
    costs: dict[int, float] = {}
    for t in times:
        trials = [
            (measurement.workload(config, replace(curve, t=t)), channel)
            for curve, channel in corners
        ]
        if not costs:
            _sample_seconds(*trials[0], warming_up=True)  # which loads and compiles
        costs[t] = sum(_sample_seconds(*trial) for trial in trials) / len(trials)
        if costs[t] * trials[0][0].series.blocks.size(0) > _SLOW_CALL_SECONDS:
            break
    last = max(costs)
    return {t: costs.get(t, costs[last] * (t / last) ** _SLOW_POWER) for t in times}


def _sample_seconds(workload: Workload, channel: str, *, warming_up: bool = False) -> float:
    """The time for one sample, from ever larger calls of a workload until one is long enough."""
    measurement = workload.measurement
    assert isinstance(measurement, Observed)
    last_block = workload.stages[-1] - 1
    for index in [*range(_FIRST_TRIAL_BLOCK, last_block, _BLOCKS_APART), last_block]:
        seconds, samples = measurement.caller.time_call(workload.series, channel, index)
        is_largest = samples < workload.series.blocks.size(index)
        is_largest |= samples == workload.series.blocks.size(last_block)
        if warming_up or is_largest or seconds >= _LONG_CALL_SECONDS:
            break
    return seconds / samples


def _subject(config: Config, name: str) -> str:
    """A name for all that decides which function is timed."""
    observable = config.observables[name]
    code = observable.code
    return digest([code.name, code.digest, observable.version, observable.parameters])


def _read(config: Config) -> dict[str, dict[str, float]]:
    """The record of all the trials, which is empty if it is absent or damaged."""
    try:
        return dict(json.loads(Path(config.output, layout.COSTS).read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}
