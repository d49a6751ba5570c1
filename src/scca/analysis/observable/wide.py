"""The variables of an observable that may be too large for the memory.

Each is made one cell at a time, as *patches*: some values, with the slices in which they belong.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from scca.analysis.observable import cell, joining
from scca.analysis.observable.joining import Shape
from scca.measurements.observables.observed import Groups
from scca.measurements.observables.user_function import Samples
from scca.stats import jackknife
from scca.store.rows import Row
from scca.support.aliases import Array

Patch = tuple[tuple[slice, ...], Any]


class ByGroup(NamedTuple):
    """What the wide variables need of the groups of one cell."""

    dimensions: Shape
    means: Array  # [group, place in the flattened sample]
    counts: Row | None  # [group, value]
    blocks: Sequence[int]

    @classmethod
    def of(cls, groups: Groups) -> "ByGroup":
        """Take it from the pooled blocks."""
        return cls(groups.dimensions, cell.group_means(groups), groups.counts, groups.blocks)


def group_means(found: ByGroup | None, shape: Shape) -> Iterator[Patch]:
    """The patches of `group_means`, over `group` and the dimensions in `shape`."""
    if found:
        yield (slice(len(found.means)),), joining.spread(found.means, found.dimensions, shape)


def raw(calls: Iterable[Samples], shape: Shape, length: int) -> Iterator[Patch]:
    """The patches of `raw`, over `sample` and the dimensions in `shape`.

    All but the last have `length` samples, so that each fills one chunk.
    """
    first = 0
    waiting: list[Array] = []
    count = 0
    for samples in calls:
        waiting.append(joining.spread(samples.values, samples.dimensions, shape))
        count += len(samples.values)
        while count >= length:
            full, *waiting = np.split(np.concatenate(waiting), [length])
            yield (slice(first, first + length),), full
            first += length
            count -= length
    if count:
        yield (slice(first, first + count),), np.concatenate(waiting)


def counts(found: ByGroup | None, values: NDArray[np.int64]) -> Iterator[Patch]:
    """The patches of `counts`, over `group` and the `values`."""
    if found and found.counts:
        table = found.counts.values
        yield (slice(len(table)), _among(values, found.counts)), table


def law(found: ByGroup | None, values: NDArray[np.int64], *, error: bool) -> Iterator[Patch]:
    """The patches of `pmf`, or of its error. It is 0 outside them, and NaN if it is unknown."""
    if not (found and found.counts):
        yield (slice(None),), np.nan
        return
    pmf, pmf_err = jackknife.of_histograms(lambda pmf: pmf, found.counts.values)
    yield (_among(values, found.counts),), pmf_err if error else pmf


def _among(values: NDArray[np.int64], counted: Row) -> slice:
    """Where the values that a row counts lie among all the values."""
    first = int(np.searchsorted(values, counted.start))
    return slice(first, first + counted.stop - counted.start)
