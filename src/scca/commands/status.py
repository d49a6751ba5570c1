"""What is done and what is still needed. It only reads, so it is safe during a run."""

from collections.abc import Collection
from dataclasses import dataclass, field
from itertools import groupby
from pathlib import Path

from rich.filesize import decimal

from scca.cluster.pace import Pace
from scca.measurements.base import Workload
from scca.measurements.registry import GATHERED
from scca.output import lock, receipts
from scca.report.text import columns
from scca.store import layout, parts
from scca.support import files
from scca.support.messages import span
from scca.sweep import disk
from scca.sweep.plan import GATHER, Plan


@dataclass
class Tally:
    """The state of one kind of work."""

    kind: str
    points: int = 0
    finished: int = 0
    damaged: int = 0
    bytes_used: int = 0
    bytes_needed: float = 0.0
    modelled: float = 0.0  # the seconds of the work that is left
    pace: Pace = field(default_factory=Pace)

    @property
    def seconds_needed(self) -> float:
        """The time for the work that is left."""
        return self.pace.seconds(self.kind, self.modelled)

    def add(self, output: Path, workload: Workload, stored: Collection[str]) -> None:
        """Count one workload, given the ids of the series that the store has."""
        self.points += 1
        if not stored or workload.series.id not in stored:
            self.modelled += workload.full_seconds
            self.bytes_needed += workload.disk_bytes(
                workload.stages[-1] * len(workload.channels), workload.samples
            )
            return
        contents = parts.read(output, workload.series)
        rows = contents.rows
        owed = workload.absent(rows, workload.forecast(rows))
        self.damaged += len(contents.damaged)
        self.finished += not workload.missing(rows)
        self.pace.add(self.kind, workload.seconds(rows.keys()), contents.seconds)
        self.modelled += workload.seconds(owed)
        samples = sum(workload.series.blocks.size(index) for _, index in owed)
        self.bytes_needed += workload.disk_bytes(len(owed), samples)
        self.bytes_used += sum(map(disk.used_bytes, contents.parts))


def survey(plan: Plan) -> dict[str, Tally]:
    """Tally each measurement that the plan has, by its label."""
    output = Path(plan.config.output)
    layout.check_formats(output)
    tallies = {}
    for measurement, workloads in groupby(
        plan.all_workloads, lambda workload: workload.measurement
    ):
        tally = tallies[measurement.label] = Tally(measurement.kind)
        stored = parts.stored_ids(output, measurement.kind)
        for workload in workloads:
            tally.add(output, workload, stored)
    if GATHER in plan.steps:  # histories.zarr holds them once more
        tally, gathered = tallies[GATHERED.label], disk.used_bytes(output / layout.HISTORIES)
        tally.bytes_used += gathered
        if not _is_done(plan, GATHER):
            tally.bytes_needed += max(disk.gathered_bytes(plan) - gathered, 0)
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
            *(f"{seconds / 3600:.3g}" for seconds in (tally.pace.spent, tally.seconds_needed)),
            *(decimal(int(size)) for size in (tally.bytes_used, tally.bytes_needed)),
        ]
        for label, tally in tallies.items()
    ]
    left = sum(tally.seconds_needed for tally in tallies.values())
    lines = [f"Output: {output}", columns(header, rows)]
    if damaged := sum(tally.damaged for tally in tallies.values()):
        lines.append(f"{damaged} stored parts are damaged; the next run recomputes them.")
    if not _is_done(plan, GATHER) and (shortage := disk.shortage(plan)):
        lines.append(f"A run would be refused: {shortage}.")
    if owner := lock.live_owner(output):
        lines.append(f"Running: {owner}.")
    if any(tally.finished < tally.points for tally in tallies.values()):
        lines.append(f"Estimate: {left / 3600:.3g} core-hours to go, or {span(left)} on one core.")
    elif _is_done(plan, "report") and _is_done(plan, GATHER):
        lines.append(f"Finished. Report: {output / layout.REPORT}")
    else:
        lines.append("All blocks are done; the analysis is not.")
    return "\n".join(lines)


def _is_done(plan: Plan, step: str) -> bool:
    receipt = receipts.read(Path(plan.config.output), layout.receipt(step))
    return step not in plan.steps or receipt.get("digest") == plan.steps[step]
