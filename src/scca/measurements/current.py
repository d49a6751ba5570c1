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

_CHANNEL = "J"


@dataclass(frozen=True)
class Histograms:
    """Counts of the current J in each group."""

    j_min: int
    counts: NDArray[np.int64]  # [group, J - j_min]
    rings: int  # initial conditions in all groups together
    length: int  # sites of a ring, or the 2t movers of a light cone


class Current(Measurement[Histograms]):
    """Samples the current with no weights, and counts its values."""

    kind = "plain"
    revision = 1
    rule = "simulate"
    label = "histograms"

    def series(self, point: Point, seed: int, length: int | None) -> Series:
        """The series of a point. `length` applies to rings only, and is 4t by default."""
        ring_length = length or 4 * point.t
        sites = ring_length if point.equilibrium else 2 * point.t
        blocks = Blocks.of(vectors.least_block(point), sites, point.t)
        return Series(self.kind, self.revision, point, seed, sites, blocks)

    def workload(self, config: Config, point: Point) -> Workload | None:
        sampling = config.sampling
        if not sampling.enabled:
            return None
        series = self.series(point, config.seed, sampling.length)
        rings, max_rings = sampling.rings_at(point.t)
        stages = _stages(series, rings, max_rings)
        return Workload(self, series, (_CHANNEL,), stages, sampling.target_error)

    def workload_of(self, point: Point, seed: int, length: int | None, rings: int) -> Workload:
        """The work for a fixed number of rings, outside any config."""
        series = self.series(point, seed, length)
        return Workload(self, series, (_CHANNEL,), (series.budget("rings", rings),))

    def compute(self, series: Series, keys: Sequence[Key]) -> dict[Key, Row]:
        from scca.automaton.cone import ConeSampler
        from scca.automaton.ring import RingSampler

        point = series.point
        sampler = RingSampler(point, series.length) if point.equilibrium else ConeSampler(point)
        rows = {}
        for vector in vectors.filled(series, keys):
            counts = np.zeros((len(vector.owner), 4 * point.t + 1), np.int64)
            sampler.add(counts, vector.owner, vector.state, vector.repeats)
            for key, block_counts in zip(vector.keys, counts, strict=False):
                rows[key] = trimmed(-2 * point.t, block_counts)
        return rows

    def pool(self, workload: Workload, rows: Rows, blocks: int) -> Histograms | None:
        groups = workload.groups(rows, _CHANNEL, blocks)
        if not groups:
            return None
        series = workload.series
        group_rows = []
        rings = 0
        for group in groups:
            start, by_block = stack([rows[_CHANNEL, index] for index in group])
            group_rows.append(Row(start, by_block.sum(axis=0)))
            rings += sum(series.blocks.size(index) for index in group)
        j_min, counts = stack(group_rows)
        return Histograms(j_min, counts, rings, series.length)

    def error(self, workload: Workload, rows: Rows, blocks: int) -> float:
        """The relative error of κ₂."""
        pooled = self.pool(workload, rows, blocks)
        assert pooled is not None
        j_min = pooled.j_min

        def variance_of(pmf: NDArray[np.float64]) -> NDArray[np.float64]:
            return cumulants(j_min, pmf)[..., 1]

        variance, error = jackknife.of_histograms(variance_of, pooled.counts)
        if not variance:  # no fluctuation seen: either there is none, or it is rare
            return 0.0 if outcomes.is_certain(workload.series.point) else math.inf
        return float(error / variance)

    def seconds(self, series: Series, channels: Collection[str], samples: int) -> float:
        if series.point.equilibrium:
            return samples * vectors.ring_seconds(series.point, series.length)
        return samples * vectors.cone_seconds(series.point)

    def working_bytes(self, series: Series) -> float:
        return vectors.working_bytes(series)

    def row_bytes(self, series: Series) -> float:
        return 30 * series.point.t**0.4


def _stages(series: Series, rings: int, max_rings: int) -> tuple[int, ...]:
    """The numbers of blocks of a budget that doubles from `rings` until it reaches `max_rings`."""
    first_blocks = series.budget("sampling.rings", rings)
    first_rings = series.blocks.start(first_blocks)
    doublings = (max_rings // first_rings).bit_length()
    stages = set()
    for doubling in range(doublings + 1):
        budget = min(first_rings * 2**doubling, max_rings)
        stages.add(series.budget("sampling.max_rings", budget))
    return tuple(sorted(stages))


CURRENT = Current()
