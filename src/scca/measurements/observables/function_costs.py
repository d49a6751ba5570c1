"""Time users' functions before their jobs go to a queue, which must be told how long they take.

The times are written down and never measured again, so that every process of a run, and every
later run, cuts the work into the same jobs. No result depends on them.
"""

from scca.config import Config
from scca.functions import pool
from scca.measurements.base import Workload
from scca.measurements.observables import trial_records
from scca.measurements.observables.observed import Observed
from scca.store import layout
from scca.support.messages import say

_LONG_CALL_SECONDS = 0.2  # beside such a call, the cost of calling no longer counts
_SLOW_CALL_SECONDS = 5  # after a call this long, later times are not tried
_SLOW_POWER = 2  # their cost is taken to grow with this power of t, as on a ring of 4t sites
_FIRST_TRIAL_BLOCK = 1  # the block before it has smaller calls
_BLOCKS_APART = 128  # from one trial call to the next, which makes it up to four times larger


def recorded(config: Config) -> dict[str, dict[int, float]]:
    """The seconds for one sample of each observable, at the times that have been tried."""
    return {name: trial_records.read(config, name, layout.COSTS) for name in config.observables}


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
        trial_records.write(config, name, layout.COSTS, known | measured)


def time_function(config: Config, name: str, times: list[int]) -> dict[int, float]:
    """Measure the seconds for one sample at some ascending times.

    Each is the mean over two corners of the grid and of the parameters: the first and the last.
    """
    measurement = Observed(config, name)
    costs: dict[int, float] = {}
    for t in times:
        trials = trial_records.corners(config, measurement, t)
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
