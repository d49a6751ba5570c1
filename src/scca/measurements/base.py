"""What a measurement must state, and the workloads that a config gives it.

A measurement imports its kernel inside `compute`, so that planning a run loads no compiler.
"""

from abc import ABC, abstractmethod
from bisect import bisect_left
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any, Generic, NamedTuple, TypeVar

from scca.automaton.width import MOST_LANES
from scca.config import Config
from scca.model.point import Point
from scca.store.blocks import MIN_BLOCKS, WORD, WORDS
from scca.store.rows import Key, Row, Rows
from scca.store.series import Series

Pooled = TypeVar("Pooled")

BLOCK_SECONDS = 1e-4  # to seed a block and to keep its row


class Measurement(ABC, Generic[Pooled]):
    """Something that is computed for a point in blocks, stored, and pooled for the analysis.

    Costs are rough, for one core of a recent server. They size tasks and jobs, and no result
    depends on them.
    """

    kind: str  # its folder in the store
    revision: int  # raise it whenever a series would give other rows, which then get new ids
    rule: str  # its Snakemake rule
    label: str  # its name in `scca status`
    has_kernel = True  # whether its first task must compile
    priority = 0  # long tasks go first, so that no core idles at the end

    @abstractmethod
    def workload(self, config: Config, point: Point) -> "Workload | None":
        """The work that a config wants at a point, if this measurement applies there.

        The points of a curve may share one workload, whose series is that of the last.
        """

    @abstractmethod
    def compute(self, series: Series, keys: Sequence[Key]) -> dict[Key, Row]:
        """Compute blocks. A block's row must not depend on which others are asked for."""

    @abstractmethod
    def pool(self, workload: "Workload", rows: Rows, blocks: int) -> Pooled | None:
        """Pool what there is of the first `blocks` blocks, unless that is too little."""

    @abstractmethod
    def seconds(self, series: Series, channels: Collection[str], samples: int) -> float:
        """The time for `samples` samples in all, spread over `channels`."""

    @abstractmethod
    def working_bytes(self, series: Series) -> float:
        """The memory that `compute` needs."""

    @abstractmethod
    def row_bytes(self, series: Series) -> float:
        """The space for one row on disk, after compression."""

    def sample_bytes(self, series: Series) -> float:
        """The further space for each sample, if they are kept one by one."""
        return 0

    def error(self, workload: "Workload", rows: Rows, blocks: int) -> float:
        """The error that a workload's `target` bounds. Only workloads with a target ask for it."""
        raise NotImplementedError(f"{self.label} cannot stop at a target error")

    def task_size(self, workload: "Workload", keys: Sequence[Key], seconds: float) -> int:
        """How many of the leading keys make a task of about `seconds`.

        Blocks stay together, so that they fill whole vectors of any width.
        """
        words, spent, each = 0, 0.0, self.seconds(workload.series, workload.channels, 1)
        for size, (_, index) in enumerate(keys, 1):
            samples = workload.series.blocks.size(index)
            spent += samples * each + BLOCK_SECONDS
            words += min(samples // WORD, WORDS)
            if spent >= seconds and words % (MOST_LANES * WORDS) == 0:
                return size
        return len(keys)


class Stage(NamedTuple):
    """How many blocks of each channel a workload wants, and whether they reach its target."""

    blocks: int
    target_met: bool


@dataclass(frozen=True)
class Workload:
    """What a config wants of one series: the first blocks of each channel.

    With a target error, the budget doubles from `stages[0]` blocks until the target is met. Only
    the counts of whole stages decide that, so neither timing nor the workers can move the end.
    """

    measurement: Measurement[Any]
    series: Series
    channels: tuple[str, ...]
    stages: tuple[int, ...]
    target: float | None = None
    piece: range | None = None  # the blocks that one job takes, where several share a workload

    def stage(self, rows: Rows) -> Stage:
        """Where the workload ends, as far as the rows at hand can tell."""
        if not self.target:
            return Stage(self.stages[-1], True)
        for count in self.stages:
            if self.absent(rows, count):
                break
            if self.measurement.error(self, rows, count) <= self.target:
                return Stage(count, True)
        return Stage(count, False)

    def missing(self, rows: Rows) -> list[Key]:
        """The rows to compute next. There are none when the workload is finished."""
        if self.piece is None:
            return self.absent(rows, self.stage(rows).blocks)
        return [key for key in self.absent(rows, self.stage(rows).blocks) if key[1] in self.piece]

    def absent(self, rows: Rows, count: int) -> list[Key]:
        """The keys of the first `count` blocks that are not among the rows."""
        keys = ((channel, k) for channel in self.channels for k in range(count))
        return [key for key in keys if key not in rows]

    def run(self) -> Any:
        """Compute the whole workload in this process, and return its pooled rows."""
        rows: dict[Key, Row] = {}
        while keys := self.missing(rows):
            rows |= self.measurement.compute(self.series, keys)
        return self.measurement.pool(self, rows, self.stage(rows).blocks)

    def groups(self, rows: Rows, channel: str, count: int) -> list[list[int]]:
        """Gather the first `count` blocks that are there into 32 to 128 groups, or into none.

        Groups share no random number, so they are independent; samples inside a group are not.
        """
        indices = [index for index in range(count) if (channel, index) in rows]
        groups = self.series.blocks.groups(indices) if indices else []
        return groups if len(groups) >= MIN_BLOCKS else []

    def forecast(self, rows: Rows) -> int:
        """The blocks that the workload will probably end with: the cap, until there are samples."""
        reached = self.stage(rows).blocks
        whole = [count for count in self.stages if count <= reached]
        if self.absent(rows, reached):
            whole.pop()
        if not self.target or not whole:
            return self.stages[-1]
        error = self.measurement.error(self, rows, whole[-1])
        needed = self.series.blocks.start(whole[-1]) * (error / self.target) ** 2
        enough = (
            n for n in self.stages if n >= whole[-1] and self.series.blocks.start(n) >= needed
        )
        return next(enough, self.stages[-1])

    def seconds(self, keys: Collection[Key]) -> float:
        """The estimated cost of some rows."""
        if not keys:
            return 0.0
        channels = {channel for channel, _ in keys}
        samples = sum(self.series.blocks.size(index) for _, index in keys)
        return self.measurement.seconds(self.series, channels, samples) + BLOCK_SECONDS * len(keys)

    @cached_property
    def full_seconds(self) -> float:
        """The estimated cost from nothing to the cap, or of the whole piece."""
        span, start = self.piece or range(self.stages[-1]), self.series.blocks.start
        samples = len(self.channels) * (start(span.stop) - start(span.start))
        overhead = BLOCK_SECONDS * len(self.channels) * len(span)
        return self.measurement.seconds(self.series, self.channels, samples) + overhead

    @property
    def longest_seconds(self) -> float:
        """The estimated cost of the longest task that cannot be cut further."""
        keys, longest = [(channel, self.stages[-1] - 1) for channel in self.channels], 0.0
        while keys:
            size = self.measurement.task_size(self, keys, 0)
            longest, keys = max(longest, self.seconds(keys[:size])), keys[size:]
        return longest

    def rounds(self, seconds: float) -> list[list["Workload"]]:
        """Cut the workload into pieces of about `seconds`, or into none if it is not worth it.

        The pieces of a round may run side by side. A round ends with a stage, since the next one
        needs its error.
        """
        rounds, first, start = [], 0, self.series.blocks.start
        for stop in self.stages:
            count = min(
                int(replace(self, piece=range(first, stop)).full_seconds / seconds), stop - first
            )
            if count < 2:
                continue
            if first == 0 and stop != self.stages[0]:  # the light stages go first, in one piece
                first = self.stages[self.stages.index(stop) - 1]
                rounds.append([replace(self, piece=range(first))])
                count = min(count, stop - first)
            marks = (
                start(first) + k * (start(stop) - start(first)) // count for k in range(count + 1)
            )
            edges = sorted({bisect_left(range(stop), mark, key=start) for mark in marks})
            rounds.append([replace(self, piece=range(*pair)) for pair in pairwise(edges)])
            first = stop
        return rounds

    @property
    def samples(self) -> int:
        """The samples of each channel, at the cap."""
        return self.series.blocks.start(self.stages[-1])

    def disk_bytes(self, rows: int, samples: int = 0) -> float:
        """The space for some rows and their samples, with the two files that hold them."""
        kept = samples * self.measurement.sample_bytes(self.series)
        return 8192 + rows * self.measurement.row_bytes(self.series) + kept if rows else 0
