"""A series is everything of one kind that is computed and stored for one point.

It consists of rows. A row's key is a channel and an index:

    kind    channel                 index   values
    plain   "J"                     block   counts, from J = start
    rare    "lam=<λ>"               block   log Σw, log Σw², and ΣwJ/Σw for the weights w
    exact   "pmf"                   0       P(J), from J = start
            "lam=<λ>"               0       t⁻¹ log⟨e^{λJ}⟩
"""

import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from scca.model.point import Point
from scca.store.blocks import MAX_BLOCKS, WORD, Blocks
from scca.support.errors import UserError

Kind = Literal["plain", "rare", "exact"]
Key = tuple[str, int]

# Raise a number whenever the same series would give other rows. The old rows then keep their
# own folder, and are never mixed with new ones.
REVISION: dict[Kind, int] = {"plain": 1, "rare": 1, "exact": 1}


class Row(NamedTuple):
    """Values from position `start` on. All other positions are zero."""

    start: int
    values: NDArray[Any]


Rows = Mapping[Key, Row]


@dataclass(frozen=True)
class Series:
    """What determines the rows. The budget is no part of it."""

    kind: Kind
    point: Point
    seed: int = 0
    length: int = 0  # sites that take part in one sample

    @classmethod
    def plain(cls, point: Point, seed: int, length: int | None) -> "Series":
        """Plain sampling: on a ring in equilibrium, and in the light cone otherwise."""
        sites = (length or 4 * point.t) if point.equilibrium else 2 * point.t
        return cls("plain", point, seed, sites)

    @classmethod
    def rare(cls, point: Point, seed: int) -> "Series":
        """Importance sampling in the light cone."""
        return cls("rare", point, seed, 2 * point.t)

    def describe(self) -> dict[str, Any]:
        """The series as JSON."""
        return asdict(self) | {"revision": REVISION[self.kind]}

    @cached_property
    def id(self) -> str:
        """A digest that names the series' folder."""
        return digest(self.describe())

    @cached_property
    def blocks(self) -> Blocks:
        """The sizes of its blocks."""
        return Blocks.of(WORD * (8 if self.kind == "rare" else 1), self.length, self.point.t)

    def budget(self, name: str, samples: int) -> int:
        """The number of blocks for a budget. `name` is the budget's, for the error."""
        blocks = self.blocks.count(samples)
        if blocks > MAX_BLOCKS:
            most = self.blocks.start(MAX_BLOCKS)
            raise UserError(f"{name} is {samples}, but the limit at {self.point} is {most}")
        return blocks

    def streams(self, key: Key, count: int) -> NDArray[np.uint64]:
        """The starting states of a block's generators, as `[stream, 4]`."""
        channel = hashlib.sha256((self.id + key[0]).encode()).digest()
        spawn_key = int.from_bytes(channel[:16], "little"), key[1]
        sequence = np.random.SeedSequence(self.seed, spawn_key=spawn_key)
        return np.asarray(sequence.generate_state(4 * count, np.uint64), np.uint64).reshape(-1, 4)


def digest(value: Any) -> str:
    """A name of 24 hexadecimal digits for a JSON value."""
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:24]


def lam_channel(lam: float) -> str:
    """The channel of one counting field."""
    return f"lam={float(lam)!r}"


def channel_lam(channel: str) -> float:
    """Undo `lam_channel`."""
    return float(channel.removeprefix("lam="))


def trimmed(start: int, values: NDArray[Any]) -> Row:
    """Drop the zeros at both ends of a row."""
    used = np.flatnonzero(values)
    first, stop = (int(used[0]), int(used[-1]) + 1) if len(used) else (0, 0)
    return Row(start + first, values[first:stop].copy())


def stack(rows: Sequence[Row]) -> Row:
    """Lay rows out on their common positions, as the rows of a matrix."""
    start = min(row.start for row in rows)
    width = max(row.start + len(row.values) for row in rows) - start
    matrix = np.zeros((len(rows), max(width, 1)), rows[0].values.dtype)
    for line, row in zip(matrix, rows, strict=True):
        line[row.start - start :][: len(row.values)] = row.values
    return Row(start, matrix)
