"""From a config to the work that it asks for, gathered into jobs. Light to import."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

from scca.config import Config, budgets
from scca.measurements.base import Order
from scca.measurements.registry import MEASUREMENTS
from scca.model.point import Point
from scca.store import layout
from scca.store.series import digest
from scca.sweep import software

FIGURE_SETS = ("figures",)
PIECE = "_piece"  # ends the names of the rules and receipts of pieces
_JOB_SECONDS = 60  # a job takes cheap points until it has this much work
_PIECE_SECONDS = 600  # a piece of a point must be worth a submitted job
_JOB_ORDERS = 250
_MANY_JOBS = 256  # a large sweep is cut into about this many


def rule_names() -> list[str]:
    """The rules of the workflow, except those for pieces."""
    analysis = ["merge", "fit", "compare", "label", "plot", "report"]
    return ["all", *(measurement.rule for measurement in MEASUREMENTS), *analysis]


def receipt_name(step: str, name: str) -> str:
    """A receipt, from the output folder."""
    return f"{layout.RECEIPTS}/{step}-{name}.json"


@dataclass(frozen=True)
class Batch:
    """The orders of one Snakemake job."""

    kind: str
    orders: tuple[Order, ...]
    after: tuple[str, ...] = ()  # the ids of the batches that must come first

    @property
    def is_piece(self) -> bool:
        """Whether it only does some of the work of a later batch, side by side with others."""
        return self.orders[0].piece is not None

    @cached_property
    def id(self) -> str:
        """A digest of all that the job must do."""
        return digest(
            [(o.series.id, o.channels, o.stages, o.target, str(o.piece)) for o in self.orders]
        )

    @property
    def receipt(self) -> str:
        """The output of its job."""
        return receipt_name(self.kind + PIECE if self.is_piece else self.kind, self.id)

    @property
    def seconds(self) -> float:
        """The estimated cost."""
        return sum(order.full_seconds for order in self.orders)


def orders_at(config: Config, point: Point) -> list[Order]:
    """The work for one point."""
    orders = (measurement.order(config, point) for measurement in MEASUREMENTS)
    return [order for order in orders if order]


class Plan:
    """All the work of a config, for the software at hand unless other `digests` are given."""

    def __init__(self, config: Config, digests: software.Digests | None = None) -> None:
        self.config, self.software = config, digests or software.digests()
        # Of the times that share their budgets, the last has the smallest blocks and so the most.
        given = config.all_budgets.values()
        last = {tuple(budgets.at(budget, t) for budget in given): t for t in config.grid.t}
        for (_, point), t in product(config.points.curves(), last.values()):
            orders_at(config, replace(point, t=t))  # refuses too large a budget

    @cached_property
    def all_orders(self) -> list[Order]:
        """The work for every point."""
        return [
            o for _, point in self.config.points.points() for o in orders_at(self.config, point)
        ]

    @cached_property
    def batches(self) -> dict[str, Batch]:
        """The jobs that compute, by id."""
        limit = max(_JOB_SECONDS, sum(o.full_seconds for o in self.all_orders) / _MANY_JOBS)
        batches = []
        for measurement in MEASUREMENTS:
            for orders in _cut([o for o in self.all_orders if o.measurement is measurement], limit):
                after: tuple[str, ...] = ()
                # An order that is worth cutting exceeds the limit, and so has a batch to itself.
                for wave in orders[0].waves(max(limit, _PIECE_SECONDS)):
                    pieces = [Batch(measurement.kind, (piece,), after) for piece in wave]
                    batches += pieces
                    after = tuple(piece.id for piece in pieces)
                batches.append(Batch(measurement.kind, orders, after))
        return {batch.id: batch for batch in batches}

    def unproven_pieces(self, finished: Collection[str]) -> list[str]:
        """The receipts of the pieces whose whole batch is not among the `finished` receipts.

        A piece's receipt vouches for no file, so it counts only once the whole is done.
        """
        open_series = {
            batch.orders[0].series.id
            for batch in self.batches.values()
            if not batch.is_piece and batch.receipt not in finished
        }
        pieces = (batch for batch in self.batches.values() if batch.is_piece)
        return [b.receipt for b in pieces if b.orders[0].series.id in open_series]

    @cached_property
    def steps(self) -> dict[str, str]:
        """For each step of the analysis, a digest of all that its results depend on."""
        config = self.config.resolved(without=("output", "cluster"))
        title, settings = config.pop("title"), config.pop("analysis")
        merged = digest([self.software.analysis, config, settings["max_order"]])
        compared = digest([merged, settings])
        drawn = digest([compared, self.software.report])
        return {
            "merge": merged,
            "fit": compared,
            "compare": compared,
            "label": digest([compared, title]),
            **dict.fromkeys(FIGURE_SETS, drawn),
            "report": digest([drawn, title]),
        }

    def receipt(self, step: str) -> str:
        """The receipt of a step of the analysis."""
        return receipt_name(step, self.steps[step])

    def batch_receipts(self) -> list[str]:
        """The receipts of all the jobs that compute."""
        return [batch.receipt for batch in self.batches.values()]

    def receipts(self) -> list[str]:
        """All the receipts of a finished run."""
        return self.batch_receipts() + [self.receipt(step) for step in self.steps]


def _cut(orders: list[Order], limit: float) -> Iterator[tuple[Order, ...]]:
    batch: list[Order] = []
    seconds = 0.0
    for order in orders:
        if batch and (seconds + order.full_seconds > limit or len(batch) == _JOB_ORDERS):
            yield tuple(batch)
            batch, seconds = [], 0.0
        batch.append(order)
        seconds += order.full_seconds
    if batch:
        yield tuple(batch)
