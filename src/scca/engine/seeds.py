"""Turn what a user gives as `seed` into a stream of random words."""

from collections import Counter
from collections.abc import Callable, Hashable
from enum import IntEnum
from typing import Any

import numpy as np

from scca.functions import seeding
from scca.model.arguments import MAX_SEED, whole
from scca.model.remarks import shown
from scca.support.errors import UserError

Seed = int | np.random.Generator | None


class Purpose(IntEnum):
    """What a stream is for. One seed gives independent streams for different purposes."""

    INITIAL_STATE = 1
    COINS = 2


def stream(seed: Any, purpose: Purpose, earlier_uses: int = 0) -> np.random.BitGenerator:
    """The stream for a whole number, a Generator, which advances, or None for fresh entropy."""
    entropy = None
    if isinstance(seed, np.random.Generator):
        entropy = int.from_bytes(seed.bytes(32), "little")
    elif seed is not None:
        entropy = _number(seed)
    spawn_key = [purpose.value, earlier_uses] if earlier_uses else [purpose.value]
    return np.random.PCG64(np.random.SeedSequence(entropy, spawn_key=spawn_key))


def coins(seed: Any, used: Counter[int]) -> tuple[np.random.BitGenerator, Counter[int]]:
    """The stream of coins for configurations on which some whole numbers were `used` as seeds.

    Each further use of a number gets a stream of its own, so that no coin comes again. The second
    result is `used`, with this use added.
    """
    if seed is None or isinstance(seed, np.random.Generator):
        return stream(seed, Purpose.COINS), used
    number = _number(seed)
    return stream(number, Purpose.COINS, used[number]), used + Counter([number])


def note_use(name: str, used: np.random.BitGenerator, use: Callable[[], Hashable]) -> None:
    """Tell a sweep that is watching for fixed seeds what the function `name` did with a stream."""
    if seeding.is_watching():
        seed = used.seed_seq.entropy  # type: ignore[attr-defined]
        seeding.note(seeding.Source(f"scca.{name}", (seed,)), use())


def _number(seed: Any) -> int:
    try:
        return whole("seed", seed, 0, MAX_SEED)
    except UserError:
        raise UserError(
            f"seed must be a whole number from 0 to {MAX_SEED}, a numpy.random.Generator or None, "
            f"but is {shown(seed)}"
        ) from None
