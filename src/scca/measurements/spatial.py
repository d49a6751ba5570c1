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

_CHANNEL = "x"
_TOTALS = 4  # the total charges at the end of a correlation's row
_TRANSFORM_GATES = 4096  # the Fourier transforms of a site, in the time of gates
_TRANSFORM_SITE_SECONDS = 4.5e-9
_TRANSFORM_RING_SECONDS = 2.5e-6  # whatever the length of the ring
_MOST_THREES = 16  # among the prime factors of a ring's length
_MOST_FIVES = 11


@dataclass(frozen=True)
class SpatialMeans:
    """The spatial means over the rings of each group, at each x from `x_min` on."""

    x_min: int
    charge: NDArray[np.float64]  # [group, x]: the connected correlation, or the profile
    density: NDArray[np.float64] | None  # [group, x]: of particles, which only a profile has
    rings: NDArray[np.int64]  # [group]
    length: int  # sites of a ring, or the 4t movers at a junction


class Spatial(Measurement[SpatialMeans]):
    """Samples the correlation in equilibrium, and the profile otherwise."""

    kind = "spatial"
    revision = 1
    rule = "simulate_spatial"
    label = "spatial sums"

    def series(self, point: Point, seed: int, length: int | None) -> Series:
        """The series of a point. A ring exceeds 4t sites, to keep the ballistic peaks apart."""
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
        return Workload(self, series, (_CHANNEL,), (series.budget("spatial.rings", rings),))

    def workload_of(self, point: Point, seed: int, length: int | None, rings: int) -> Workload:
        """The work for a fixed number of rings, outside any config."""
        series = self.series(point, seed, length)
        return Workload(self, series, (_CHANNEL,), (series.budget("rings", rings),))

    def compute(self, series: Series, keys: Sequence[Key]) -> dict[Key, Row]:
        from scca.automaton.spatial import CorrelationSampler, ProfileSampler

        point = series.point
        sampler: CorrelationSampler | ProfileSampler
        if point.equilibrium:
            sampler = CorrelationSampler(point, series.length)
        else:
            sampler = ProfileSampler(point)
        rows = {}
        for vector in vectors.filled(series, keys):
            sums = np.zeros((len(vector.owner), sampler.width), np.int64)
            sampler.add(sums, vector.owner, vector.state, vector.repeats)
            for key, block_sums in zip(vector.keys, sums, strict=False):
                rows[key] = trimmed(0, block_sums)
        return rows

    def pool(self, workload: Workload, rows: Rows, blocks: int) -> SpatialMeans | None:
        groups = workload.groups(rows, _CHANNEL, blocks)
        if not groups:
            return None
        series = workload.series
        point = series.point
        sites = len(point.sites)
        width = sites + _TOTALS if point.equilibrium else 2 * sites
        rings = np.array([sum(map(series.blocks.size, group)) for group in groups])
        means = _sums_by_group(rows, groups, width)
        means /= rings[:, None]
        if point.equilibrium:
            charge = _connected_correlation(point, series.length, means)
            density = None
        else:
            charge = means[:, :sites]
            density = means[:, sites:]
        return SpatialMeans(point.sites.start, charge, density, rings, series.length)

    def seconds(self, series: Series, channels: Collection[str], samples: int) -> float:
        point = series.point
        if point.equilibrium:
            transforms = _TRANSFORM_RING_SECONDS + _TRANSFORM_SITE_SECONDS * series.length
            return samples * (vectors.ring_seconds(point, series.length) + transforms)
        return samples * 2 * vectors.cone_seconds(point)  # its triangle has 2t² gates

    def working_bytes(self, series: Series) -> float:
        return vectors.working_bytes(series) + 80 * series.length + 4e6

    def row_bytes(self, series: Series) -> float:
        return 12 * series.point.t


def smooth_length(least: int) -> int:
    """The shortest even ring from `least` on with no prime factor above 5, which transforms fast.

    >>> smooth_length(6), smooth_length(4098), smooth_length(16386)
    (6, 4320, 17280)
    """
    lengths = []
    for threes, fives in product(range(_MOST_THREES + 1), range(_MOST_FIVES + 1)):
        odd_part = 3**threes * 5**fives
        least_factor = math.ceil(least / odd_part)
        twos = max((least_factor - 1).bit_length(), 1)
        lengths.append(odd_part << twos)
    return min(lengths)


def _sums_by_group(rows: Rows, groups: list[list[int]], width: int) -> NDArray[np.float64]:
    """Add up the rows of each group's blocks, as `[group, position in the row]`."""
    group_of_block = {}
    for number, group in enumerate(groups):
        group_of_block.update(dict.fromkeys(group, number))
    sums = np.zeros((len(groups), width))
    for channel, index in rows:  # in their stored order, so that each part is read once
        if index in group_of_block:
            sums[group_of_block[index]] += rows[channel, index].padded(width)
    return sums


def _connected_correlation(
    point: Point, length: int, means: NDArray[np.float64]
) -> NDArray[np.float64]:
    """Turn the mean rows of the groups into the connected correlation, in place.

    Its known mean is taken off each charge in the products. If the square of that mean were taken
    off afterwards instead, the noise of a ring's total charge would dominate the result.
    """
    means /= length
    correlation = means[:, :-_TOTALS]
    totals = means[:, -_TOTALS:]
    # The known mean charge of a right-mover and of a left-mover, vacancies included.
    right, left = (point.rho_left * b for b in initial.mover_charges(point, point.b_left))
    # The sampled charge per site in each direction, at time 0 plus at time t.
    sampled_right = totals[:, ::2].sum(axis=1, keepdims=True)
    sampled_left = totals[:, 1::2].sum(axis=1, keepdims=True)
    # An even x pairs movers of the same direction, and an odd x those of opposite ones.
    correlation[:, ::2] += (right**2 + left**2) / 2 - right * sampled_right - left * sampled_left
    correlation[:, 1::2] += right * left - left * sampled_right - right * sampled_left
    return correlation


SPATIAL = Spatial()
