"""From a config to the work that it asks for, gathered into jobs. Light to import."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import cached_property
from itertools import chain, groupby
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scca.config import Config, budgets
from scca.measurements.base import Measurement, Workload
from scca.measurements.observables.observed import Observed
from scca.measurements.registry import MEASUREMENTS, built_in, of_observable, workloads_at
from scca.model.point import Point
from scca.output import receipts
from scca.pipeline import software, steps
from scca.pipeline.step import StepJob
from scca.store import layout
from scca.store.series import digest
from scca.sweep.plan import boxes

_FEW_POINTS = 300  # up to this many points, a job for each costs little
_JOB_SECONDS = 60  # a box takes cheap points until it has this much work
_PIECE_SECONDS = 600  # a piece of a point must be worth a submitted job
_MANY_JOBS = 128  # in a large sweep, a box may hold one part in this many of the work

Costs = Mapping[str, Mapping[int, float]]  # the seconds for one sample, by observable and by t


class Cut(StrEnum):
    """How the grid is shared out among the jobs of a rule. It changes no result."""

    POINTS = "points"  # one job for each, unless there are too many
    QUEUE = "queue"  # boxes that are worth submitting, and pieces of heavy points
    WHOLE = "whole"  # one job


@dataclass(frozen=True, eq=False)
class Job:
    """The work of a computing rule in one box, or in some blocks of one point: a *piece*."""

    box: str  # its name, with the job's wildcards
    workloads: tuple[Workload, ...]
    after: tuple["Job", ...] = ()  # the pieces that must come first

    @property
    def measurement(self) -> Measurement[object]:
        """The measurement that the job computes."""
        return self.workloads[0].measurement

    @property
    def is_piece(self) -> bool:
        """Whether the job does only some of the work of a later job, side by side with others."""
        return self.workloads[0].piece is not None

    @cached_property
    def receipt(self) -> str:
        """The name of the job's receipt, which is its only output."""
        blocks = self.workloads[0].piece
        piece = f"/blocks={blocks[0]}..{blocks[-1]}" if blocks else ""
        return layout.receipt(f"{self.measurement.rule}/{self.box}{piece}")

    @property
    def digest(self) -> str:
        """A digest of all that the job must do."""
        requests = [
            (workload.series.id, workload.channels, workload.stages, workload.target)
            for workload in self.workloads
        ]
        return digest(requests)

    @cached_property
    def seconds(self) -> float:
        """The estimated cost of the job, less the work that its pieces do."""
        if self.after and not self.is_piece:
            return 0.0
        return sum(workload.full_seconds for workload in self.workloads)


def rule_names() -> list[str]:
    """The rules that the workflow may have, except those for pieces."""
    computing = [measurement.rule for measurement in MEASUREMENTS]
    return ["all", *computing, Observed.rule, *(step.name for step in steps.STEPS)]


