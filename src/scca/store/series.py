"""A series is everything of one kind that is computed and stored for one point."""

import hashlib
import json
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scca.model.point import Point
from scca.store.blocks import MAX_BLOCKS, Blocks
from scca.store.rows import Key
from scca.support.errors import UserError

_STATE_FIELDS = ("rho_left", "rho_right", "b_left", "b_right", "t")


@dataclass(frozen=True)
class Series:
    """What determines the rows. The budget is no part of it."""

    kind: str
    revision: int
    point: Point
    seed: int = 0
    length: int = 0  # sites that take part in one sample
    blocks: Blocks = Blocks(base=1, doublings=0)  # noqa: RUF009 (it is immutable)
    times: tuple[int, ...] = ()  # those of a whole curve, of which the point is the last

    def describe(self) -> dict[str, Any]:
        """The series as JSON.

        Released ids must not change. So a new field of `Point` may enter only where it differs from
        the value that released points had. Γ is a pair only under bias.
        """
        gamma = list(self.point.gammas) if self.point.biased else self.point.gamma
        point = {"gamma": gamma} | {name: getattr(self.point, name) for name in _STATE_FIELDS}
        if self.point.quenched != "none":
            point["quenched"] = self.point.quenched
        return {
            "kind": self.kind,
            "point": point,
            "seed": self.seed,
            "length": self.length,
            "revision": self.revision,
            **({"times": list(self.times)} if self.times else {}),
        }

    @cached_property
    def id(self) -> str:
        """A digest that names the series' folder."""
        return digest(self.describe())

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
