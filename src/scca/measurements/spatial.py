"""Charge in space: its correlation on a ring in equilibrium, and its profile otherwise.

The one channel is "x". A block's row holds the sums that `automaton/spatial.py` describes.
"""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.typing import NDArray

from scca.config import Config, budgets
from scca.measurements import vectors
from scca.measurements.base import Measurement, Workload
from scca.model import initial, scope
from scca.model.point import Point
from scca.model.scope import Feature
from scca.store.blocks import Blocks
from scca.store.rows import Key, Row, Rows, trimmed
from scca.store.series import Series

_TRANSFORM_GATES = 4096  # the Fourier transforms of a site, in the time of gates
_TRANSFORM_SECONDS = 6e-9


@dataclass(frozen=True)
class Fields:
    """The mean over the rings of each group, at each x from `x_min` on."""

    x_min: int
    charge: NDArray[np.float64]  # [group, x]: the connected correlation, or the profile
    density: NDArray[np.float64] | None  # beside a profile
    rings: NDArray[np.int64]  # [group]
    length: int  # sites of a ring, or the 4t movers at a junction


class Spatial(Measurement[Fields]):
    """Sampling of the correlation or the profile."""

    kind = "spatial"
    revision = 1
    rule = "simulate_spatial"
    label = "spatial sums"

    def series(self, point: Point, seed: int, length: int | None) -> Series:
        """The samples of a point. A ring exceeds 4t sites, to keep the ballistic peaks apart."""
        sites = 4 * point.t
        if point.equilibrium:
            sites = smooth_length(max(length or 0, sites + 2))
        blocks = Blocks.of(vectors.least_block(point), sites, point.t + _TRANSFORM_GATES)
        return Series(self.kind, self.revision, point, seed, sites, blocks)

    def workload(self, config: Config, point: Point) -> Workload | None:
        wanted = config.spatial.enabled and config.sampling.enabled
        if not (wanted and scope.has(point, Feature.SPATIAL)):
            return None
        series = self.series(point, config.seed, config.sampling.length)
        rings = budgets.at(config.spatial.rings, point.t)
        return Workload(self, series, ("x",), (series.budget("spatial.rings", rings),))

    def compute(self, series: Series, keys: Sequence[Key]) -> dict[Key, Row]:
        from scca.automaton.spatial import CorrelationSampler, ProfileSampler

        point, rows = series.point, {}
        sampler = (
            CorrelationSampler(point, series.length) if point.equilibrium else ProfileSampler(point)
        )
        for vector in vectors.filled(series, keys):
            sums = np.zeros((len(vector.owner), sampler.width), np.int64)
            sampler.add(sums, vector.owner, vector.state, vector.repeats)
            for key, line in zip(vector.keys, sums, strict=False):
                rows[key] = trimmed(0, line)
        return rows

    def pool(self, workload: Workload, rows: Rows, blocks: int) -> Fields | None:
        groups, series = workload.groups(rows, "x", blocks), workload.series
        if not groups:
            return None
        point, t = series.point, series.point.t
        rings = np.array([sum(map(series.blocks.size, group)) for group in groups])
        means = np.zeros((len(groups), 4 * t + 5 if point.equilibrium else 8 * t))
        group_of = {index: k for k, group in enumerate(groups) for index in group}
        for channel, index in rows:  # in their stored order, so that each part is read once
            if index in group_of:
                means[group_of[index]] += rows[channel, index].padded(means.shape[1])
        means /= rings[:, None]
        if point.equilibrium:
            return Fields(
                -2 * t, _connected(point, series.length, means), None, rings, series.length
            )
        return Fields(1 - 2 * t, means[:, : 4 * t], means[:, 4 * t :], rings, series.length)

    def seconds(self, series: Series, channels: Collection[str], samples: int) -> float:
        point = series.point
        if point.equilibrium:
            transforms = 3e-7 + _TRANSFORM_SECONDS * series.length
            return samples * (vectors.ring_seconds(point, series.length) + transforms)
        return samples * 2 * vectors.cone_seconds(point)

    def working_bytes(self, series: Series) -> float:
        return vectors.working_bytes(series) + 80 * series.length + 4e6

    def row_bytes(self, series: Series) -> float:
        return 12 * series.point.t


def smooth_length(least: int) -> int:
    """The shortest even ring from `least` on with no prime factor above 5, which transforms fast.

    >>> smooth_length(6), smooth_length(4098), smooth_length(16386)
    (6, 4320, 17280)
    """
    odd_parts = (3**threes * 5**fives for threes, fives in product(range(17), range(12)))
    return min(odd << max((math.ceil(least / odd) - 1).bit_length(), 1) for odd in odd_parts)


def _connected(point: Point, length: int, means: NDArray[np.float64]) -> NDArray[np.float64]:
    """Take its known mean off each charge, in place. Else the total charge is the noise."""
    means /= length
    right, left = (point.rho_left * b for b in initial.mover_charges(point, point.b_left))
    correlation, totals = means[:, :-4], means[:, -4:]
    rights, lefts = totals[:, ::2].sum(1, keepdims=True), totals[:, 1::2].sum(1, keepdims=True)
    # An even x pairs movers of the same direction, and an odd x those of opposite ones.
    correlation[:, ::2] += (right**2 + left**2) / 2 - right * rights - left * lefts
    correlation[:, 1::2] += right * left - left * rights - right * lefts
    return correlation


SPATIAL = Spatial()
