"""The currents of charge and of particles at all of a curve's times, sample by sample.

A curve has one series, which is named after its last point. The one channel is "J,D". A block's row
holds the charge currents J as `[time, sample]`, and then the particle currents in the same way.
"""

import math
from bisect import bisect_right
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from scca.config import Config
from scca.measurements import vectors
from scca.measurements.base import Kept, Measurement, Workload
from scca.model.arguments import FLOWS
from scca.model.point import Point
from scca.store import layout
from scca.store.blocks import WORD, WORDS, Blocks
from scca.store.rows import Key, Row, Rows, stack
from scca.store.series import Series

_CHANNEL = "J,D"
_LEAST_BLOCK = WORD * WORDS  # a lane for every state, so that all curves have the same groups
_CURRENTS = 2  # of charge and of particles
_MOST_ROW_BYTES = 2**16  # at which blocks stop growing
_MOST_TASK_BYTES = 2**22
_VALUE_BYTES = 1.1  # once compressed
_VALUE_SECONDS = 1e-8  # to count, send and store


@dataclass(frozen=True)
class HistorySummary:
    """What the analysis needs of the histories of each group."""

    times: tuple[int, ...]
    samples: NDArray[np.int64]  # [group]
    means: NDArray[np.float64]  # [group, time]: of J, less its value in the first sample
    products: NDArray[np.float64]  # [group, time, time]: of the product of that at two times
    particles: NDArray[np.int64]  # [time, flow]: some values of the particle current
    counts: list[Row]  # for each time, of J at those values, as [group, flow, J]


class _GroupSummary(NamedTuple):
    """One group's share of a `HistorySummary`."""

    samples: int
    means: NDArray[np.float64]
    products: NDArray[np.float64]
    counts: list[Row]


class Histories(Measurement[HistorySummary]):
    """Samples whole histories, and keeps every sample."""

    kind = "histories"
    revision = 1
    rule = "sample_histories"
    label = "histories"

    def of_curve(
        self, point: Point, times: tuple[int, ...], seed: int, samples: int, name: str
    ) -> Workload:
        """The work for at least `samples` histories, in whole groups of equal size.

        `name` is what an error message calls that budget.
        """
        last_point = replace(point, t=times[-1])
        blocks = _blocks_for(times)
        series = Series(self.kind, self.revision, last_point, seed, 2 * times[-1], blocks, times)
        group_size = blocks.group_size(series.budget(name, samples))
        rounded_up = math.ceil(samples / group_size) * group_size
        return Workload(self, series, (_CHANNEL,), (blocks.count(rounded_up),))

    def workload(self, config: Config, point: Point) -> Workload | None:
        if not config.keeps_histories:
            return None
        samples = config.histories.samples
        return self.of_curve(point, config.grid.t, config.seed, samples, "histories.samples")

    def kept(self, config: Config) -> Kept:
        request = f"histories.samples is {config.histories.samples}"
        return Kept(layout.HISTORIES, "gather_histories", request)

    def compute(self, series: Series, keys: Sequence[Key]) -> dict[Key, Row]:
        from scca.automaton.history import HistorySampler

        sampler = HistorySampler(series.point, series.times)
        rows = {}
        for vector in vectors.filled(series, keys):
            lanes = sampler.run(vector.state, vector.repeats, _dtype(series.times))
            for key, lane in zip(vector.keys, lanes, strict=False):
                rows[key] = Row(0, lane.ravel())
        return rows

    def shape(self, workload: Workload) -> tuple[int, int]:
        """The number of groups of a finished workload, and the number of samples in each."""
        size = workload.series.blocks.group_size(workload.stages[-1])
        return workload.samples // size, size

    def samples(self, workload: Workload, rows: Rows, wanted: range) -> NDArray[np.int64]:
        """Read the samples with the `wanted` numbers, as `[charge or particles, sample, time]`.

        Samples are numbered group after group.
        """
        series = workload.series
        blocks = series.blocks
        currents = np.empty((_CURRENTS, len(wanted), len(series.times)), np.int64)
        index = bisect_right(range(workload.stages[-1]), wanted.start, key=blocks.start) - 1
        while blocks.start(index) < wanted.stop:
            block_start = blocks.start(index)
            first = max(block_start, wanted.start)
            stop = min(blocks.start(index + 1), wanted.stop)
            overlap = _block(series, rows, index)[..., first - block_start : stop - block_start]
            currents[:, first - wanted.start : stop - wanted.start] = overlap.transpose(0, 2, 1)
            index += 1
        return currents

    def pool(self, workload: Workload, rows: Rows, blocks: int) -> HistorySummary | None:
        groups = workload.groups(rows, _CHANNEL, blocks)
        if not groups:
            return None
        series = workload.series
        chosen = _chosen_particle_currents(series)
        first_charge, _ = _block(series, rows, groups[0][0])
        origin = first_charge[:, :1].astype(float)  # the history of the very first sample
        summaries = [_summarise_group(series, rows, group, origin, chosen) for group in groups]
        counts = []
        for time in range(len(series.times)):
            counts.append(stack([summary.counts[time] for summary in summaries]))
        return HistorySummary(
            times=series.times,
            samples=np.array([summary.samples for summary in summaries]),
            means=np.array([summary.means for summary in summaries]),
            products=np.array([summary.products for summary in summaries]),
            particles=chosen,
            counts=counts,
        )

    def task_size(self, workload: Workload, keys: Sequence[Key], seconds: float) -> int:
        """How many of the leading keys make a task.

        A task of early times is cut short, or its result would fill the memory.
        """
        most_samples = _MOST_TASK_BYTES // _raw_sample_bytes(workload.series.times)
        most_seconds = self.seconds(workload.series, workload.channels, most_samples)
        return super().task_size(workload, keys, min(seconds, most_seconds))

    def seconds(self, series: Series, channels: Collection[str], samples: int) -> float:
        times = len(series.times)
        slowdown = 1 + math.log2(times) / 10  # from cutting the cone at each time
        cone_seconds = slowdown * vectors.cone_seconds(series.point)
        return samples * (cone_seconds + _CURRENTS * times * _VALUE_SECONDS)

    def working_bytes(self, series: Series) -> float:
        return vectors.working_bytes(series) + 4 * _MOST_TASK_BYTES

    def row_bytes(self, series: Series) -> float:
        return 0

    def sample_bytes(self, series: Series) -> float:
        return _CURRENTS * len(series.times) * _VALUE_BYTES


