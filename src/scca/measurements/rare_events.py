"""Importance sampling of ⟨e^{λJ}⟩ in the light cone.

Each λ ≠ 0 is a channel. A block's row holds log Σw, log Σw² and ΣwJ/Σw of its weights w.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from scca.config import Config, budgets
from scca.measurements import vectors
from scca.measurements.base import Measurement, Workload
from scca.model import scope
from scca.model.point import Point
from scca.model.scope import Feature
from scca.store.blocks import WORD, Blocks
from scca.store.rows import Key, Row, Rows, channel_lam, lam_channel
from scca.store.series import Series


@dataclass(frozen=True)
class Weights:
    """Weights w at one λ, whose mean over all samples estimates ⟨e^{λJ}⟩. One entry a group."""

    samples: NDArray[np.int64]
    log_sum: NDArray[np.float64]  # log Σw
    log_sum_squares: NDArray[np.float64]  # log Σw²
    current: NDArray[np.float64]  # ΣwJ / Σw


class RareEvents(Measurement[dict[float, Weights]]):
    """Weighted light cones, pooled by λ."""

    kind = "rare"
    revision = 1
    rule = "sample_rare"
    label = "rare events"

    def series(self, point: Point, seed: int) -> Series:
        """The samples of a point."""
        blocks = Blocks.of(8 * WORD, 2 * point.t, point.t)
        return Series(self.kind, self.revision, point, seed, 2 * point.t, blocks)

    def workload(self, config: Config, point: Point) -> Workload | None:
        channels = tuple(lam_channel(lam) for lam in config.lam if lam)
        wanted = config.sampling.enabled and config.rare.enabled and channels
        if not (wanted and scope.has(point, Feature.RARE)):
            return None
        series = self.series(point, config.seed)
        samples = budgets.at(config.rare.samples, point.t)
        return Workload(self, series, channels, (series.budget("rare.samples", samples),))

    def compute(self, series: Series, keys: Sequence[Key]) -> dict[Key, Row]:
        from scca.automaton.tilted import TiltedSampler

        rows: dict[Key, Row] = {}
        for channel, same in groupby(sorted(keys), lambda key: key[0]):
            sampler = TiltedSampler(series.point, channel_lam(channel))
            for vector in vectors.filled(series, list(same)):
                sums = sampler.weigh(vector.state, vector.repeats)  # each block fills a lane
                rows |= {key: Row(0, line) for key, line in zip(vector.keys, sums, strict=False)}
        return rows

    def pool(self, workload: Workload, rows: Rows, blocks: int) -> dict[float, Weights]:
        pooled = {}
        for channel in workload.channels:
            if groups := workload.groups(rows, channel, blocks):
                pooled[channel_lam(channel)] = _weights(workload.series, rows, channel, groups)
        return pooled

    def seconds(self, series: Series, channels: Collection[str], samples: int) -> float:
        return samples * vectors.cone_seconds(series.point)

    def working_bytes(self, series: Series) -> float:
        return vectors.working_bytes(series)

    def row_bytes(self, series: Series) -> float:
        return 24


def _weights(series: Series, rows: Rows, channel: str, groups: list[list[int]]) -> Weights:
    indices = [index for group in groups for index in group]
    lengths = [len(group) for group in groups]
    firsts = np.cumsum([0, *lengths[:-1]])
    cells = np.array([rows[channel, index].padded(3) for index in indices])
    log_sum, log_sum_squares = np.logaddexp.reduceat(cells[:, :2], firsts).T
    shares = np.exp(cells[:, 0] - np.repeat(log_sum, lengths))
    samples = np.add.reduceat([series.blocks.size(index) for index in indices], firsts)
    return Weights(samples, log_sum, log_sum_squares, np.add.reduceat(shares * cells[:, 2], firsts))


RARE = RareEvents()
