"""Histograms of the current: on a ring in equilibrium, and in the light cone otherwise.

The one channel is "J". A block's row holds its counts, from J = `start`.
"""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from scca.config import Config
from scca.measurements import vectors
from scca.measurements.base import Measurement, Workload
from scca.model import outcomes
from scca.model.point import Point
from scca.stats import jackknife
from scca.stats.moments import cumulants
from scca.store.blocks import Blocks
from scca.store.rows import Key, Row, Rows, stack, trimmed
from scca.store.series import Series


@dataclass(frozen=True)
class Histograms:
    """Counts of the current J in each group."""

    j_min: int
    counts: NDArray[np.int64]  # [group, J - j_min]
    rings: int  # initial conditions in all groups together
    length: int  # sites of a ring, or the 2t movers of a light cone


class Current(Measurement[Histograms]):
    """Plain sampling."""

    kind = "plain"
    revision = 1
    rule = "simulate"
    label = "histograms"

    def series(self, point: Point, seed: int, length: int | None) -> Series:
        """The samples of a point. `length` applies to rings only, and is 4t by default."""
        sites = (length or 4 * point.t) if point.equilibrium else 2 * point.t
        blocks = Blocks.of(vectors.least_block(point), sites, point.t)
        return Series(self.kind, self.revision, point, seed, sites, blocks)

    def workload(self, config: Config, point: Point) -> Workload | None:
        sampling = config.sampling
        if not sampling.enabled:
            return None
        series = self.series(point, config.seed, sampling.length)
        rings, cap = sampling.rings_at(point.t)
        first = series.blocks.start(series.budget("sampling.rings", rings))
        budgets = [min(first << k, cap) for k in range((cap // first).bit_length() + 1)]
        stages = {series.budget("sampling.max_rings", budget) for budget in budgets}
        return Workload(self, series, ("J",), tuple(sorted(stages)), sampling.target_error)

    def compute(self, series: Series, keys: Sequence[Key]) -> dict[Key, Row]:
        from scca.automaton.cone import ConeSampler
        from scca.automaton.ring import RingSampler

        point, rows = series.point, {}
        sampler = RingSampler(point, series.length) if point.equilibrium else ConeSampler(point)
        for vector in vectors.filled(series, keys):
            counts = np.zeros((len(vector.owner), 4 * point.t + 1), np.int64)
            sampler.add(counts, vector.owner, vector.state, vector.repeats)
            for key, line in zip(vector.keys, counts, strict=False):
                rows[key] = trimmed(-2 * point.t, line)
        return rows

    def pool(self, workload: Workload, rows: Rows, blocks: int) -> Histograms | None:
        groups = workload.groups(rows, "J", blocks)
        if not groups:
            return None
        pooled = []
        for group in groups:
            start, matrix = stack([rows["J", index] for index in group])
            pooled.append(Row(start, matrix.sum(axis=0)))
        rings = sum(workload.series.blocks.size(index) for group in groups for index in group)
        return Histograms(*stack(pooled), rings, workload.series.length)

    def error(self, workload: Workload, rows: Rows, blocks: int) -> float:
        """The relative error of κ₂."""
        pooled = self.pool(workload, rows, blocks)
        assert pooled is not None
        j_min = pooled.j_min
        value, err = jackknife.of_histograms(lambda p: cumulants(j_min, p)[..., 1], pooled.counts)
        if not value:  # no fluctuation seen: either there is none, or it is rare
            return 0.0 if outcomes.is_certain(workload.series.point) else math.inf
        return float(err / value)

    def seconds(self, series: Series, channels: Collection[str], samples: int) -> float:
        if series.point.equilibrium:
            return samples * vectors.ring_seconds(series.point, series.length)
        return samples * vectors.cone_seconds(series.point)

    def working_bytes(self, series: Series) -> float:
        return vectors.working_bytes(series)

    def row_bytes(self, series: Series) -> float:
        return 30 * series.point.t**0.4


CURRENT = Current()
