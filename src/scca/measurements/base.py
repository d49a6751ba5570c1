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
from scca.functions.usage import Usage
from scca.model.point import Point
from scca.store.blocks import MIN_BLOCKS, WORD, WORDS
from scca.store.rows import Key, Row, Rows
from scca.store.series import Series

Pooled = TypeVar("Pooled")

BLOCK_SECONDS = 1e-4  # to seed a block and to keep its row
_FILES_BYTES = 8192  # the least space for the two files that hold some rows


class Outcome(NamedTuple):
    """What a task brings back from its worker."""

    rows: dict[Key, Row]
    starting_seconds: float  # spent on loading and compiling, which do not come again
    printed: str = ""  # by a user's function
    used: Usage = Usage()  # likewise
    pause: Any = None  # how a further task goes on, if this one has stopped within a block


class Timing(NamedTuple):
    """The seconds that a measurement's model gave some work, and those that it took."""

    modelled: float = 0.0
    taken: float = 0.0


class Kept(NamedTuple):
    """Where the samples of a measurement are copied to, if it keeps them one by one."""

    dataset: str
    step_job: str  # that writes the dataset
    request: str  # the key that asks for them and its value, in words


class Measurement(ABC, Generic[Pooled]):
    """Something that is computed for a point in blocks, stored, and pooled for the analysis.

    Costs are rough, for one core of a recent server. They size tasks and jobs, and no result
    depends on them.
    """

    kind: str  # its folder in the store
    revision: int  # raise it whenever a series would give other rows, which then get new ids
    rule: str  # its Snakemake rule
    label: str  # its name in `scca status`
    priority = 0  # long tasks go first, so that no core idles at the end
    has_cost_model = True  # if not, its `seconds` are a guess that may be far off
    block_seconds = BLOCK_SECONDS
    wildcards = ""  # those that come before the grid's in the names of its jobs

    @abstractmethod
    def workload(self, config: Config, point: Point) -> "Workload | None":
        """The work that a config wants at a point, if this measurement applies there.

        The points of a curve may share one workload, whose series is that of the last point.
        """

    @abstractmethod
    def compute(self, series: Series, keys: Sequence[Key]) -> dict[Key, Row]:
        """Compute blocks. A block's row must not depend on which others are asked for."""

    @abstractmethod
    def pool(self, workload: "Workload", rows: Rows, blocks: int) -> Pooled | None:
        """Pool the rows that exist among the first `blocks` blocks, unless they are too few."""

    @abstractmethod
    def seconds(self, series: Series, channels: Collection[str], samples: int) -> float:
        """The time for `samples` samples in all, spread over `channels`."""

    @abstractmethod
    def working_bytes(self, series: Series) -> float:
        """The memory that `compute` needs."""

    @abstractmethod
    def row_bytes(self, series: Series) -> float:
        """The space for one row on disk, after compression."""

    def perform(self, series: Series, keys: Sequence[Key], run: str, pause: Any = None) -> Outcome:
        """Compute blocks as a task of the `run` with some name.

        A task may stop early, to bound its memory. The next gets the other keys, and its `pause`.
        """
        from scca.support import compiling  # it loads numba, which only a worker needs

        compiled_before = compiling.seconds()
        rows = self.compute(series, keys)
        return Outcome(rows, compiling.seconds() - compiled_before)

    def has_block(self, series: Series, rows: Rows, key: Key) -> bool:
        """Whether `key` is that of a block, and the rows hold all of that block."""
        return key in rows

    def sample_bytes(self, series: Series) -> float:
        """The further space on disk for each sample, if samples are kept one by one."""
        return 0

    def kept(self, config: Config) -> Kept | None:
        """The dataset that holds the samples once more, if they are kept one by one."""
        return None

    def admit(self, series: Series, held: Rows, new: Outcome) -> None:
        """Prepare to store `new` rows beside those that are `held`, or raise an error."""

    def error(self, workload: "Workload", rows: Rows, blocks: int) -> float:
        """The error that a workload's `target` bounds. Only workloads with a target ask for it."""
        raise NotImplementedError(f"{self.label} cannot stop at a target error")

    def task_seconds(self, wanted: float, latest: Timing | None) -> float:
        """The modelled length of a task that should take `wanted` seconds.

        `latest` is the timing of the last task in the same channel, if one has ended.
        """
        return wanted

    def task_size(self, workload: "Workload", keys: Sequence[Key], seconds: float) -> int:
        """How many of the leading keys make a task of about `seconds`.

        Blocks stay together, so that they fill whole vectors of any width.
        """
        sample_seconds = self.seconds(workload.series, workload.channels, 1)
        task_seconds = 0.0
        words = 0
        for size, (_, index) in enumerate(keys, 1):
            samples = workload.series.blocks.size(index)
            task_seconds += samples * sample_seconds + BLOCK_SECONDS
            words += min(samples // WORD, WORDS)
            fills_vectors = words % (MOST_LANES * WORDS) == 0
            if task_seconds >= seconds and fills_vectors:
                return size
        return len(keys)


class Stage(NamedTuple):
    """How many blocks of each channel a workload wants, and whether they reach its target."""

    blocks: int
    target_met: bool


@dataclass(frozen=True)
class Workload:
    """What a config wants of one series: the first blocks of each channel.

    `stages` are ascending numbers of blocks, and the last is the *cap*. With a target error, the
    budget doubles from `stages[0]` blocks until the target is met. Only the counts of whole stages
    decide that, so neither timing nor the workers can move the end.
    """

    measurement: Measurement[Any]
    series: Series
    channels: tuple[str, ...]
    stages: tuple[int, ...]
    target: float | None = None
    piece: range | None = None  # the blocks that one job takes, where several share a workload

    @property
    def samples(self) -> int:
        """The number of samples in each channel, at the cap."""
        return self._samples_in(self.stages[-1])

    @property
    def full_bytes(self) -> float:
        """The space on disk for all the rows up to the cap."""
        channels = len(self.channels)
        return self.disk_bytes(channels * self.stages[-1], channels * self.samples)

    def stage(self, rows: Rows) -> Stage:
        """The stage at which the workload ends, as far as the rows at hand can tell."""
        if not self.target:
            return Stage(self.stages[-1], target_met=True)
        for blocks in self.stages:
            if self.absent(rows, blocks):
                break
            if self.measurement.error(self, rows, blocks) <= self.target:
                return Stage(blocks, target_met=True)
        return Stage(blocks, target_met=False)

    def missing(self, rows: Rows) -> list[Key]:
        """The keys of the rows to compute next. There are none when the workload is finished."""
        keys = self.absent(rows, self.stage(rows).blocks)
        if self.piece is None:
            return keys
        return [(channel, index) for channel, index in keys if index in self.piece]

    def has_block(self, rows: Rows, key: Key) -> bool:
        """Whether the rows hold all of the block with some key."""
        return self.measurement.has_block(self.series, rows, key)

    def absent(self, rows: Rows, count: int) -> list[Key]:
        """The keys of the first `count` blocks that are not among the rows."""
        keys = ((channel, index) for channel in self.channels for index in range(count))
        return [key for key in keys if not self.has_block(rows, key)]

    def run(self) -> Any:
        """Compute the whole workload in this process, and return its pooled rows."""
        rows: dict[Key, Row] = {}
        while keys := self.missing(rows):
            rows |= self.measurement.compute(self.series, keys)
        return self.measurement.pool(self, rows, self.stage(rows).blocks)

    def groups(self, rows: Rows, channel: str, count: int) -> list[list[int]]:
        """Gather the blocks that exist among the first `count` into 32 to 128 groups, or into none.

        Groups share no random number, so they are independent. Samples inside a group are not.
        """
        indices = [index for index in range(count) if self.has_block(rows, (channel, index))]
        if not indices:
            return []
        groups = self.series.blocks.groups(indices)
        return groups if len(groups) >= MIN_BLOCKS else []

    def forecast(self, rows: Rows) -> int:
        """The number of blocks that the workload will probably end with.

        It is the cap until a stage is finished. After that the error is taken to fall as one over
        the square root of the samples.
        """
        cap = self.stages[-1]
        if not self.target:
            return cap
        reached = self.stage(rows).blocks
        finished = [blocks for blocks in self.stages if blocks <= reached]
        if self.absent(rows, reached):
            finished.pop()
        if not finished:
            return cap

        latest = finished[-1]
        error = self.measurement.error(self, rows, latest)
        needed = self._samples_in(latest) * (error / self.target) ** 2
        for blocks in self.stages:
            if blocks >= latest and self._samples_in(blocks) >= needed:
                return blocks
        return cap

    def seconds(self, keys: Collection[Key]) -> float:
        """The estimated cost of the rows with these keys."""
        if not keys:
            return 0.0
        channels = {channel for channel, _ in keys}
        samples = sum(self.series.blocks.size(index) for _, index in keys)
        overhead = self.measurement.block_seconds * len(keys)
        return self.measurement.seconds(self.series, channels, samples) + overhead

    @cached_property
    def full_seconds(self) -> float:
        """The estimated cost of all the blocks up to the cap, or of all those in the piece."""
        blocks = self.piece or range(self.stages[-1])
        channel_samples = self._samples_in(blocks.stop) - self._samples_in(blocks.start)
        samples = len(self.channels) * channel_samples
        overhead = self.measurement.block_seconds * len(self.channels) * len(blocks)
        return self.measurement.seconds(self.series, self.channels, samples) + overhead

    @property
    def longest_seconds(self) -> float:
        """The estimated cost of the longest task that cannot be cut further."""
        last_block = self.stages[-1] - 1
        keys = [(channel, last_block) for channel in self.channels]
        longest = 0.0
        while keys:
            size = self.measurement.task_size(self, keys, 0)
            longest = max(longest, self.seconds(keys[:size]))
            keys = keys[size:]
        return longest

    def disk_bytes(self, rows: int, samples: int = 0) -> float:
        """The space for some rows and their samples, with the two files that hold them."""
        if not rows:
            return 0
        rows_bytes = rows * self.measurement.row_bytes(self.series)
        samples_bytes = samples * self.measurement.sample_bytes(self.series)
        return _FILES_BYTES + rows_bytes + samples_bytes

    def rounds(self, seconds: float) -> list[list["Workload"]]:
        """Cut the workload into pieces of about `seconds`, or into none if it is not worth it.

        The pieces of a round may run side by side. A round ends with a stage, since the next one
        needs its error.
        """
        rounds = []
        first = 0  # the first block that is in no piece yet
        for previous_stage, stop in pairwise((0, *self.stages)):
            uncut = self._piece(first, stop)
            pieces = min(int(uncut.full_seconds / seconds), stop - first)
            if pieces < 2:
                continue
            if first == 0 and previous_stage > 0:  # the light stages go first, in one piece
                rounds.append([self._piece(0, previous_stage)])
                first = previous_stage
                pieces = min(pieces, stop - first)
            rounds.append(self._even_pieces(first, stop, pieces))
            first = stop
        return rounds

    def _even_pieces(self, first: int, stop: int, count: int) -> list["Workload"]:
        """Cut the blocks from `first` up to `stop` into at most `count` pieces of like samples."""
        samples_before = self._samples_in(first)
        samples = self._samples_in(stop) - samples_before
        edges = set()
        for piece in range(count + 1):
            edge_sample = samples_before + piece * samples // count
            edges.add(bisect_left(range(stop), edge_sample, key=self._samples_in))
        return [self._piece(low, high) for low, high in pairwise(sorted(edges))]

    def _piece(self, first: int, stop: int) -> "Workload":
        return replace(self, piece=range(first, stop))

    def _samples_in(self, blocks: int) -> int:
        """The number of samples in that many leading blocks of one channel."""
        return self.series.blocks.start(blocks)
