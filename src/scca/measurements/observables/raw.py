"""The measurement of an observable with `raw: true`, which keeps every sample.

Its blocks have the random numbers that they have without that key. Their sums are not stored, but
are taken from the samples in the same way, so that no result changes.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from scca.config import Config
from scca.measurements.base import Kept, Outcome, Workload
from scca.measurements.observables import block_sums, raw_blocks, sample_sizes, user_blocks
from scca.measurements.observables.block_sums import BlockSums
from scca.measurements.observables.caller import block_at
from scca.measurements.observables.observed import Observed, ObservedSeries
from scca.measurements.observables.user_function import Samples
from scca.model.point import Point
from scca.store import layout
from scca.store.rows import Key, Rows
from scca.store.series import Series


class RawObserved(Observed):
    """Calls the function of one observable, and keeps all that it returns."""

    def __init__(self, config: Config, name: str, *arguments: Any) -> None:
        super().__init__(config, name, *arguments)
        self._sizes = sample_sizes.recorded(config, name)

    def workload(self, config: Config, point: Point) -> Workload:
        workload = super().workload(config, point)
        assert isinstance(workload.series, ObservedSeries)
        return replace(workload, series=replace(workload.series, raw=True))

    def kept(self, config: Config) -> Kept:
        request = f"observables.{self.name}.raw is true"
        return Kept(layout.observable(self.name), f"gather_observable/{self.name}", request)

    def sample_bytes(self, series: Series) -> float:
        """The space without compression, which gains little on real numbers."""
        return raw_blocks.VALUE.itemsize * self._sizes.get(series.point.t, 1)

    def perform(self, series: Series, keys: Sequence[Key], run: str, pause: Any = None) -> Outcome:
        first_channel, _ = keys[0]
        own_keys = [key for key in keys if key[0] == first_channel]
        return self.caller.perform(series, own_keys, run, partial(user_blocks.keep, pause=pause))

    def has_block(self, series: Series, rows: Rows, key: Key) -> bool:
        channel, index = key
        if raw_blocks.is_strip(channel):
            return False
        return raw_blocks.is_whole(rows, key, series.blocks.size(index))

    def sums(self, series: Series, rows: Rows, key: Key) -> BlockSums:
        return block_sums.decode(block_sums.summarise(calls(series, rows, key)))


def calls(series: Series, rows: Rows, key: Key) -> Iterator[Samples]:
    """Yield the samples of a stored block, one call at a time."""
    return raw_blocks.calls(rows, key, block_at(series, key[1]))
