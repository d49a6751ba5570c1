"""Rows: what one block yields. A row's key is a channel and the index of its block."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Key = tuple[str, int]


class Row(NamedTuple):
    """Values from position `start` on, along the last axis. All other positions are zero."""

    start: int
    values: NDArray[Any]

    @property
    def stop(self) -> int:
        """The position after the last value."""
        return self.start + int(self.values.shape[-1])

    def padded(self, size: int, dtype: Any = float) -> NDArray[Any]:
        """The values at the positions 0 to `size` − 1."""
        values = np.zeros(size, dtype)
        values[self.start :][: len(self.values)] = self.values
        return values


Rows = Mapping[Key, Row]


class LazyRows(Mapping[Key, Row]):
    """Rows, of which only some are in memory.

    `sources` holds either the row itself or a function that reads all the rows of its file.
    """

    def __init__(self) -> None:
        self.sources: dict[Key, Row | Callable[[], Rows]] = {}

    def __getitem__(self, key: Key) -> Row:
        source = self.sources[key]
        if isinstance(source, Row):
            return source
        return source()[key]

    def __contains__(self, key: object) -> bool:
        return key in self.sources

    def __iter__(self) -> Iterator[Key]:
        return iter(self.sources)

    def __len__(self) -> int:
        return len(self.sources)


def lam_channel(lam: float) -> str:
    """The channel of one counting field."""
    return f"lam={float(lam)!r}"


def channel_lam(channel: str) -> float:
    """The counting field in the name of a channel."""
    return float(channel.partition("=")[2])


def trimmed(start: int, values: NDArray[Any]) -> Row:
    """Drop the zeros at both ends of a row."""
    nonzero = np.flatnonzero(values)
    if len(nonzero) == 0:
        return Row(start, values[:0].copy())
    first = int(nonzero[0])
    stop = int(nonzero[-1]) + 1
    return Row(start + first, values[first:stop].copy())


def stack(rows: Sequence[Row]) -> Row:
    """Lay rows out on their common positions, as the rows of a matrix."""
    start = min(row.start for row in rows)
    stop = max(row.stop for row in rows)
    width = max(stop - start, 1)
    example = rows[0].values
    matrix = np.zeros((len(rows), *example.shape[:-1], width), example.dtype)
    for line, row in zip(matrix, rows, strict=True):
        line[..., row.start - start : row.stop - start] = row.values
    return Row(start, matrix)