class Plan:
    """All the work of a config, for the software at hand unless other `digests` are given."""

    def __init__(self, config: Config, digests: software.Digests | None = None) -> None:
        self.config = config
        self.software = digests or software.digests()
        _refuse_too_large_budgets(config)

    @cached_property
    def _built_in_workloads(self) -> list[list[Workload | None]]:
        """For each of scca's own measurements, its workload at each point."""
        return [self._at_each_point(measurement) for measurement in built_in(self.config)]

    def _workloads(self, costs: Costs) -> list[list[Workload | None]]:
        """For each measurement, its workload at each point, or None where it has none."""
        config = self.config
        observed = [of_observable(config, name, costs.get(name)) for name in config.observables]
        return self._built_in_workloads + [self._at_each_point(one) for one in observed]

    def _at_each_point(self, measurement: Measurement[Any]) -> list[Workload | None]:
        return [self._own_workload(measurement, point) for point in self._points]

    @cached_property
    def _points(self) -> list[Point]:
        return [point for _, point in self.config.points.points()]

    def _own_workload(self, measurement: Measurement[object], point: Point) -> Workload | None:
        """A point's workload. One that a whole curve shares belongs to the curve's last point."""
        workload = measurement.workload(self.config, point)
        if workload and workload.series.point.t == point.t:
            return workload
        return None

    @property
    def all_workloads(self) -> list[Workload]:
        """The workloads of every point, one measurement after another."""
        return [workload for workload in chain.from_iterable(self._workloads({})) if workload]

    @property
    def workloads_by_measurement(self) -> dict[Measurement[Any], list[Workload]]:
        """The workloads of each measurement that has any."""
        groups = groupby(self.all_workloads, lambda workload: workload.measurement)
        return {measurement: list(workloads) for measurement, workloads in groups}

    def jobs(self, cut: Cut, trial_costs: Costs | None = None) -> Iterator[Job]:
        """Yield the jobs that compute. Those of an observable are sized by its `trial_costs`."""
        table = self._workloads(trial_costs or {})
        grid = self.config.points
        names = boxes.Names(grid)
        costs = np.array([_costs(workloads) for workloads in table])
        most_seconds, most_points = _box_limits(costs, cut)
        piece_seconds = max(most_seconds, _PIECE_SECONDS)
        point_numbers = np.arange(costs.shape[1]).reshape(grid.shape)

        for workloads, seconds in zip(table, costs, strict=True):
            for box in boxes.cut(seconds.reshape(grid.shape), most_seconds, most_points):
                at_points = [workloads[number] for number in point_numbers[box].flat]
                inside = tuple(workload for workload in at_points if workload)
                # A workload that is worth cutting exceeds the limit, and so has a box to itself.
                rounds = inside[0].rounds(piece_seconds) if cut is Cut.QUEUE else []
                name = inside[0].measurement.wildcards + names.of(box)
                yield from _jobs_of_box(name, inside, rounds)

    @cached_property
    def step_jobs(self) -> dict[str, StepJob]:
        """The jobs of the analysis, by their names."""
        return {job.name: job for job in steps.jobs(self.config)}

    @cached_property
    def step_digests(self) -> dict[str, str]:
        """For each job of the analysis, a digest of all that its results depend on."""
        return {name: job.digest(self.software) for name, job in self.step_jobs.items()}

    def has_receipt(self, step_job: str) -> bool:
        """Whether a job of the analysis has run for this plan. Its files are not checked."""
        receipt = receipts.read(Path(self.config.output), layout.receipt(step_job))
        return receipt.get("digest") == self.step_digests[step_job]


def _refuse_too_large_budgets(config: Config) -> None:
    """Make the workloads that have the most blocks, since making one refuses too large a budget.

    Of the times that share their budgets, the last has the smallest blocks and so the most.
    """
    all_budgets = config.all_budgets.values()
    last_times = {}
    for t in config.grid.t:
        budgets_at_t = tuple(budgets.at(budget, t) for budget in all_budgets)
        last_times[budgets_at_t] = t
    for _, point in config.points.curves():
        for t in last_times.values():
            workloads_at(config, replace(point, t=t))


def _costs(workloads: list[Workload | None]) -> list[float]:
    """The estimated seconds of each workload, and 0 where there is none."""
    return [workload.full_seconds if workload else 0.0 for workload in workloads]


def _box_limits(costs: NDArray[np.float64], cut: Cut) -> tuple[float, int]:
    """The most seconds and the most points of a box, given `costs[measurement, point]`."""
    points = costs.shape[1]
    if cut is Cut.WHOLE:
        return np.inf, points
    most_seconds = max(_JOB_SECONDS, costs.sum() / _MANY_JOBS)
    if cut is Cut.POINTS and points <= _FEW_POINTS:
        return most_seconds, 1
    return most_seconds, max(_FEW_POINTS, points // _MANY_JOBS)


def _jobs_of_box(
    name: str, workloads: tuple[Workload, ...], rounds: list[list[Workload]]
) -> Iterator[Job]:
    """Yield a job for each piece in `rounds`, and then the job of the whole box.

    Each waits for the pieces of the round before it.
    """
    previous_round: tuple[Job, ...] = ()
    for pieces in rounds:
        this_round = tuple(Job(name, (piece,), after=previous_round) for piece in pieces)
        yield from this_round
        previous_round = this_round
    yield Job(name, workloads, after=previous_round)
