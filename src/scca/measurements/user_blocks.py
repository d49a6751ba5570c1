"""Sample blocks of a user's function. All of this runs inside the function's own process."""

import time
from collections.abc import Iterator
from importlib import import_module
from typing import Any, NamedTuple

import numpy as np

from scca.functions import loading
from scca.measurements import block_sums, user_function
from scca.measurements.user_function import Samples
from scca.store.rows import Row


class Channel(NamedTuple):
    """All that the calls at one point, with one choice of the parameters, have in common."""

    arguments: dict[str, Any]  # all but `samples` and `rng`
    taken: frozenset[str]  # the names that no dimension of a result may have
    seed: int
    number: int  # tells its random numbers from those of all other channels

    def generator(self, index: int) -> np.random.Generator:
        """The random numbers of one block."""
        seeds = np.random.SeedSequence(self.seed, spawn_key=(self.number, index))
        return np.random.Generator(np.random.PCG64(seeds))

    def call(self, samples: int, rng: np.random.Generator) -> Samples:
        """Call the function once."""
        return user_function.call(self.arguments | {"samples": samples, "rng": rng}, self.taken)


class Block(NamedTuple):
    """The calls that make one block."""

    number: int  # its index
    calls: int
    samples: int  # in each call


def prepare() -> None:
    """Import the function, after the clock that times its compiling."""
    import_module("scca.support.compiling")
    loading.function()


def summarise(channel: Channel, blocks: list[Block]) -> tuple[list[Row], float]:
    """Return the rows of some blocks, and the seconds that numba has spent on compiling."""
    from scca.support import compiling  # it loads numba, which planning a run has no use for

    compiled_before = compiling.seconds()
    rows = [block_sums.summarise(_calls(channel, block)) for block in blocks]
    loading.note_named_files(channel.arguments)
    return rows, compiling.seconds() - compiled_before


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
