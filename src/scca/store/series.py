"""A series is everything of one kind that is computed and stored for one point."""

import hashlib
import json
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scca.model.point import Point, TimeAlone
from scca.store.blocks import MAX_BLOCKS, Blocks
from scca.store.rows import Key
from scca.support.errors import UserError

_STATE_WORDS = 4  # the 64-bit words in the state of one xoshiro256++ generator
_CHANNEL_BYTES = 16  # of the digest that tells the streams of one channel from all others
_DIGEST_DIGITS = 24


@dataclass(frozen=True)
class Series:
    """All that determines the rows of a series. The budget is no part of it."""

    kind: str
    revision: int
    point: Point
    seed: int = 0
    length: int = 0  # sites that take part in one sample
    blocks: Blocks = Blocks(base=1, doublings=0)  # noqa: RUF009 (it is immutable)
    times: tuple[int, ...] = ()  # those of a whole curve, of which the point is the last

    def describe(self) -> dict[str, Any]:
        """The series as JSON, from which its id is made.

        Released ids must not change, and two different series must not share one. So an attribute
        that is added to `Series` or to `Point` enters wherever it differs from its default, and
        that default must be the value that released series had.
        """
        described = {  # every released id has these, even at their defaults
            "kind": self.kind,
            "point": _describe_point(self.point),
            "seed": self.seed,
            "length": self.length,
            "revision": self.revision,
        }
        for name, value in _without_defaults(self).items():
            if name != "blocks":  # their sizes follow from the rest
                described.setdefault(name, value)
        return described

    @cached_property
    def id(self) -> str:
        """A digest that names the series' folder."""
        return digest(self.describe())

    def is_bulky(self, channel: str) -> bool:
        """Whether the rows of a channel should leave the memory once a full part has them."""
        return True

    def budget(self, name: str, samples: int) -> int:
        """The number of blocks for a budget of samples. An error calls the budget `name`."""
        blocks = self.blocks.count(samples)
        if blocks > MAX_BLOCKS:
            most = self.blocks.start(MAX_BLOCKS)
            raise UserError(f"{name} is {samples}, but the limit at {self.point} is {most}")
        return blocks

    def streams(self, key: Key, count: int) -> NDArray[np.uint64]:
        """The starting states of `count` generators for one block, as `[stream, 4]`."""
        channel, index = key
        channel_digest = hashlib.sha256((self.id + channel).encode()).digest()
        channel_number = int.from_bytes(channel_digest[:_CHANNEL_BYTES], "little")
        sequence = np.random.SeedSequence(self.seed, spawn_key=(channel_number, index))
        words = sequence.generate_state(_STATE_WORDS * count, np.uint64)
        return np.asarray(words, np.uint64).reshape(-1, _STATE_WORDS)


def digest(value: Any) -> str:
    """A name of 24 hexadecimal digits for a JSON value."""
    return text_digest(json.dumps(value, sort_keys=True))


def text_digest(text: str) -> str:
    """A name of 24 hexadecimal digits for a text."""
    return hashlib.sha256(text.encode()).hexdigest()[:_DIGEST_DIGITS]


def _describe_point(point: Point) -> dict[str, Any]:
    """A point as JSON. Γ is a pair under biased scattering, and one number otherwise."""
    if isinstance(point, TimeAlone):
        return {"t": point.t}
    described = _without_defaults(point)
    plus = described.pop("gamma_plus")
    minus = described.pop("gamma_minus")
    gamma = [plus, minus] if point.biased else plus
    return {"gamma": gamma} | described


def _without_defaults(instance: Series | Point) -> dict[str, Any]:
    """The attributes of a dataclass that are not at a default. Tuples become JSON's lists."""
    attributes = {}
    for attribute in fields(instance):
        value = getattr(instance, attribute.name)
        if value != attribute.default:
            attributes[attribute.name] = list(value) if isinstance(value, tuple) else value
    return attributes
