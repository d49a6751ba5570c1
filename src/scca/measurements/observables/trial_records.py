"""Where trial calls of a function are made before a run, and the record of what they have found."""

import json
from dataclasses import replace
from pathlib import Path

from scca.config import Config
from scca.measurements.base import Workload
from scca.measurements.observables.observed import Observed
from scca.store.series import digest
from scca.support import files


def corners(config: Config, measurement: Observed, t: int) -> list[tuple[Workload, str]]:
    """The workload and the channel of the first and of the last cell at one time."""
    curves = [point for _, point in config.points.curves()]
    ends = {(curves[end], measurement.channels[end]) for end in (0, -1)}
    return [(measurement.workload(config, replace(curve, t=t)), channel) for curve, channel in ends]


def read(config: Config, name: str, file: str) -> dict[int, float]:
    """What a file of the output records of an observable, by t."""
    by_time = _whole(config, file).get(_subject(config, name), {})
    return {int(t): value for t, value in by_time.items()}


def write(config: Config, name: str, file: str, by_time: dict[int, float]) -> None:
    """Replace what a file of the output records of an observable."""
    record = _whole(config, file) | {_subject(config, name): by_time}
    files.write_text(Path(config.output, file), json.dumps(record))


def _subject(config: Config, name: str) -> str:
    """A name for all that decides which function is tried."""
    observable = config.observables[name]
    code = observable.code
    return digest([code.name, code.digest, observable.version, observable.parameters])


def _whole(config: Config, file: str) -> dict[str, dict[str, float]]:
    """The whole of a record, which is empty if it is absent or damaged."""
    try:
        return dict(json.loads(Path(config.output, file).read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}
