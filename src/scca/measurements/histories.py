"""The currents of charge and of particles at all of a curve's times, sample by sample.

A curve has one series, which is named after its last point. The one channel is "J,D". A block's row
holds the charge currents as `[time, sample]`, and then the particle currents.
"""

import math
from bisect import bisect_right
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scca.config import Config
from scca.measurements import vectors
from scca.measurements.base import Measurement, Workload
from scca.model.arguments import FLOWS
from scca.model.point import Point
from scca.store.blocks import WORD, WORDS, Blocks
from scca.store.rows import Key, Row, Rows, stack
from scca.store.series import Series

_CHANNEL = "J,D"
_LANE = WORD * WORDS  # the least block of every state, so that all curves have the same groups
_ROW_BYTES = 2**16  # at which blocks stop growing
_TASK_BYTES = 2**22
_VALUE_BYTES = 1.1  # once compressed
_VALUE_SECONDS = 1e-8  # to count, send and store


@dataclass(frozen=True)
class Summary:
    """What the analysis needs of the histories of each group."""

    times: tuple[int, ...]
    samples: NDArray[np.int64]  # [group]
    means: NDArray[np.float64]  # [group, time]: of J, less its value in the first sample
    products: NDArray[np.float64]  # [group, time, time]: the same at two times
    particles: NDArray[np.int64]  # [time, flow]: some values of the particle current
    counts: list[Row]  # for each time, of J at those values, as [group, flow, J]


class Histories(Measurement[Summary]):
    """Sampling of whole histories."""

    kind = "histories"
    revision = 1
    rule = "sample_histories"
    label = "histories"

    def of_curve(
        self, point: Point, times: tuple[int, ...], seed: int, samples: int, name: str
    ) -> Workload:
        """Ask for whole groups of equal size. `name` is the budget's, for the error."""
        last = times[-1]
        room = _ROW_BYTES // (_LANE * _sample_bytes(times))
        doublings = min(Blocks.of(_LANE, 2 * last, last).doublings, max(room.bit_length() - 1, 0))
        blocks, point = Blocks(_LANE, doublings), replace(point, t=last)
        series = Series(self.kind, self.revision, point, seed, 2 * last, blocks, times)
        size = blocks.group_size(series.budget(name, samples))
        return Workload(
            self, series, (_CHANNEL,), (blocks.count(math.ceil(samples / size) * size),)
        )

    def workload(self, config: Config, point: Point) -> Workload | None:
        if not config.keeps_histories:
            return None
        samples = config.histories.samples
        return self.of_curve(point, config.grid.t, config.seed, samples, "histories.samples")

    def compute(self, series: Series, keys: Sequence[Key]) -> dict[Key, Row]:
        from scca.automaton.history import HistorySampler

        sampler, rows = HistorySampler(series.point, series.times), {}
        for vector in vectors.filled(series, keys):
            lanes = sampler.run(vector.state, vector.repeats, _dtype(series.times))
            for key, lane in zip(vector.keys, lanes, strict=False):
                rows[key] = Row(0, lane.ravel())
        return rows

    def shape(self, workload: Workload) -> tuple[int, int]:
        """The groups of a finished workload, and the samples in each."""
        size = workload.series.blocks.group_size(workload.stages[-1])
        return workload.samples // size, size

    def samples(self, workload: Workload, rows: Rows, wanted: range) -> NDArray[np.int64]:
        """Some of the samples, in the order of the groups, as `[J or D, sample, time]`."""
        series, start = workload.series, workload.series.blocks.start
        found = np.empty((2, len(wanted), len(series.times)), np.int64)
        index = bisect_right(range(workload.stages[-1]), wanted.start, key=start) - 1
        while start(index) < wanted.stop:
            first, stop = max(start(index), wanted.start), min(start(index + 1), wanted.stop)
            some = _block(series, rows, index)[..., first - start(index) : stop - start(index)]
            found[:, first - wanted.start : stop - wanted.start] = some.transpose(0, 2, 1)
            index += 1
        return found

    def pool(self, workload: Workload, rows: Rows, blocks: int) -> Summary | None:
        groups, series = workload.groups(rows, _CHANNEL, blocks), workload.series
        if not groups:
            return None
        times, particles = series.times, _chosen_particles(series)
        samples = np.array([sum(map(series.blocks.size, group)) for group in groups])
        origin = _block(series, rows, groups[0][0])[0, :, :1].astype(float)
        means = np.zeros((len(groups), len(times)))
        products = np.zeros((len(groups), len(times), len(times)))
        counts: list[list[Row]] = []  # [group][time]
        for k, group in enumerate(groups):
            seen: list[Row] = []
            for index in group:
                current, flow = _block(series, rows, index)
                shifted = current - origin
                means[k] += shifted.sum(axis=1) / samples[k]
                products[k] += shifted @ shifted.T / samples[k]
                new = list(map(_counts, current, flow, particles))
                seen = list(map(_added, seen, new)) if seen else new
            counts.append(seen)
        by_time = list(map(stack, zip(*counts, strict=True)))
        return Summary(times, samples, means, products, particles, by_time)

    def task_size(self, workload: Workload, keys: Sequence[Key], seconds: float) -> int:
        """A task of early times is cut short, or its result would fill the memory."""
        samples = _TASK_BYTES // _sample_bytes(workload.series.times)
        full = self.seconds(workload.series, workload.channels, samples)
        return super().task_size(workload, keys, min(seconds, full))

    def seconds(self, series: Series, channels: Collection[str], samples: int) -> float:
        cone = (1 + math.log2(len(series.times)) / 10) * vectors.cone_seconds(series.point)
        return samples * (cone + 2 * len(series.times) * _VALUE_SECONDS)

    def working_bytes(self, series: Series) -> float:
        return vectors.working_bytes(series) + 4 * _TASK_BYTES

    def row_bytes(self, series: Series) -> float:
        return 0

    def sample_bytes(self, series: Series) -> float:
        return 2 * len(series.times) * _VALUE_BYTES


def _dtype(times: Sequence[int]) -> Any:
    return np.dtype(np.int16 if 2 * times[-1] < 2**15 else np.int32)


def _sample_bytes(times: Sequence[int]) -> int:
    return 2 * len(times) * _dtype(times).itemsize


def _block(series: Series, rows: Rows, index: int) -> NDArray[Any]:
    """One block, as `[J or D, time, sample]`."""
    shape = 2, len(series.times), series.blocks.size(index)
    return rows[_CHANNEL, index].padded(math.prod(shape), _dtype(series.times)).reshape(shape)


def _chosen_particles(series: Series) -> NDArray[np.int64]:
    """The particle currents that lie `FLOWS` standard deviations from their mean."""
    point, t = series.point, np.array(series.times)[:, None]
    left, right = point.rho_left, point.rho_right
    variance = 0 if point.even_occupations else left * (1 - left) + right * (1 - right)
    return np.round((left - right) * t + np.sqrt(variance * t) * FLOWS).astype(np.int64)


def _counts(current: NDArray[Any], flow: NDArray[Any], chosen: NDArray[np.int64]) -> Row:
    """The counts of J at each chosen particle current, as `[flow, J]`."""
    least, width = int(current.min()), int(current.max()) - int(current.min()) + 1
    lines, found = np.nonzero(flow == chosen[:, None])
    places = lines * width - least + current[found]
    return Row(least, np.bincount(places, minlength=len(chosen) * width).reshape(-1, width))


def _added(first: Row, second: Row) -> Row:
    start, both = stack([first, second])
    return Row(start, both.sum(axis=0))


HISTORIES = Histories()
