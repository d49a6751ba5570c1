"""Sample blocks of a user's function. All of this runs inside the function's own process."""

import gc
import sys
import time
from collections.abc import Iterator
from typing import NamedTuple

from scca.functions import loading, seeding
from scca.functions.usage import Usage
from scca.measurements.observables import block_sums, raw_blocks, user_trials
from scca.measurements.observables.user_function import Block, Channel, Samples
from scca.store.rows import Key, Row


class Report(NamedTuple):
    """What the process tells of some blocks."""

    rows: dict[Key, Row]
    pause: raw_blocks.Pause | None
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


def summarise(channel: Channel, blocks: dict[Key, Block]) -> Report:
    """Sample some blocks of a channel, and keep their sums."""
    compiled_before = _compiling_seconds()
    rows = {}
    for key, block in blocks.items():
        _try_before_first(channel, block)
        rows[key] = block_sums.summarise(_calls(channel, block))
    return Report(rows, None, _compiling_seconds() - compiled_before, _used(channel))


def keep(channel: Channel, blocks: dict[Key, Block], pause: raw_blocks.Pause | None) -> Report:
    """Keep every sample of as many blocks as one task may hold. The first may have a `pause`."""
    compiled_before = _compiling_seconds()
    rows: dict[Key, Row] = {}
    for key, block in blocks.items():
        if not pause:
            _try_before_first(channel, block)
        new_rows, pause = raw_blocks.sample(channel, key, block, pause)
        rows |= new_rows
        if pause or sum(row.values.nbytes for row in rows.values()) >= raw_blocks.TASK_BYTES:
            break
    return Report(rows, pause, _compiling_seconds() - compiled_before, _used(channel))


def _try_before_first(channel: Channel, block: Block) -> None:
    """Put the function on trial, if a block is the first of its channel."""
    if block.number == 0:
        user_trials.require_fresh_numbers(channel, block.samples)


def _used(channel: Channel) -> Usage:
    """What the calls so far rest on. The files go to the log."""
    loading.note_named_files(channel.arguments)
    return Usage(packages=loading.packages(), witnesses=frozenset(_witnesses))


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


def sample_size(channel: Channel, block: Block) -> int:
    """The number of values in one sample of a block."""
    return next(_calls(channel, block)).values.shape[1]


def _calls(channel: Channel, block: Block) -> Iterator[Samples]:
    """Yield the samples of one block. Its calls share one Generator."""
    rng = channel.generator(block.number)
    for _ in range(block.calls):
        yield channel.call(block.samples, rng)
