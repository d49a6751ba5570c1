"""What is done and what is still needed. It only reads, so it is safe during a run."""

from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from rich.filesize import decimal

from scca.cluster.pace import Pace, Work
from scca.measurements.base import Measurement, Timing, Workload
from scca.measurements.observables import sample_sizes, sources
from scca.output import lock
from scca.report.text import columns
from scca.store import layout, parts
from scca.support import files
from scca.support.messages import span
from scca.sweep.plan import disk
from scca.sweep.plan.jobs import Plan


@dataclass
class Tally:
    """The state of one kind of work."""

    measurement: Measurement[Any]
    points: int = 0
    finished: int = 0
    damaged: int = 0
    bytes_used: int = 0
    bytes_needed: float = 0.0
    left: list[Work] = field(default_factory=list)
    pace: Pace = field(default_factory=Pace)

    @property
    def seconds_needed(self) -> float:
        """The time for the work that is left."""
        return self.pace.seconds(self.left)

    @property
    def is_estimated(self) -> bool:
        """Whether that time rests on anything. A user's function must have run before."""
        return self.pace.knows(self.measurement)

    def add(self, output: Path, workload: Workload, stored: Collection[str]) -> None:
        """Count one workload, given the ids of the series that the store has."""
        self.points += 1
        if stored and workload.series.id in stored:
            self._add_stored(output, workload)
        else:
            self._add_new(workload)

    def _add_new(self, workload: Workload) -> None:
        """Count a workload of which the store has nothing."""
        self.left.append(Work.whole(workload))
        self.bytes_needed += workload.full_bytes

    def _add_stored(self, output: Path, workload: Workload) -> None:
        """Count a workload of which the store has some blocks, or all."""
        contents = parts.read(output, workload.series)
        rows = contents.rows
        to_compute = workload.absent(rows, workload.forecast(rows))
        self.damaged += len(contents.damaged)
        if not workload.missing(rows):
            self.finished += 1
        done = [key for key in rows if workload.has_block(rows, key)]
        timing = Timing(workload.seconds(done), contents.seconds)
        self.pace.add(workload.series.kind, workload.series.point.t, timing)
        self.left.append(Work(workload, workload.seconds(to_compute)))
        samples = sum(workload.series.blocks.size(index) for _, index in to_compute)
        self.bytes_needed += workload.disk_bytes(len(to_compute), samples)
        self.bytes_used += sum(map(disk.used_bytes, contents.parts))


def survey(plan: Plan) -> dict[str, Tally]:
    """Tally each measurement that the plan has, by its label."""
    output = Path(plan.config.output)
    layout.check_formats(output)
    tallies = {}
    for measurement, workloads in plan.workloads_by_measurement.items():
        tally = Tally(measurement)
        tallies[measurement.label] = tally
        stored = parts.stored_ids(output, measurement.kind)
        for workload in workloads:
            tally.add(output, workload, stored)
        if kept := measurement.kept(plan.config):
            used = disk.used_bytes(output / kept.dataset)
            tally.bytes_used += used
            if not plan.has_receipt(kept.step_job):
                tally.bytes_needed += max(disk.dataset_bytes(workloads) - used, 0)
    return tallies


@files.despite_stale_handles
def describe(plan: Plan) -> str:
    """The text of `scca status`."""
    output = Path(plan.config.output)
    tallies = survey(plan)
    lines = [f"Output: {output}", _table(tallies)]
    if damaged := sum(tally.damaged for tally in tallies.values()):
        lines.append(f"{damaged} stored parts are damaged; the next run recomputes them.")
    steps_left = [job for job in plan.step_jobs if not plan.has_receipt(job)]
    if shortage := disk.shortage(plan, steps_left):
        lines.append(f"A run would be refused: {shortage}.")
    for name in sample_sizes.untried(plan.config):
        lines.append(
            f"The disk for the raw samples of {name} assumes that each is one number, until a run "
            "has called the function."
        )
    lines += [f"{sentences}." for sentences in sources.news(plan.config)]
    if owner := lock.live_owner(output):
        lines.append(f"Running: {owner}.")
    lines.append(_conclusion(output, tallies.values(), steps_left))
    return "\n".join(lines)


def _table(tallies: dict[str, Tally]) -> str:
    """A table with a row for each measurement."""
    header = ["work", "points done", "core-hours used", "hours to go", "disk used", "disk to go"]
    rows = [
        [
            label,
            f"{tally.finished} of {tally.points}",
            _hours(tally.pace.spent),
            _hours(tally.seconds_needed) if tally.is_estimated else "unknown",
            decimal(int(tally.bytes_used)),
            decimal(int(tally.bytes_needed)),
        ]
        for label, tally in tallies.items()
    ]
    return columns(header, rows)


def _conclusion(output: Path, tallies: Collection[Tally], steps_left: list[str]) -> str:
    """The last line of the status: the cost of the blocks to come, or how the analysis stands."""
    if any(tally.finished < tally.points for tally in tallies):
        return _estimate(tallies)
    if steps_left:
        return "All blocks are done; the analysis is not."
    return f"Finished. Report: {output / layout.REPORT}"


def _estimate(tallies: Collection[Tally]) -> str:
    """The cost of the blocks to come, as far as it is known."""
    seconds = sum(tally.seconds_needed for tally in tallies if tally.is_estimated)
    estimate = (
        f"Estimate: {_hours(seconds)} core-hours to go, or {span(seconds)} on one core. "
        "Starting, compiling and the analysis come on top of that."
    )
    if all(tally.is_estimated for tally in tallies):
        return estimate
    unknown = "The cost of an observable is unknown until it has run; a few samples will tell."
    if not seconds:
        return unknown
    return f"{estimate}\nIt leaves out the observables that have not run. {unknown}"


def _hours(seconds: float) -> str:
    """Write a time in hours. One of a few seconds gets no digits, since start-up would swamp it."""
    hours = seconds / 3600
    return "<0.001" if 0 < hours < 0.001 else f"{hours:.3g}"
