"""Pool the rows of a series into the groups that the analysis takes."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from scca.measurements.samples import ExactValues, Histograms, Weights
from scca.store.blocks import MIN_BLOCKS
from scca.store.series import Row, Rows, Series, lam_channel, stack


def histograms(series: Series, rows: Rows, blocks: int) -> Histograms | None:
    """Pool what there is of the first `blocks` blocks, unless that is under 32 groups."""
    groups = _groups(series, rows, "J", blocks)
    if not groups:
        return None
    pooled = []
    for group in groups:
        start, matrix = stack([rows["J", index] for index in group])
        pooled.append(Row(start, matrix.sum(axis=0)))
    rings = sum(series.blocks.size(index) for group in groups for index in group)
    return Histograms(*stack(pooled), rings, series.length)


def weights(series: Series, rows: Rows, lams: Iterable[float], blocks: int) -> dict[float, Weights]:
    """Pool the importance weights of each λ, as `histograms` pools counts."""
    found = {lam: _groups(series, rows, lam_channel(lam), blocks) for lam in lams}
    return {lam: _weights(series, rows, lam, groups) for lam, groups in found.items() if groups}


def _weights(series: Series, rows: Rows, lam: float, groups: list[list[int]]) -> Weights:
    indices = [index for group in groups for index in group]
    lengths = [len(group) for group in groups]
    firsts = np.cumsum([0, *lengths[:-1]])
    cells = np.array([_padded(rows[lam_channel(lam), index], 3) for index in indices])
    log_sum, log_sum_squares = np.logaddexp.reduceat(cells[:, :2], firsts).T
    shares = np.exp(cells[:, 0] - np.repeat(log_sum, lengths))
    samples = np.add.reduceat([series.blocks.size(index) for index in indices], firsts)
    return Weights(samples, log_sum, log_sum_squares, np.add.reduceat(shares * cells[:, 2], firsts))


def exact_values(rows: Rows, lams: Iterable[float]) -> ExactValues | None:
    """Collect the exact values, if the law itself is there."""
    if ("pmf", 0) not in rows:
        return None
    known = [lam for lam in lams if (lam_channel(lam), 0) in rows]
    scgf = {lam: float(_padded(rows[lam_channel(lam), 0], 1)[0]) for lam in known}
    return ExactValues(*rows["pmf", 0], scgf)


def _groups(series: Series, rows: Rows, channel: str, blocks: int) -> list[list[int]]:
    indices = [index for index in range(blocks) if (channel, index) in rows]
    groups = series.blocks.groups(indices) if indices else []
    return groups if len(groups) >= MIN_BLOCKS else []


def _padded(row: Row, size: int) -> NDArray[np.float64]:
    values = np.zeros(size)
    values[row.start :][: len(row.values)] = row.values
    return values
