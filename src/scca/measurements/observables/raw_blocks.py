"""The rows that keep every sample of a block.

The block's own key holds its `block_sums.label`, which is stored last. The values follow each other
sample by sample, as little-endian floats. They are cut into *strips* of one length, each of which
is a row in the channel `CHANNEL@INDEX`. Within a sample they are sorted by their labels, so that
strips fit together even if two processes have made them.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from scca.measurements.observables import block_sums
from scca.measurements.observables.dimensions import Dimension, places
from scca.measurements.observables.user_function import Block, Channel, Samples
from scca.store.rows import Key, Row, Rows
from scca.support.aliases import Array

VALUE = np.dtype("<f8")
TASK_BYTES = 2**22  # a task stops once it has this many, even within a block
_STRIP_VALUES = 2**13


class Pause(NamedTuple):
    """How far the sampling of a block has come."""

    rng: np.random.Generator
    calls: int = 0
    label: Row | None = None
    strips: int = 0
    rest: Array = np.zeros(0)  # the values that do not fill a strip yet


def channel_of(name: str) -> str:
    """The channel of the function that a row belongs to, given the channel in its key."""
    return name[: name.rindex("}") + 1]


def is_strip(name: str) -> bool:
    """Whether the channel in a row's key is that of strips."""
    return channel_of(name) != name


def sample(
    channel: Channel, key: Key, block: Block, pause: Pause | None
) -> tuple[dict[Key, Row], Pause | None]:
    """Sample a block, or go on from a pause. Return its new rows, and a pause unless it is done."""
    rng, calls, label, strips, rest = pause or Pause(channel.generator(block.number))
    rows: dict[Key, Row] = {}
    while calls < block.calls and len(rows) * _STRIP_VALUES * VALUE.itemsize < TASK_BYTES:
        samples = channel.call(block.samples, rng)
        calls += 1
        label = label or block_sums.label(samples)
        dimensions = block_sums.dimensions_of(label)
        values = samples.values[:, places(dimensions, samples.dimensions)]
        rest = np.append(rest, values[:, places(_sorted(dimensions), dimensions)])

        is_last = calls == block.calls
        while len(rest) >= _STRIP_VALUES or (is_last and len(rest)):
            strip, rest = np.split(rest, [_STRIP_VALUES])
            rows[_strip_key(key, strips)] = Row(0, strip.astype(VALUE).view(np.uint8))
            strips += 1

    if calls < block.calls:
        return rows, Pause(rng, calls, label, strips, rest)
    assert label
    return rows | {key: label}, None


def is_whole(rows: Rows, key: Key, samples: int) -> bool:
    """Whether the rows hold the label and all the strips of a block of so many samples."""
    if key not in rows:
        return False
    values = samples * block_sums.header(rows[key]).size
    strips = len(range(0, values, _STRIP_VALUES))
    return all(_strip_key(key, number) in rows for number in range(strips))


def calls(rows: Rows, key: Key, block: Block) -> Iterator[Samples]:
    """Yield what each call of a stored block has returned."""
    dimensions = block_sums.dimensions_of(rows[key])
    order = places(dimensions, _sorted(dimensions))
    call_values = block.samples * block_sums.header(rows[key]).size
    strips = 0
    rest = np.zeros(0)
    for _ in range(block.calls):
        lacking = len(range(len(rest), call_values, _STRIP_VALUES))
        if lacking:
            more = [_strip(rows, key, number) for number in range(strips, strips + lacking)]
            rest = np.concatenate([rest, *more])
            strips += lacking
        values, rest = np.split(rest, [call_values])
        yield Samples(np.ascontiguousarray(values.reshape(block.samples, -1)[:, order]), dimensions)


def _strip(rows: Rows, key: Key, number: int) -> Array:
    """The values of one strip. The last of a block is filled up with zeros."""
    row = rows[_strip_key(key, number)]
    return row.padded(_STRIP_VALUES * VALUE.itemsize, np.uint8).view(VALUE)


def _strip_key(key: Key, number: int) -> Key:
    channel, index = key
    return f"{channel}@{index}", number


def _sorted(dimensions: list[Dimension]) -> list[Dimension]:
    """The same dimensions in the order of their names, with the labels of each in order too."""
    by_name = sorted(dimensions, key=lambda dimension: dimension.name)
    return [Dimension(name, size, labels and sorted(labels)) for name, size, labels in by_name]
