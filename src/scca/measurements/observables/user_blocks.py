"""Sample blocks of a user's function. All of this runs inside the function's own process."""

import gc
import sys
import time
from collections.abc import Iterator
from typing import NamedTuple

from scca.functions import loading, seeding
from scca.functions.usage import Usage
from scca.measurements.observables import block_sums, user_trials
from scca.measurements.observables.user_function import Channel, Samples
from scca.store.rows import Row


class Block(NamedTuple):
    """The calls that make one block."""

    number: int  # its index
    calls: int
    samples: int  # in each call


class Report(NamedTuple):
    """What the process tells of some blocks."""

    rows: list[Row]
    compiling_seconds: float
    used: Usage  # all but the files, which are in the log


_witnesses: set[tuple[str, str]] = set()  # this process's one, once it is prepared


def prepare(channel: Channel, samples: int) -> None:
    """Import the function and make a first call, unless that is done. It also compiles."""
    if _witnesses:
        return
    seeding.prepare()
    usual_thresholds = gc.get_threshold()
    gc.set_threshold(100_000)  # collections would be a fifth of the time to load the libraries
    _witnesses.add(user_trials.witness(channel, samples))
    gc.freeze()
    gc.set_threshold(*usual_thresholds)


def summarise(channel: Channel, blocks: list[Block]) -> Report:
    """Sample some blocks of a channel. Before its first one, the function is put on trial."""
    compiled_before = _compiling_seconds()
    rows = []
    for block in blocks:
        if block.number == 0:
            user_trials.require_fresh_numbers(channel, block.samples)
        rows.append(block_sums.summarise(_calls(channel, block)))
    loading.note_named_files(channel.arguments)
    used = Usage(packages=loading.packages(), witnesses=frozenset(_witnesses))
    return Report(rows, _compiling_seconds() - compiled_before, used)


def _compiling_seconds() -> float:
    """The time that numba has spent on compiling. A function without it is spared its loading."""
    if "numba" not in sys.modules:
        return 0.0
    from scca.support import compiling

    return compiling.seconds()


def time_call(channel: Channel, block: Block) -> float:
    """The seconds that the first call of a block takes."""
    start = time.perf_counter()
    next(_calls(channel, block))
    return time.perf_counter() - start


def _calls(channel: Channel, block: Block) -> Iterator[Samples]:
    """Yield the samples of one block. Its calls share one Generator."""
    rng = channel.generator(block.number)
    for _ in range(block.calls):
        yield channel.call(block.samples, rng)
