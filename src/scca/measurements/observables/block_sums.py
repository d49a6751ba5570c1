"""What is kept of one block of a user's samples, and the row of bytes that holds it.

A row is a `Header`, then the dimensions of a sample as JSON, and then the centre, the power sums
and any counts, all little-endian.
"""

import hashlib
import json
import math
import struct
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from scca.measurements.observables.dimensions import Dimension, best_labelled, places
from scca.measurements.observables.user_function import LARGEST_WHOLE, Samples
from scca.stats import power_sums
from scca.store.rows import Row, stack
from scca.support.aliases import Array

MOST_SPAN = 2**16  # whole numbers are counted if they span no more values than this
_ROUNDING = 1e-6  # as a share of a sum
_HEADER = struct.Struct("<8s8sdqqqq")
_FLOAT = np.dtype("<f8")
_INT = np.dtype("<i8")


class Header(NamedTuple):
    """The start of a row. It suffices to compare one block with another."""

    shape_digest: bytes  # of the dimensions
    fingerprint: bytes  # of the samples of the first call
    order_bits: float  # log₂ of the number of different orders that those samples could have
    text_bytes: int
    size: int  # the values in one sample
    least_value: int  # that is counted
    span: int  # the number of values that are counted, which is 0 if none is


class BlockSums(NamedTuple):
    """The contents of a row."""

    dimensions: list[Dimension]
    centre: Array  # [place in the flattened sample]
    sums: Array  # [order, place]
    counts: Row | None  # of each value, if a sample is one whole number


def summarise(calls: Iterable[Samples]) -> Row:
    """Make the row of a block from its calls, with one of them in memory at a time."""
    calls = iter(calls)
    first = next(calls)
    dimensions = first.dimensions
    fingerprint = _short_digest(first.values.astype(_FLOAT).tobytes())
    order_bits = _order_bits(first.values)
    centre = power_sums.centre_of(first.values)
    sums = power_sums.about(centre, first.values)
    counts = _counts(first)
    del first
    for samples in calls:
        values = samples.values[:, places(dimensions, samples.dimensions)]
        sums += power_sums.about(centre, np.ascontiguousarray(values))
        counts = added_counts(counts, _counts(samples))
    return _encode(BlockSums(dimensions, centre, sums, counts), fingerprint, order_bits)


def aligned(blocks: list[BlockSums]) -> list[BlockSums]:
    """Put the values of some blocks of one point into one order, by their labels."""
    dimensions = best_labelled(block.dimensions for block in blocks)
    found = []
    for block in blocks:
        order = places(dimensions, block.dimensions)
        found.append(BlockSums(dimensions, block.centre[order], block.sums[:, order], block.counts))
    return found


def agree(one: Row, other: Row) -> bool:
    """Whether two rows have the same sums, but for the rounding of another CPU."""
    first = decode(one)
    second = decode(other)
    if first.sums.shape != second.sums.shape:
        return False
    moved = power_sums.moved(second.sums, second.centre, first.centre)
    spread = np.sqrt(first.sums[2] * first.sums[0])
    allowed = _ROUNDING * (spread + abs(first.centre) * _ROUNDING)
    has_same_sum = abs(moved[1] - first.sums[1]) <= allowed
    return bool(has_same_sum.all() and np.allclose(moved[2], first.sums[2], _ROUNDING, allowed**2))


def added_counts(one: Row | None, other: Row | None) -> Row | None:
    """The sum of two rows of counts, or None if either is None or they span too many values."""
    if one is None or other is None:
        return None
    if max(one.stop, other.stop) - min(one.start, other.start) > MOST_SPAN:
        return None
    start, both = stack([one, other])
    return Row(start, both.sum(axis=0))


def header(row: Row) -> Header:
    """Read the header of a row."""
    head = Row(row.start, row.values[: _HEADER.size - row.start])
    return Header(*_HEADER.unpack(head.padded(_HEADER.size, np.uint8).tobytes()))


def dimensions_of(row: Row) -> list[Dimension]:
    """Read the dimensions of a sample from a row, or from its `label`."""
    stop = _HEADER.size + header(row).text_bytes
    text = row.values[_HEADER.size - row.start : stop - row.start].tobytes()
    return [Dimension(*entry) for entry in json.loads(text)]


def label(first_call: Samples) -> Row:
    """The start of a block's row, with its header and its dimensions but no sums."""
    row = summarise([first_call])
    return Row(0, row.values[: _HEADER.size + header(row).text_bytes].copy())


def decode(row: Row) -> BlockSums:
    """Read a whole row. The store has dropped the zeros at its ends."""
    head = header(row)
    floats = (2 + power_sums.ORDERS) * head.size
    floats_start = _HEADER.size + head.text_bytes
    counts_start = floats_start + floats * _FLOAT.itemsize
    data = row.padded(counts_start + head.span * _INT.itemsize, np.uint8).tobytes()

    table = np.frombuffer(data[floats_start:counts_start], _FLOAT).reshape(-1, head.size)
    counts = Row(head.least_value, np.frombuffer(data[counts_start:], _INT)) if head.span else None
    return BlockSums(dimensions_of(row), table[0], table[1:], counts)


def _encode(block: BlockSums, fingerprint: bytes, order_bits: float) -> Row:
    text = json.dumps(block.dimensions).encode()
    least_value, counts = block.counts or Row(0, np.zeros(0))
    head = Header(
        shape_digest=_short_digest(text),
        fingerprint=fingerprint,
        order_bits=order_bits,
        text_bytes=len(text),
        size=len(block.centre),
        least_value=least_value,
        span=len(counts),
    )
    table = np.vstack([block.centre, block.sums]).astype(_FLOAT)
    data = _HEADER.pack(*head) + text + table.tobytes() + counts.astype(_INT).tobytes()
    return Row(0, np.frombuffer(data, np.uint8))


def _counts(samples: Samples) -> Row | None:
    """How often each value occurs, if every sample is one whole number and they lie close."""
    if samples.dimensions:
        return None
    values = samples.values[:, 0]
    are_whole = (values == np.round(values)).all() and np.abs(values).max() < LARGEST_WHOLE
    if not are_whole or np.ptp(values) >= MOST_SPAN:
        return None
    least = values.min()
    return Row(int(least), np.bincount((values - least).astype(np.int64)))


def _order_bits(values: Array) -> float:
    """log₂ of the number of different orders of some samples, rounded down.

    >>> _order_bits(np.array([[0.0], [1], [0], [0]])), _order_bits(np.zeros((4, 1)))
    (2.0, 0.0)
    """
    as_bytes = values.view(np.dtype((np.void, values[0].nbytes)))
    _, repeats = np.unique(as_bytes, return_counts=True)
    of_equals = sum(math.lgamma(repeat + 1) for repeat in repeats[repeats > 1])
    bits = (math.lgamma(len(values) + 1) - of_equals) / math.log(2)
    return float(math.floor(bits + 1e-6))


def _short_digest(data: bytes) -> bytes:
    return hashlib.sha256(data).digest()[:8]
