"""Find out what some stored samples rest on, if they have no record. Version 0.3 kept none.

A few of their blocks are computed again. That shows which files the function reads, and whether
those still give the same samples.
"""

from pathlib import Path

from scca.config import Config
from scca.functions import pool
from scca.functions.inputs import ABSENT
from scca.functions.loading import Raised
from scca.functions.record import shown
from scca.functions.usage import Usage
from scca.measurements.base import Workload
from scca.measurements.observables import block_sums
from scca.measurements.observables.observed import Observed
from scca.store import parts
from scca.support.errors import UserError
from scca.support.messages import listed, say


def adopt(config: Config) -> None:
    """Make a record for each observable that has samples but no record."""
    for name in config.observables:
        measurement = Observed(config, name)
        if measurement.record.exists():
            continue
        try:
            _adopt(config, measurement)
        except Raised as error:  # it may run only on the workers, whose first blocks then tell
            say(f"warning: it is unknown which files the stored samples of {name} rest on: {error}")
        finally:
            pool.end()


def _adopt(config: Config, measurement: Observed) -> None:
    """Compute again the first blocks of the first and the last point that the store has."""
    output = Path(config.output)
    stored_ids = parts.stored_ids(output, measurement.kind)
    planned = (measurement.workload(config, point) for _, point in config.points.points())
    stored = [workload for workload in planned if workload.series.id in stored_ids]
    used = Usage()
    is_repeated = True
    for workload in dict.fromkeys([*stored[:1], *stored[-1:]]):
        used_here, is_repeated_here = _compute_again(output, workload)
        used |= used_here
        is_repeated &= is_repeated_here

    code = measurement.observable.code
    digests = used.digests(code.start)
    read = [shown(source, code) for source in digests if digests[source] != {ABSENT}]
    if read and not is_repeated:
        raise UserError(
            f"{measurement.label}: {measurement.observable.function} reads {listed(read)}, and no "
            "longer gives the stored samples. Restore what has changed, or raise its `version`"
        )
    measurement.record.add(used)


def _compute_again(output: Path, workload: Workload) -> tuple[Usage, bool]:
    """Compute the first stored block of each channel. Return what that uses, and if they agree."""
    held = parts.read(output, workload.series).rows
    first_indices = dict(sorted(held, reverse=True))
    keys = [(name, first_indices[name]) for name in workload.channels if name in first_indices]
    if not keys:
        return Usage(), True
    outcome = workload.measurement.perform(workload.series, keys, pool.OWN_RUN)
    return outcome.used, all(block_sums.agree(held[key], outcome.rows[key]) for key in keys)
