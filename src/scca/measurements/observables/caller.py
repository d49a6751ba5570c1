"""Have the process of a user's function sample blocks, and name the place of any mistake."""

import json
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import asdict
from itertools import groupby

from scca.config.observables import RESERVED
from scca.config.schema import Observable
from scca.functions import pool
from scca.functions.process import Exhausted, Process
from scca.functions.usage import Usage
from scca.measurements.base import Outcome
from scca.measurements.observables import user_blocks
from scca.measurements.observables.user_function import Block, Channel
from scca.model.arguments import PAIRS
from scca.model.point import Point
from scca.store.rows import Key, Row
from scca.store.series import Series, digest
from scca.support.errors import Mistake
from scca.support.messages import listed

# These fix which samples a seed gives, so a change to either needs a new `Observed.revision`.
_MOST_CALL_SAMPLES = 4096
_MOST_CALL_SITES = 2**21  # on rings of 4t sites

# Samples some blocks of a channel, inside the function's process.
Sampler = Callable[[Channel, dict[Key, Block]], user_blocks.Report]


class Caller:
    """Calls the function of one observable.

    It gets the arguments in `pairs` as two sides. Each of its processes begins with a call in the
    series and the channel of `first_call`.
    """

    def __init__(
        self,
        name: str,
        observable: Observable,
        pairs: tuple[str, ...],
        first_call: tuple[Series, str],
    ) -> None:
        self.name = name
        self.observable = observable
        self._pairs = pairs
        self._first_call = first_call
        self._subject = digest([name, observable.version, asdict(observable.code)])

    def perform(self, series: Series, keys: Sequence[Key], run: str, sample: Sampler) -> Outcome:
        """Compute blocks in the function's process, or in a fresh one if that one gives out."""
        with suppress(Exhausted):
            return self._perform_once(series, keys, run, sample)
        return self._perform_once(series, keys, run, sample)

    def _perform_once(
        self, series: Series, keys: Sequence[Key], run: str, sample: Sampler
    ) -> Outcome:
        rows: dict[Key, Row] = {}
        used = Usage()
        began = time.perf_counter()
        with self._process(run) as process:
            starting_seconds = time.perf_counter() - began
            for channel, grouped in groupby(keys, key=lambda key: key[0]):
                blocks = {key: block_at(series, key[1]) for key in grouped}
                with self.naming_the_place(series.point, channel):
                    report = process.ask(sample, self._calls(series, channel), blocks)
                rows |= report.rows
                starting_seconds += report.compiling_seconds
                used |= report.used
            began = time.perf_counter()
            used |= process.log.usage()
            starting_seconds += time.perf_counter() - began  # only the first digests take long
            return Outcome(rows, starting_seconds, process.take_prints(), used, report.pause)

    def time_call(self, series: Series, channel: str, index: int) -> tuple[float, int]:
        """Make the first call of a block, and return only its seconds and its number of samples."""
        block = block_at(series, index)
        with self._process(pool.OWN_RUN) as process, self.naming_the_place(series.point, channel):
            seconds = process.ask(user_blocks.time_call, self._calls(series, channel), block)
        return seconds, block.samples

    def sample_size(self, series: Series, channel: str) -> int:
        """Make one small call, and return the number of values in a sample."""
        calls = self._calls(series, channel)
        with self._process(pool.OWN_RUN) as process:
            return process.ask(user_blocks.sample_size, calls, block_at(series, 0))

    @property
    def witness_call(self) -> tuple[Channel, int]:
        """The channel and the samples of the call with which each process begins."""
        series, channel = self._first_call
        return self._calls(series, channel), call_samples(series, 0)

    @contextmanager
    def _process(self, run: str) -> Iterator[Process]:
        """Yield a process that is ready for blocks. A `Mistake` gets what it has printed."""
        series, channel = self._first_call
        with pool.borrowed(run, self._subject, self.observable.code) as process:
            try:
                with self.naming_the_place(series.point, channel):
                    process.ask(user_blocks.prepare, *self.witness_call)
                yield process
            except Mistake as mistake:
                mistake.printed = process.take_prints()
                raise

    def _calls(self, series: Series, channel: str) -> Channel:
        """What the calls of one channel of a series have in common."""
        point = series.point
        arguments = json.loads(channel) | {"t": point.t, "quenched": point.quenched}
        for name in PAIRS:
            sides = point.state[name]
            arguments[name] = sides if name in self._pairs else sides[0]
        # The code is left out, so that an edit which computes the same changes no number.
        place = digest([self.name, series.describe()["point"], channel])
        taken = RESERVED.union(arguments)
        return Channel(arguments, taken, series.seed, int(place, 16))

    @contextmanager
    def naming_the_place(self, point: Point, channel: str) -> Iterator[None]:
        """Begin the message of a `Mistake` with the observable, the point and the parameters."""
        try:
            yield
        except Mistake as mistake:
            given = [f"{name}={value}" for name, value in json.loads(channel).items()]
            place = f"{point} with {listed(given)}" if given else point
            function = self.observable.function
            raise type(mistake)(
                f"observable {self.name}, at {place}: {function} {mistake}"
            ) from None


def block_at(series: Series, index: int) -> Block:
    """The calls of one block. A large one takes several."""
    samples = call_samples(series, index)
    return Block(index, series.blocks.size(index) // samples, samples)


def call_samples(series: Series, index: int) -> int:
    """The samples that each call of a block is asked for.

    The first block's calls are smaller than the others. So another axis of a result cannot pass
    for that of the samples just because it has their length.
    """
    samples = min(series.blocks.size(index), most_call_samples(series.point.t))
    return max(samples // 2, 1) if index == 0 else samples


def most_call_samples(t: int) -> int:
    """The most samples that one call is asked for, which is a power of two.

    >>> most_call_samples(16), most_call_samples(1000), most_call_samples(2**20)
    (4096, 512, 1)
    """
    fitting = max(_MOST_CALL_SITES // (4 * t), 1)
    return min(1 << (fitting.bit_length() - 1), _MOST_CALL_SAMPLES)
