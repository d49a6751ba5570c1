"""Samples of a user's own function. Each observable of a config is one measurement.

A channel is one choice of the function's parameters, as JSON. `block_sums.py` describes a row.
"""

import json
import math
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from scca.config import Config, budgets
from scca.config.observables import IN_DATASET
from scca.functions import pool
from scca.functions.code import FIRST_VARIANT
from scca.functions.record import Record
from scca.measurements.base import Measurement, Outcome, Timing, Workload
from scca.measurements.observables import block_sums, raw_blocks, user_blocks
from scca.measurements.observables.block_sums import BlockSums
from scca.measurements.observables.caller import Caller, most_call_samples
from scca.measurements.observables.dimensions import Dimension, places
from scca.model.arguments import PAIRS, side_names
from scca.model.point import Point
from scca.stats import power_sums
from scca.store import layout
from scca.store.blocks import Blocks, UncappedBlocks
from scca.store.rows import Key, Row, Rows, stack
from scca.store.series import Series
from scca.support.aliases import Array
from scca.support.errors import Mistake

# These fix which samples a seed gives, so a change to any of them needs a new `revision`.
_LEAST_BLOCK = 16
_LEAST_DOUBLINGS = 6  # so that a cheap function needs few rows even at late times
_GATE_COST = 16  # how much slower `scca.evolve` is taken to be than the built-in kernels

_PROCESS_BYTES = 250e6  # of a function's process that has loaded the engine
_SITE_BYTES = 48  # a user's arithmetic on the sites makes several arrays of 8-byte numbers
_GUESSED_SAMPLE_SECONDS = 1e-6
_GUESSED_STEP_SECONDS = 1e-7
_MOST_GROWTH = 8  # a task is at most this many times the last that was timed
_COMPARED_BLOCKS = 32  # each run of this many blocks has one size, and is searched for copies
_CONCLUSIVE_BITS = 96  # chance then gives a false alarm less than once in 2⁶⁴ such runs
_BLOCKS_AT_ONCE = 16  # are in memory while a group is added up


@dataclass(frozen=True)
class ObservedSeries(Series):
    """A series whose rows also depend on a user's code."""

    function: str = ""  # its name
    code: str = ""  # the digest of its file, and of the user's modules that this imports
    version: int = 0
    variant: str = FIRST_VARIANT  # which tells apart the states of the files that it reads
    pairs: tuple[str, ...] = ()  # the arguments that it gets as two sides
    raw: bool = False  # whether its rows hold every sample, and no sums

    def is_bulky(self, channel: str) -> bool:
        """The labels of raw blocks stay in memory, since each new block is compared with them."""
        return not self.raw or raw_blocks.is_strip(channel)


class Groups(NamedTuple):
    """The pooled blocks of one channel."""

    dimensions: list[Dimension]  # of one sample
    centre: Array  # [place in the flattened sample]
    sums: Array  # [order, group, place]
    counts: Row | None  # [group, value], if every sample is one whole number
    blocks: Sequence[int] = ()  # their indices


