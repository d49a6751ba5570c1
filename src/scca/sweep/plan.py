"""From a config to the work that it asks for, gathered into jobs. Light to import."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import get_args

from scca import __version__
from scca.config import Config
from scca.exact.limits import max_t
from scca.measurements import cost
from scca.model.point import Point
from scca.report.catalogue import CAPTIONS
from scca.store import layout
from scca.store.series import Key, Kind, Rows, Series, digest, lam_channel

FIGURE_SETS = tuple(CAPTIONS)
_STEPS = ("merge", "fit", "compare", *FIGURE_SETS, "report")
_JOB_SECONDS = 60  # a job takes cheap points until it has this much work
_JOB_ORDERS = 250
_MANY_JOBS = 256  # a large sweep is cut into about this many


@dataclass(frozen=True)
class Order:
    """What a config wants of one series: the first blocks of each channel.

    With a target error, the budget doubles from `stages[0]` blocks until the target is met. Only
    the counts of whole stages decide that, so neither timing nor the workers can move the end.
    """

    series: Series
    channels: tuple[str, ...]
    stages: tuple[int, ...]
    target: float | None = None

    def blocks(self, rows: Rows) -> int:
        """The blocks wanted of each channel, as far as the rows at hand can tell."""
        for count in self.stages[:-1]:
            if self.absent(rows, count) or self.meets_target(rows, count):
                return count
        return self.stages[-1]

    def meets_target(self, rows: Rows, count: int) -> bool:
        """Whether the first `count` blocks are there and reach the target error."""
        error = self._error(rows, count)
        return error is not None and error <= (self.target or 0)

    def missing(self, rows: Rows) -> list[Key]:
        """The rows to compute next. There are none when the order is finished."""
        return self.absent(rows, self.blocks(rows))

    def absent(self, rows: Rows, count: int) -> list[Key]:
        """The keys of the first `count` blocks that are not among the rows."""
        keys = ((channel, k) for channel in self.channels for k in range(count))
        return [key for key in keys if key not in rows]

    def forecast(self, rows: Rows) -> int:
        """The blocks that the order will probably end with: the cap, until there are samples."""
        reached = self.blocks(rows)
        errors = [(count, self._error(rows, count)) for count in self.stages if count <= reached]
        known = [(count, error) for count, error in errors if error is not None]
        if not self.target or not known:
            return self.stages[-1]
        count, error = known[-1]
        needed = self.series.blocks.start(count) * (error / self.target) ** 2
        enough = (n for n in self.stages if n >= count and self.series.blocks.start(n) >= needed)
        return next(enough, self.stages[-1])

    def seconds(self, keys: list[Key]) -> float:
        """The estimated cost of some rows."""
        if self.series.kind != "exact":
            samples = sum(self.series.blocks.size(index) for _, index in keys)
            return cost.sampling_seconds(self.series, samples, len(keys))
        law = ("pmf", 0) in keys
        parts = [0] * law + [len(keys) - law] * (len(keys) > law)
        return sum(cost.exact_seconds(self.series.point, fields) for fields in parts)

    @cached_property
    def full_seconds(self) -> float:
        """The estimated cost from nothing to the cap."""
        if self.series.kind == "exact":
            return self.seconds([(channel, 0) for channel in self.channels])
        count = self.stages[-1]
        samples = self.series.blocks.start(count)
        return len(self.channels) * cost.sampling_seconds(self.series, samples, count)

    def _error(self, rows: Rows, count: int) -> float | None:
        """The relative error of κ₂ in the first `count` blocks, if they are all there."""
        from scca.analysis.distribution import relative_error
        from scca.measurements import pooling

        if not self.target or self.absent(rows, count):
            return None
        histograms = pooling.histograms(self.series, rows, count)
        assert histograms is not None
        error = relative_error(histograms)
        if math.isnan(error):  # no fluctuation seen: either there is none, or it is rare
            return 0.0 if self.series.point.certain else math.inf
        return error


@dataclass(frozen=True)
class Batch:
    """The orders of one Snakemake job."""

    kind: Kind
    orders: tuple[Order, ...]

    @cached_property
    def id(self) -> str:
        """A digest of all that the job must do."""
        return digest([(o.series.id, o.channels, o.stages, o.target) for o in self.orders])

    @property
    def seconds(self) -> float:
        """The estimated cost."""
        return sum(order.full_seconds for order in self.orders)


class Plan:
    """All the work of a config."""

    def __init__(self, config: Config) -> None:
        self.config = config

    def orders(self, point: Point) -> dict[Kind, Order]:
        """The work for one point."""
        config, sampling = self.config, self.config.sampling
        fields = tuple(lam_channel(lam) for lam in config.lam if lam)
        orders: dict[Kind, Order] = {}
        if sampling.enabled:
            plain = Series.plain(point, config.seed, sampling.length)
            cap = sampling.max_rings or sampling.rings
            first = plain.blocks.start(plain.blocks.count(sampling.rings))
            budgets = [min(first << k, cap) for k in range((cap // first).bit_length() + 1)]
            stages = tuple(sorted({plain.blocks.count(budget) for budget in budgets}))
            orders["plain"] = Order(plain, ("J",), stages, sampling.target_error)
        if sampling.enabled and config.rare.enabled and fields:
            rare = Series.rare(point, config.seed)
            orders["rare"] = Order(rare, fields, (rare.blocks.count(config.rare.samples),))
        if config.exact.enabled and point.t <= min(config.exact.max_t, max_t(point.gamma)):
            orders["exact"] = Order(Series("exact", point), ("pmf", *fields), (1,))
        return orders

    @cached_property
    def all_orders(self) -> list[Order]:
        """The work for every point."""
        return [o for _, point in self.config.points.points() for o in self.orders(point).values()]

    @cached_property
    def batches(self) -> dict[str, Batch]:
        """The jobs that compute, by id."""
        limit = max(_JOB_SECONDS, sum(o.full_seconds for o in self.all_orders) / _MANY_JOBS)
        batches = (
            Batch(kind, orders)
            for kind in get_args(Kind)
            for orders in _cut([o for o in self.all_orders if o.series.kind == kind], limit)
        )
        return {batch.id: batch for batch in batches}

    @cached_property
    def analysis_id(self) -> str:
        """A digest of all that the results depend on."""
        return digest([__version__, self.config.resolved(without=("output", "cluster"))])

    def receipt(self, step: str, name: str | None = None) -> str:
        """The receipt of a job that computes the batch `name`, or of a step of the analysis."""
        return f"{layout.RECEIPTS}/{step}-{name or self.analysis_id}.json"

    def batch_receipts(self) -> list[str]:
        """The receipts of all the jobs that compute."""
        return [self.receipt(batch.kind, name) for name, batch in self.batches.items()]

    def receipts(self) -> list[str]:
        """All the receipts of a finished run."""
        return self.batch_receipts() + [self.receipt(step) for step in _STEPS]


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
