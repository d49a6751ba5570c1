"""See which seeded generators a call of the user's function draws from, besides its `rng`.

A fixed seed is right for one configuration or one disorder that all samples share. It is wrong for
what each sample draws, since every call then repeats the same numbers. The two differ in that only
the wrong use depends on the number of samples.
"""

import functools
import pickle
import random
import sys
from collections import defaultdict
from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from types import FrameType
from typing import Any, NamedTuple

import numpy as np

from scca.functions.libraries import is_library

_GENERATORS = (np.random.Generator, np.random.RandomState, random.Random)
_MOST_SHARED = 4  # generators for all samples, beside those for single ones


class Source(NamedTuple):
    """A generator, as far as it can be recognised in another call."""

    name: str  # for the user
    seed: Hashable = None  # if that is unknown, it is known by where it ends


Uses = dict[Source, set[Hashable]]  # for each generator, what tells how far it was used

_uses: Uses | None = None  # of the call that is being watched
_made: list[tuple[Source, np.random.Generator]] = []  # by `default_rng`, in that call
_unused_states: dict[str, Hashable] = {}  # of the global generators


def is_watching() -> bool:
    """Whether a call is being watched, so that `note` is wanted."""
    return _uses is not None


def note(source: Source, use: Hashable) -> None:
    """Note that the watched call has used a generator. Equal uses must draw equal numbers."""
    assert _uses is not None
    _uses[source].add(use)


def prepare() -> None:
    """Get ready to watch, before the user's code is imported.

    NumPy's `default_rng` must tell of what it makes, since its result often gets no name.
    """
    _unused_states.update(_global_states())
    usual = np.random.default_rng

    @functools.wraps(usual)
    def default_rng(seed: Any = None) -> np.random.Generator:
        generator = usual(seed)
        if is_watching():
            _made.append((Source("default_rng", _state(generator)), generator))
        return generator

    default_rng.__module__ = np.random.__name__  # where pickle looks for it
    np.random.default_rng = default_rng


@contextmanager
def watching() -> Iterator[Uses]:
    """Yield a mapping that gets the uses of the generators within the `with` block."""
    global _uses
    _uses = defaultdict(set)
    sys.setprofile(_note_variables)
    try:
        yield _uses
        for source, generator in _made:
            note(source, _state(generator))
        for name, state in _global_states().items():
            if state != _unused_states[name]:
                note(Source(name), state)
    finally:
        sys.setprofile(None)
        _made.clear()
        _uses = None


def recurring(one: Uses, other: Uses) -> Uses:
    """The uses of those generators that two calls, with different `rng`, have seeded alike."""
    shared = one.keys() & other.keys()
    seeded = [source for source in shared if source.seed or one[source] == other[source]]
    return {source: one[source] | other[source] for source in seeded}


def misused(small: Uses, large: Uses, samples: int) -> Source | None:
    """A generator that serves single samples, if the `recurring` uses of some calls show one.

    The `small` calls have some samples, and the `large` ones have twice as many.
    """
    for source in sorted(small.keys() & large.keys(), key=lambda source: source.name):
        if small[source] != large[source]:
            return source
    # Each sample may also have a seed of its own, as in a loop over `range(samples)`.
    further = large.keys() - small.keys()
    shared_by_all = len(small) - len(further)
    has_doubled = small.keys() < large.keys() and 0 <= shared_by_all <= _MOST_SHARED
    if has_doubled and len(further) % samples == 0:
        return min(further, key=lambda source: source.name)
    return None


def _note_variables(frame: FrameType, event: str, _: Any) -> None:
    """Note the generators in the variables of a function of the user's, as that returns."""
    if event != "return" or not _is_users(frame.f_code.co_filename):
        return
    for name, value in frame.f_locals.items():
        if isinstance(value, _GENERATORS) and not isinstance(value, random.SystemRandom):
            note(Source(f"`{name}` in {frame.f_code.co_name}"), _state(value))


@functools.cache
def _is_users(file: str) -> bool:
    return not (file.startswith("<") or is_library(file))


def _global_states() -> dict[str, Hashable]:
    """The states of the global generators, by the functions that seed them."""
    numpy_state = pickle.dumps(np.random.get_state(legacy=False))
    return {"np.random.seed": numpy_state, "random.seed": random.getstate()}


def _state(generator: Any) -> Hashable:
    """The state of any of the `_GENERATORS`."""
    if isinstance(generator, np.random.Generator):
        return pickle.dumps(generator.bit_generator.state)
    if isinstance(generator, np.random.RandomState):
        return pickle.dumps(generator.get_state(legacy=False))
    return pickle.dumps(generator.getstate())
