"""From a config to the work that it asks for, gathered into jobs. Light to import."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import cached_property
from itertools import product

import numpy as np

from scca.config import Config, budgets
from scca.measurements.base import Measurement, Workload
from scca.measurements.registry import MEASUREMENTS
from scca.model.point import Point
from scca.store import layout
from scca.store.series import digest
from scca.sweep import boxes, software

GATHER = "gather_histories"  # a step that only a sweep with histories has
_STEPS = ("merge", "fit", "compare", "label", "plot", "report", GATHER)
_FEW_POINTS = 300  # up to which a job for each costs little
_JOB_SECONDS = 60  # a box takes cheap points until it has this much work
_PIECE_SECONDS = 600  # a piece of a point must be worth a submitted job
_MANY_JOBS = 128  # a large sweep is cut into boxes of at most this share of it


class Cut(StrEnum):
    """How the grid is shared out among the jobs of a rule. It changes no result."""

    POINTS = "points"  # one job for each, unless there are too many
    QUEUE = "queue"  # boxes that are worth submitting, and pieces of heavy points
    WHOLE = "whole"  # one job


@dataclass(frozen=True, eq=False)
class Job:
    """The work of a computing rule in one box, or in some blocks of one point: a *piece*."""

    box: str
    workloads: tuple[Workload, ...]
    after: tuple["Job", ...] = ()  # the pieces that must come first

    @property
    def measurement(self) -> Measurement[object]:
        """What it computes."""
        return self.workloads[0].measurement

    @property
    def is_piece(self) -> bool:
        """Whether it only does some of the work of a later job, side by side with others."""
        return self.workloads[0].piece is not None

    @cached_property
    def receipt(self) -> str:
        """Its output."""
        blocks = self.workloads[0].piece
        piece = f"/blocks={blocks[0]}..{blocks[-1]}" if blocks else ""
        return layout.receipt(f"{self.measurement.rule}/{self.box}{piece}")

    @property
    def digest(self) -> str:
        """A name for all that it must do."""
        return digest([(o.series.id, o.channels, o.stages, o.target) for o in self.workloads])

    @cached_property
    def seconds(self) -> float:
        """The estimated cost, less what its pieces do."""
        if self.after and not self.is_piece:
            return 0.0
        return sum(workload.full_seconds for workload in self.workloads)


def rule_names() -> list[str]:
    """The rules that the workflow may have, except those for pieces."""
    return ["all", *(measurement.rule for measurement in MEASUREMENTS), *_STEPS]


def workloads_at(config: Config, point: Point) -> list[Workload]:
    """The work for one point."""
    workloads = (measurement.workload(config, point) for measurement in MEASUREMENTS)
    return [workload for workload in workloads if workload]


class Plan:
    """All the work of a config, for the software at hand unless other `digests` are given."""

    def __init__(self, config: Config, digests: software.Digests | None = None) -> None:
        self.config, self.software = config, digests or software.digests()
        # Of the times that share their budgets, the last has the smallest blocks and so the most.
        given = config.all_budgets.values()
        last = {tuple(budgets.at(budget, t) for budget in given): t for t in config.grid.t}
        for (_, point), t in product(config.points.curves(), last.values()):
            workloads_at(config, replace(point, t=t))  # refuses too large a budget

    @cached_property
    def _workloads(self) -> list[list[Workload | None]]:
        """For each measurement, its workload at each point. A curve's is at its last."""
        points = [point for _, point in self.config.points.points()]

        def own(measurement: Measurement[object], point: Point) -> Workload | None:
            workload = measurement.workload(self.config, point)
            return workload if workload and workload.series.point.t == point.t else None

        return [[own(one, point) for point in points] for one in MEASUREMENTS]

    @property
    def all_workloads(self) -> list[Workload]:
        """The work for every point."""
        return [workload for workloads in self._workloads for workload in workloads if workload]

    def jobs(self, cut: Cut) -> Iterator[Job]:
        """Yield the jobs that compute."""
        grid, names = self.config.points, boxes.Names(self.config.points)
        costs = np.array([[o.full_seconds if o else 0.0 for o in some] for some in self._workloads])
        points = costs.shape[1]
        most_seconds = max(_JOB_SECONDS, costs.sum() / _MANY_JOBS)
        most_points = max(_FEW_POINTS, points // _MANY_JOBS)
        if cut is Cut.WHOLE:
            most_seconds, most_points = np.inf, points
        elif cut is Cut.POINTS and points <= _FEW_POINTS:
            most_points = 1
        numbers = np.arange(points).reshape(grid.shape)
        for workloads, seconds in zip(self._workloads, costs, strict=True):
            for box in boxes.cut(seconds.reshape(grid.shape), most_seconds, most_points):
                inside = tuple(filter(None, (workloads[k] for k in numbers[box].flat)))
                name = names.of(box)
                pieces: tuple[Job, ...] = ()
                # A workload that is worth cutting exceeds the limit, and so has a box to itself.
                piece_seconds = max(most_seconds, _PIECE_SECONDS)
                for side_by_side in inside[0].rounds(piece_seconds) if cut is Cut.QUEUE else ():
                    pieces = tuple(Job(name, (piece,), pieces) for piece in side_by_side)
                    yield from pieces
                yield Job(name, inside, pieces)

    @cached_property
    def steps(self) -> dict[str, str]:
        """For each step of the analysis, a digest of all that its results depend on."""
        config = self.config.resolved(without=("output", "cluster"))
        title, settings = config.pop("title"), config.pop("analysis")
        merged = digest([self.software.analysis, config, settings["max_order"]])
        compared = digest([merged, settings])
        drawn = digest([compared, self.software.report])
        gathered = digest([self.software.analysis, *map(config.get, ("seed", "grid", "histories"))])
        return {
            **({GATHER: gathered} if self.config.keeps_histories else {}),
            "merge": merged,
            "fit": compared,
            "compare": compared,
            "label": digest([compared, title]),
            "plot": drawn,
            "report": digest([drawn, title]),
        }