class Observed(Measurement[dict[str, Groups]]):
    """Calls the function of one observable, and keeps sums and counts of what it returns.

    `costs` holds the seconds for one sample at those times where a trial has measured them.
    """

    revision = 1
    rule = "observe"
    has_cost_model = False
    block_seconds = 0.0  # so that a timing of small blocks never understates the cost of large ones
    priority = -1  # its jobs keep many tasks with Dask, behind which no other job must wait

    def __init__(self, config: Config, name: str, costs: Mapping[int, float] | None = None) -> None:
        self.name = name
        self.kind = f"{layout.OBSERVABLES}/{name}"
        self.label = f"observable {name}"
        self.wildcards = f"observable={name}/"
        self.observable = config.observables[name]
        self.channels = tuple(map(_channel, _choices(self.observable.parameters)))
        self._pairs = tuple(pair for pair in PAIRS if side_names(pair)[0] in config.points.axes)
        self._costs = dict(costs or {})
        start_of_last_curve = math.prod(config.points.shape) - len(config.grid.t)
        cheap_series = self.workload(config, config.points.point(start_of_last_curve)).series
        self.caller = Caller(name, self.observable, self._pairs, (cheap_series, self.channels[0]))
        self.record = Record(config.code_home(name), self.observable.code)
        self._output = Path(config.output)
        self._grid_names = [*config.points.axes, *config.points.sizes]
        self._processes = len(config.observables)  # that each thread of a worker may have

    def workload(self, config: Config, point: Point) -> Workload:
        sites = 4 * point.t
        doublings = Blocks.of(_LEAST_BLOCK, _GATE_COST * sites, point.t).doublings
        series = ObservedSeries(
            self.kind,
            self.revision,
            point,
            config.seed,
            blocks=UncappedBlocks(_LEAST_BLOCK, max(doublings, _LEAST_DOUBLINGS)),
            function=self.observable.code.name,
            code=self.observable.code.digest,
            version=self.observable.version,
            variant=self.observable.code.variant,
            pairs=self._pairs,
        )
        samples = budgets.at(self.observable.samples, point.t)
        return Workload(self, series, self.channels, (series.blocks.count(samples),))

    def compute(self, series: Series, keys: Sequence[Key]) -> dict[Key, Row]:
        rows: dict[Key, Row] = {}
        pause = None
        while keys := [key for key in keys if key not in rows]:
            outcome = self.perform(series, keys, pool.OWN_RUN, pause)
            rows |= outcome.rows
            pause = outcome.pause
        return rows

    def perform(self, series: Series, keys: Sequence[Key], run: str, pause: Any = None) -> Outcome:
        return self.caller.perform(series, keys, run, user_blocks.summarise)

    def admit(self, series: Series, held: Rows, new: Outcome) -> None:
        """Check new blocks, and note the files and the packages that they rest on."""
        blocks = {key: row for key, row in new.rows.items() if not raw_blocks.is_strip(key[0])}
        self._compare_blocks(series, held, blocks)
        self.require_distinct_names(next(iter(blocks.values()), None))
        first_name, _ = next(iter(new.rows))
        channel = raw_blocks.channel_of(first_name)
        with self.caller.naming_the_place(series.point, channel):
            self.record.add(new.used)

    def require_distinct_names(self, row: Row | None = None) -> None:
        """Refuse two names of the dataset that its disk would take for one. Each names a folder.

        A `row` adds the dimensions of the function's result.
        """
        if not layout.ignores_case(self._output):
            return
        dimensions = block_sums.dimensions_of(row) if row else []
        own_names = [*self.observable.parameters, *(dimension.name for dimension in dimensions)]
        by_folder: dict[str, str] = {}
        for name in (*self._grid_names, *IN_DATASET, *own_names):
            twin = by_folder.setdefault(name.casefold(), name)
            if twin != name:
                raise Mistake(
                    f"{self.label}: its dataset would have both {twin} and {name}, but the disk of "
                    f"{self._output} ignores letter case. Call {name} something else"
                )

    def _compare_blocks(self, series: Series, held: Rows, new: Rows) -> None:
        """Refuse new blocks that differ from the others in shape, or that are copies of them."""
        runs = {(channel, index // _COMPARED_BLOCKS) for channel, index in new}
        for channel, run in sorted(runs):
            indices = range(run * _COMPARED_BLOCKS, (run + 1) * _COMPARED_BLOCKS)
            keys = [(channel, index) for index in sorted({0, *indices})]
            rows = [new[key] for key in keys if key in new]
            rows += [held[key] for key in keys if key in held and key not in new]
            with self.caller.naming_the_place(series.point, channel):
                _compare(rows)

    def pool(self, workload: Workload, rows: Rows, blocks: int) -> dict[str, Groups]:
        """Pool each channel that has enough blocks."""
        pooled = {name: self.pool_channel(workload, rows, name) for name in workload.channels}
        return {channel: groups for channel, groups in pooled.items() if groups}

    def pool_channel(self, workload: Workload, rows: Rows, channel: str) -> Groups | None:
        """Add up the blocks of one channel in the order of their indices, if there are enough."""
        groups = workload.groups(rows, channel, workload.stages[-1])
        if not groups:
            return None
        with self.caller.naming_the_place(workload.series.point, channel):
            return _pooled(lambda index: self.sums(workload.series, rows, (channel, index)), groups)

    def sums(self, series: Series, rows: Rows, key: Key) -> BlockSums:
        """The sums and the counts of one block."""
        return block_sums.decode(rows[key])

    def task_seconds(self, wanted: float, latest: Timing | None) -> float:
        """Tasks begin as single blocks, and grow as their times come in."""
        if not latest:
            return 0.0
        growth = wanted / max(latest.taken, wanted / _MOST_GROWTH)
        return growth * latest.modelled

    def task_size(self, workload: Workload, keys: Sequence[Key], seconds: float) -> int:
        """How many of the leading keys make a task. It ends with its channel."""
        task_seconds = 0.0
        for size, key in enumerate(keys):
            if size and (task_seconds >= seconds or key[0] != keys[0][0]):
                return size
            task_seconds += workload.seconds([key])
        return len(keys)

    def seconds(self, series: Series, channels: Collection[str], samples: int) -> float:
        t = series.point.t
        guess = _GUESSED_SAMPLE_SECONDS + _GUESSED_STEP_SECONDS * t
        return samples * self._costs.get(t, guess)

    def working_bytes(self, series: Series) -> float:
        t = series.point.t
        return _PROCESS_BYTES * self._processes + _SITE_BYTES * 4 * t * most_call_samples(t)

    def row_bytes(self, series: Series) -> float:
        return 200  # if a sample is one number


def _choices(parameters: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
    """Yield each choice of values for some parameters. The last axis changes fastest."""
    axes = [value if isinstance(value, tuple) else (value,) for value in parameters.values()]
    for values in product(*axes):
        yield dict(zip(parameters, values, strict=True))


def _channel(choice: dict[str, Any]) -> str:
    """The name of a channel. It has no equals sign, which to the store marks a counting field."""
    return json.dumps(choice, sort_keys=True).replace("=", r"\u003d")


def _compare(rows: list[Row]) -> None:
    """Refuse blocks that differ in shape, or that are more alike than chance can make them.

    Every order of a block's samples is equally likely. So another block is its copy with a chance
    of at most one in the number of those orders, even if the function has very few outcomes.
    """
    headers = [block_sums.header(row) for row in rows]
    for row, header in zip(rows, headers, strict=True):
        if header.shape_digest != headers[0].shape_digest:
            places(block_sums.dimensions_of(rows[0]), block_sums.dimensions_of(row))

    copies = Counter((header.fingerprint, header.order_bits) for header in headers)
    for (_, order_bits), count in copies.items():
        if (count - 1) * order_bits > _CONCLUSIVE_BITS:
            raise Mistake(
                f"gave {count} identical blocks, so it has a fixed seed of its own. "
                "Draw every random number from `rng`, as `seed=rng` does"
            )


def _pooled(sums_of: Callable[[int], BlockSums], groups: list[list[int]]) -> Groups:
    """Add up the blocks of each group, about one centre for all of them."""
    totals = block_sums.aligned([_total_of_group(sums_of, group) for group in groups])
    centres = np.array([total.centre for total in totals])
    centre = power_sums.centre_of(centres)
    sums = np.stack([total.sums for total in totals], axis=1)
    sums = power_sums.moved(sums, centres, centre)

    all_counts = reduce(block_sums.added_counts, [total.counts for total in totals])
    counts = stack([total.counts for total in totals if total.counts]) if all_counts else None
    blocks = [index for group in groups for index in group]
    return Groups(totals[0].dimensions, centre, sums, counts, blocks)


def _total_of_group(sums_of: Callable[[int], BlockSums], group: list[int]) -> BlockSums:
    """Add up the blocks of one group, a few at a time. The first group may have very many."""
    so_far: list[BlockSums] = []
    for first in range(0, len(group), _BLOCKS_AT_ONCE):
        indices = group[first : first + _BLOCKS_AT_ONCE]
        blocks = [sums_of(index) for index in indices]
        so_far = [_total(so_far + blocks)]
    return so_far[0]


def _total(blocks: list[BlockSums]) -> BlockSums:
    """Add up some blocks, about a centre of their own."""
    blocks = block_sums.aligned(blocks)
    centres = np.array([block.centre for block in blocks])
    centre = power_sums.centre_of(centres)
    sums = np.stack([block.sums for block in blocks], axis=1)
    sums = power_sums.moved(sums, centres, centre).sum(axis=1)
    counts = reduce(block_sums.added_counts, [block.counts for block in blocks])
    return BlockSums(blocks[0].dimensions, centre, sums, counts)
