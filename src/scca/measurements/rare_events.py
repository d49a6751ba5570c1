"""Importance sampling of ⟨e^{λJ}⟩ in the light cone.

Each λ ≠ 0 is a channel. A block's row holds log Σw, log Σw² and ΣwJ/Σw of its weights w.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import chain, groupby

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

_LEAST_BLOCK = 8 * WORD
_ROW_VALUES = 3
_WEIGHT_SECONDS = 80e-9  # roughly, to find the weight of one sample


@dataclass(frozen=True)
class Weights:
    """Sums over each group of the weights w at one λ. The mean of w estimates ⟨e^{λJ}⟩."""

    samples: NDArray[np.int64]
    log_sum: NDArray[np.float64]  # log Σw
    log_sum_squares: NDArray[np.float64]  # log Σw²
    current: NDArray[np.float64]  # ΣwJ / Σw


class RareEvents(Measurement[dict[float, Weights]]):
    """Samples weighted light cones, and pools them separately for each λ."""

    kind = "rare"
    revision = 1
    rule = "sample_rare"
    label = "rare events"

    def series(self, point: Point, seed: int) -> Series:
        """The series of a point, which holds every λ."""
        blocks = Blocks.of(_LEAST_BLOCK, 2 * point.t, point.t)
        return Series(self.kind, self.revision, point, seed, 2 * point.t, blocks)

    def workload(self, config: Config, point: Point) -> Workload | None:
        channels = _channels(config.lam)
        if not (config.sampling.enabled and config.rare.enabled and channels):
            return None
        if not scope.has(point, Feature.RARE):
            return None
        series = self.series(point, config.seed)
        samples = budgets.at(config.rare.samples, point.t)
        return Workload(self, series, channels, (series.budget("rare.samples", samples),))

    def workload_of(self, point: Point, seed: int, lams: Sequence[float], samples: int) -> Workload:
        """The work for a fixed number of samples at each λ, outside any config."""
        series = self.series(point, seed)
        return Workload(self, series, _channels(lams), (series.budget("rare_samples", samples),))

    def compute(self, series: Series, keys: Sequence[Key]) -> dict[Key, Row]:
        from scca.automaton.tilted import TiltedSampler

        rows: dict[Key, Row] = {}
        for channel, channel_keys in groupby(sorted(keys), lambda key: key[0]):
            sampler = TiltedSampler(series.point, channel_lam(channel))
            for vector in vectors.filled(series, list(channel_keys)):
                lanes = sampler.weigh(vector.state, vector.repeats)  # each block fills a lane
                for key, sums in zip(vector.keys, lanes, strict=False):
                    rows[key] = Row(0, sums)
        return rows

    def pool(self, workload: Workload, rows: Rows, blocks: int) -> dict[float, Weights]:
        pooled = {}
        for channel in workload.channels:
            groups = workload.groups(rows, channel, blocks)
            if groups:
                pooled[channel_lam(channel)] = _weights(workload.series, rows, channel, groups)
        return pooled

    def seconds(self, series: Series, channels: Collection[str], samples: int) -> float:
        return samples * (vectors.cone_seconds(series.point) + _WEIGHT_SECONDS)

    def working_bytes(self, series: Series) -> float:
        return vectors.working_bytes(series)

    def row_bytes(self, series: Series) -> float:
        return 8 * _ROW_VALUES


def _channels(lams: Sequence[float]) -> tuple[str, ...]:
    """The channels of some values of λ. λ = 0 needs no sampling, and has none."""
    return tuple(lam_channel(lam) for lam in lams if lam)


def _weights(series: Series, rows: Rows, channel: str, groups: list[list[int]]) -> Weights:
    """Combine the sums of one channel's blocks into those of their groups."""
    indices = list(chain.from_iterable(groups))
    group_lengths = [len(group) for group in groups]
    group_starts = np.cumsum([0, *group_lengths[:-1]])

    by_block = np.array([rows[channel, index].padded(_ROW_VALUES) for index in indices])
    block_log_sum, _, block_current = by_block.T
    block_samples = [series.blocks.size(index) for index in indices]

    log_sum, log_sum_squares = np.logaddexp.reduceat(by_block[:, :2], group_starts).T
    share_of_group = np.exp(block_log_sum - np.repeat(log_sum, group_lengths))
    return Weights(
        samples=np.add.reduceat(block_samples, group_starts),
        log_sum=log_sum,
        log_sum_squares=log_sum_squares,
        current=np.add.reduceat(share_of_group * block_current, group_starts),
    )


RARE = RareEvents()
