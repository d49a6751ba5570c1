"""Join the dimensions of a sample, which may differ from cell to cell, into those of a dataset."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from scca.measurements.observables.dimensions import COLUMNS, Dimension, described
from scca.support.errors import Mistake

Shape = list[Dimension]


def joined(shapes: Sequence[Shape]) -> Shape:
    """The dimensions that hold samples of all of some shapes. Coordinates that differ are united.

    They come in the order that the first shape has.
    """
    shapes = _named_alike(shapes)
    found = {dimension.name: dimension for dimension in shapes[0]} if shapes else {}
    for shape in shapes:
        if _outline(shape) != _outline(found.values()):
            raise Mistake(
                f"changed its shape: a sample is {described(shapes[0])} at one point, and "
                f"{described(shape)} at another. A size may differ between points only "
                "along a dimension of a DataArray that has a coordinate"
            )
        for name, _, labels in shape:
            known = found[name].labels
            if known and labels and labels != known:
                united = sorted({*known, *labels})
                found[name] = Dimension(name, len(united), united)
    return list(found.values())


def spread(values: NDArray[Any], own: Shape, whole: Shape, absent: Any = np.nan) -> NDArray[Any]:
    """Turn `values[first, place]` over a flattened sample into `[first, *dimensions]`.

    The sample has the shape `own`, and the result has the shape `whole` that `joined` has given.
    """
    sizes = [dimension.size for dimension in whole]
    result = np.full((len(values), math.prod(sizes)), absent)
    result[:, _positions(own, whole)] = values
    return result.reshape(-1, *sizes)


def _positions(own: Shape, whole: Shape) -> NDArray[np.intp]:
    """Where each value of a flattened sample lies among those of the flattened whole."""
    names = [dimension.name for dimension in whole]
    positions = np.zeros((), np.intp)
    for dimension in own:
        axis = names.index(dimension.name)
        stride = math.prod(later.size for later in whole[axis + 1 :])
        positions = np.add.outer(positions, stride * _places(dimension, whole[axis]))
    return positions.ravel()


def _places(own: Dimension, whole: Dimension) -> NDArray[np.intp]:
    """Where the values along one cell's dimension lie along the joined one."""
    if own.labels == whole.labels or not (own.labels and whole.labels):
        return np.arange(own.size)
    return pd.Index(whole.labels).get_indexer(own.labels)


def _named_alike(shapes: Sequence[Shape]) -> Sequence[Shape]:
    """Take the names from the columns of all tables, if some were stored without them."""
    unnamed = next(filter(_is_unnamed_table, shapes), None)
    return [unnamed if unnamed and _unlabelled(shape) == unnamed else shape for shape in shapes]


def _is_unnamed_table(shape: Shape) -> bool:
    return [(name, labels) for name, _, labels in shape] == [(COLUMNS, None)]


def _unlabelled(shape: Shape) -> Shape:
    return [dimension._replace(labels=None) for dimension in shape]


def _outline(shape: Iterable[Dimension]) -> dict[str, Any]:
    """What all points must share of each dimension: its size, or the kind of its coordinate."""
    outline: dict[str, Any] = {}
    for name, size, labels in shape:
        if labels:
            outline[name] = "words" if isinstance(labels[0], str) else "numbers"
        else:
            outline[name] = size
    return outline
