"""Trial calls, which show that a function's samples follow from its `rng` and from nothing else.

They run inside the function's process, with random numbers of their own. Their samples are dropped.
"""

import socket
from collections.abc import Callable
from typing import Any

import numpy as np

from scca.functions import loading, seeding
from scca.functions.code import Code
from scca.measurements.observables.dimensions import places
from scca.measurements.observables.user_function import Channel, Samples, checked
from scca.store.series import digest
from scca.support.errors import Mistake

_FIRST_STREAM = 2**32  # no block has such an index
# Differences below these shares of the samples' spread and of their size are taken for rounding.
_SPREAD_SHARE = 1e-6
_SIZE_SHARE = 1e-11


def witness(channel: Channel, samples: int) -> tuple[str, str]:
    """Make the call by which this process is compared with others.

    Return a digest of its conditions, and one of its result. Equal conditions must give one result.
    """
    result = _fingerprint(channel.call(samples, channel.generator(_FIRST_STREAM)))
    call = [channel.arguments, channel.seed, channel.number, samples]
    # Another CPU or library may round otherwise, and a chaotic model then gives other samples.
    software = [socket.gethostname(), sorted(loading.packages())]
    return digest([call, software]), result


def witness_of(function: Callable[..., Any], code: Code, channel: Channel, samples: int) -> str:
    """The result that `witness` would return if a function of the caller's stood for some code."""
    offered = channel.arguments | {"samples": samples, "rng": channel.generator(_FIRST_STREAM)}
    result = function(**{name: offered[name] for name in code.arguments})
    return _fingerprint(checked(result, samples, channel.taken))


def require_fresh_numbers(channel: Channel, samples: int) -> None:
    """Refuse a function that is not repeatable, or that repeats random numbers in every call."""
    first, first_uses = _watched(channel, samples, stream=0)
    again = channel.call(samples, channel.generator(_FIRST_STREAM))
    places(first.dimensions, again.dimensions)
    if _fingerprint(first) != _fingerprint(again):
        raise Mistake(
            "gave other samples when it got the same `rng` again. Draw every random number from "
            "`rng`, as `seed=rng` does, and carry nothing over from one call to the next"
        )

    # A function that seeds a generator for each site may look guilty once, by chance.
    source = _misused_generator(channel, samples, first_uses, first_stream=1)
    if source and _misused_generator(channel, samples, first_uses, first_stream=4):
        raise Mistake(
            f"gives {source.name} a fixed seed, so every call repeats the same random numbers, and "
            "the errors would not show it. Use `rng` there, as `seed=rng` does. A fixed seed may "
            "only draw what all samples share, such as one configuration"
        )


def _misused_generator(
    channel: Channel, samples: int, known_uses: seeding.Uses, first_stream: int
) -> seeding.Source | None:
    """Look for a generator with a fixed seed that serves single samples, in up to three calls."""
    _, uses = _watched(channel, samples, first_stream)
    small = seeding.recurring(known_uses, uses)
    if not small:
        return None
    _, one = _watched(channel, 2 * samples, first_stream + 1)
    _, other = _watched(channel, 2 * samples, first_stream + 2)
    return seeding.misused(small, seeding.recurring(one, other), samples)


def _watched(channel: Channel, samples: int, stream: int) -> tuple[Samples, seeding.Uses]:
    """Make one call, and return its samples with its uses of generators."""
    rng = channel.generator(_FIRST_STREAM + stream)
    with seeding.watching() as uses:
        return channel.call(samples, rng), uses


def _fingerprint(samples: Samples) -> str:
    """A digest of some values that depends neither on their order nor on their rounding."""
    values = np.sort(samples.values, axis=0)
    spread = _SPREAD_SHARE * values[-1] - _SPREAD_SHARE * values[0]
    resolution = np.maximum(spread, _SIZE_SHARE * abs(values).max())
    _, exponents = np.frexp(resolution)
    steps = np.round(np.ldexp(values, -exponents)).astype(np.int64)
    return digest(sorted(np.vstack([exponents, steps]).T.tolist()))
