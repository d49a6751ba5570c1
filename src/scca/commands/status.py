"""What is done and what is still needed. It only reads, so it is safe during a run."""

from dataclasses import dataclass, field
from pathlib import Path

from rich.filesize import decimal

from scca.measurements.base import Order
from scca.output import lock
from scca.report.text import columns
from scca.store import layout, parts
from scca.support import files
from scca.support.messages import span
from scca.sweep.plan import Plan

_CALIBRATION_SECONDS = 20  # of measured work before it outweighs the cost model


@dataclass
class Tally:
    """The state of one kind of work."""

    points: int = 0
    finished: int = 0
    damaged: int = 0
    seconds_spent: float = 0.0
    bytes_used: int = 0
    bytes_needed: float = 0.0
    _model_spent: float = field(default=0.0, repr=False)
    _model_needed: float = field(default=0.0, repr=False)

    @property
    def seconds_needed(self) -> float:
        """The cost model's figure, scaled by how the finished work compares with it."""
        speed = (self.seconds_spent + _CALIBRATION_SECONDS) / (
            self._model_spent + _CALIBRATION_SECONDS
        )
        return self._model_needed * speed

    def add(self, output: Path, order: Order) -> None:
        """Count one order."""
        contents = parts.read(output, order.series)
        rows, wanted = contents.rows, order.forecast(contents.rows)
        self.points += 1
        self.damaged += len(contents.damaged)
        if not rows:
            self._model_needed += order.full_seconds
            self.bytes_needed += order.disk_bytes(wanted * len(order.channels))
            return
        owed = order.absent(rows, wanted)
        self.finished += not order.missing(rows)
        self.seconds_spent += contents.seconds
        self._model_spent += order.seconds(rows.keys())
        self._model_needed += order.seconds(owed)
        self.bytes_needed += order.disk_bytes(len(owed))
        self.bytes_used += sum(_size(part) for part in contents.parts)


def survey(plan: Plan) -> dict[str, Tally]:
    """Tally each measurement that the plan has, by its label."""
    output = Path(plan.config.output)
    layout.check_formats(output)
    tallies: dict[str, Tally] = {}
    for order in plan.all_orders:
        tallies.setdefault(order.measurement.label, Tally()).add(output, order)
    return tallies


@files.despite_stale_handles
def describe(plan: Plan) -> str:
    """The text of `scca status`."""
    output, tallies = Path(plan.config.output), survey(plan)
    header = ["work", "points done", "core-hours used", "still needed", "disk used", "still needed"]
    rows = [
        [
            label,
            f"{tally.finished} of {tally.points}",
            *(f"{seconds / 3600:.3g}" for seconds in (tally.seconds_spent, tally.seconds_needed)),
            *(decimal(int(size)) for size in (tally.bytes_used, tally.bytes_needed)),
        ]
        for label, tally in tallies.items()
    ]
    left = sum(tally.seconds_needed for tally in tallies.values())
    lines = [f"Output: {output}", columns(header, rows)]
    if damaged := sum(tally.damaged for tally in tallies.values()):
        lines.append(f"{damaged} stored parts are damaged; the next run recomputes them.")
    if owner := lock.live_owner(output):
        lines.append(f"Running: {owner}.")
    if any(tally.finished < tally.points for tally in tallies.values()):
        lines.append(f"Estimate: {left / 3600:.3g} core-hours to go, or {span(left)} on one core.")
    elif (output / plan.receipt("report")).exists():
        lines.append(f"Finished. Report: {output / layout.REPORT}")
    else:
        lines.append("All blocks are done; the analysis is not.")
    return "\n".join(lines)


@files.despite_stale_handles
def _size(part: Path) -> int:
    try:
        return sum((part / name).stat().st_blocks * 512 for name in parts.FILES)
    except FileNotFoundError:  # the run has just merged it
        return 0