def _dtype(times: Sequence[int]) -> Any:
    """The smallest type that holds every current, up to the largest possible one of 2t."""
    fits_16_bits = 2 * times[-1] <= np.iinfo(np.int16).max
    return np.dtype(np.int16 if fits_16_bits else np.int32)


def _raw_sample_bytes(times: Sequence[int]) -> int:
    """The size of one history before compression."""
    return _CURRENTS * len(times) * _dtype(times).itemsize


def _blocks_for(times: Sequence[int]) -> Blocks:
    """Blocks that stop doubling where either their work or their row would grow too large."""
    t = times[-1]
    doublings_by_work = Blocks.of(_LEAST_BLOCK, 2 * t, t).doublings
    least_blocks_in_row = _MOST_ROW_BYTES // (_LEAST_BLOCK * _raw_sample_bytes(times))
    doublings_by_size = max(least_blocks_in_row.bit_length() - 1, 0)
    return Blocks(_LEAST_BLOCK, min(doublings_by_work, doublings_by_size))


def _block(series: Series, rows: Rows, index: int) -> NDArray[Any]:
    """The currents of one block, as `[charge or particles, time, sample]`."""
    shape = _CURRENTS, len(series.times), series.blocks.size(index)
    values = rows[_CHANNEL, index].padded(math.prod(shape), _dtype(series.times))
    return values.reshape(shape)


def _chosen_particle_currents(series: Series) -> NDArray[np.int64]:
    """The particle currents that lie `FLOWS` standard deviations from their mean, at each time."""
    point = series.point
    t = np.array(series.times)[:, None]
    left, right = point.rho_left, point.rho_right
    variance_rate = 0 if point.even_occupations else left * (1 - left) + right * (1 - right)
    mean = (left - right) * t
    deviation = np.sqrt(variance_rate * t)
    return np.round(mean + deviation * FLOWS).astype(np.int64)


def _summarise_group(
    series: Series,
    rows: Rows,
    group: list[int],
    origin: NDArray[np.float64],
    chosen: NDArray[np.int64],
) -> _GroupSummary:
    """Find a group's moments of J − `origin`, and its counts at the `chosen` particle currents."""
    times = len(series.times)
    samples = sum(series.blocks.size(index) for index in group)
    means = np.zeros(times)
    products = np.zeros((times, times))
    counts: dict[int, Row] = {}
    for index in group:
        charge, particles = _block(series, rows, index)
        shifted = charge - origin
        means += shifted.sum(axis=1) / samples
        products += shifted @ shifted.T / samples
        for time in range(times):
            new = _conditional_counts(charge[time], particles[time], chosen[time])
            counts[time] = _sum_of_rows(counts[time], new) if time in counts else new
    return _GroupSummary(samples, means, products, list(counts.values()))


def _conditional_counts(
    charge: NDArray[Any], particles: NDArray[Any], chosen: NDArray[np.int64]
) -> Row:
    """The counts of J among the samples with each chosen particle current, as `[flow, J]`."""
    least = int(charge.min())
    width = int(charge.max()) - least + 1
    flows, samples = np.nonzero(particles == chosen[:, None])
    bins = flows * width - least + charge[samples]
    counts = np.bincount(bins, minlength=len(chosen) * width)
    return Row(least, counts.reshape(-1, width))


def _sum_of_rows(first: Row, second: Row) -> Row:
    start, both = stack([first, second])
    return Row(start, both.sum(axis=0))


HISTORIES = Histories()
