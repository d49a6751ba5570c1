"""log E(μ^N) for every size s of the kernel at once.

The kernels of one n are nested, so E(μ^N) = det(1 + (μ − 1) K) runs through the leading minors of
one matrix. They are the running products of the squared diagonal of its Cholesky factor.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from scca.exact.fredholm.spectrum import factor
from scca.support.aliases import Array
from scca.support.errors import UserError

_GRAM_LOG_MU = 9.0  # beyond this, the rounding errors of V Vᵀ would show in the determinant
_LEAST_BLOCK = 96  # sizes that share one factorisation


class Request(NamedTuple):
    """One value of log μ, and the sizes s at which log E(μ^N) is wanted for it."""

    log_mu: float
    sizes: range


class _Block(NamedTuple):
    """Some successive `sizes`, with `rows` whose leading minors give E(μ^N) at them.

    The first `head` rows stand for the first `sizes.start` rows of V. Each further row adds 1 to s.
    """

    sizes: range
    rows: Array
    head: int


def log_means(gamma: float, n: int, requests: Sequence[Request]) -> list[Array]:
    """Return log E(μ^N) at the sizes of each request, when s particles meet s + n."""
    log_mus = [request.log_mu for request in requests]
    first = min(request.sizes[0] for request in requests)
    last = max(request.sizes[-1] for request in requests)
    rows = factor(gamma, last, n, max(map(abs, log_mus)))
    needs_kernel = min(log_mus) <= _GRAM_LOG_MU

    table = np.zeros((len(requests), last + 1))  # [request, s]
    for block in _blocks(rows, first, last):
        kernel = block.rows @ block.rows.T if needs_kernel else np.zeros((0, 0))
        start = block.sizes.start
        for line, (log_mu, sizes) in zip(table, requests, strict=True):
            stop = min(sizes.stop, block.sizes.stop)
            if stop <= max(start, sizes.start):
                continue
            used = block.head + stop - start - 1
            minors = _log_minors(block.rows[:used], kernel[:used, :used], log_mu)
            line[start:stop] = minors[block.head :]
    return [table[index, sizes.start : sizes.stop] for index, (_, sizes) in enumerate(requests)]


def _blocks(rows: Array, first: int, last: int) -> Iterator[_Block]:
    """Cut the sizes from `first` to `last` into blocks, given the rows of V.

    Where V is narrow, the rows before a block matter only through a square factor of their VᵀV,
    which keeps each block's matrix small. A wide V makes a single block. A V without columns makes
    none, since N is then 0.
    """
    rank = rows.shape[1]
    if rank == 0:
        return
    narrow = 2 * rank < last
    length = max(rank, _LEAST_BLOCK) if narrow else last + 1
    head = rows[:0]
    previous_start = 0
    for start in range(first, last + 1, length):
        head = np.concatenate([head, rows[previous_start:start]])
        previous_start = start
        if narrow and len(head) > rank:
            head = _triangular_root(head)
        block_rows = np.concatenate([head, rows[start : start + length - 1]])
        yield _Block(range(start, start + length), block_rows, len(head))


def _log_minors(rows: Array, kernel: Array, log_mu: float) -> Array:
    """Return log det(1 + (μ − 1) V Vᵀ) for the first 0, 1, 2, … rows of V.

    `kernel` is V Vᵀ. It is not used at large μ, where the Cholesky factor comes from V itself.
    """
    if not len(rows):
        return np.zeros(1)
    if log_mu > _GRAM_LOG_MU:
        scale = math.sqrt(math.expm1(log_mu))
        tall = np.concatenate([scale * rows.T, np.eye(len(rows))])
        root = _triangular_root(tall)
    else:
        matrix = math.expm1(log_mu) * kernel
        matrix[np.diag_indices_from(matrix)] += 1
        root, failed = lapack.dpotrf(matrix.T, lower=True, overwrite_a=True, clean=False)
        if failed:
            raise UserError("gamma is too close to 1 for the exact solver at this lam; use 1")
    log_diagonal = np.log(np.abs(root.diagonal()))
    return np.concatenate([[0], 2 * np.cumsum(log_diagonal)])


def _triangular_root(tall: Array) -> Array:
    """Return the triangular R with RᵀR = AᵀA, for a tall matrix A."""
    return np.asarray(np.linalg.qr(tall, mode="r"))
