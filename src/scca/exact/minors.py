"""log E(μ^N) for every s at once.

The kernels of one n are nested, so E(μ^N) = det(1 + (μ − 1) K) runs through the leading minors of
one matrix. They are the running products of the squared diagonal of its Cholesky factor.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy.linalg import lapack

from scca.exact.aliases import Array
from scca.exact.spectrum import factor
from scca.support.errors import UserError

_GRAM_LOG_MU = 9.0  # beyond this, the rounding errors of V Vᵀ would show in the determinant
_LEAST_BLOCK = 96


def log_means(gamma: float, n: int, wanted: Sequence[tuple[float, range]]) -> list[Array]:
    """Return log E(μ^N) at the given s, for each pair of log μ and s."""
    log_mus = [log_mu for log_mu, _ in wanted]
    first, last = min(s[0] for _, s in wanted), max(s[-1] for _, s in wanted)
    rows = factor(gamma, last, n, max(map(abs, log_mus)))
    rank = rows.shape[1]
    table = np.zeros((len(wanted), last + 1))
    if rank:
        # Where V is narrow, the rows before a block matter only through a square factor of VᵀV.
        narrow = 2 * rank < last
        block = max(rank, _LEAST_BLOCK) if narrow else last + 1
        head, used = rows[:0], 0
        for start in range(first, last + 1, block):
            head, used = np.concatenate([head, rows[used:start]]), start
            if narrow and len(head) > rank:
                head = _triangle(head)
            stack = np.concatenate([head, rows[start : start + block - 1]])
            ends = [min(s[-1] + 1, start + block) for _, s in wanted]
            kernel = stack @ stack.T if min(log_mus) <= _GRAM_LOG_MU else stack[:0]
            for line, (log_mu, sizes), end in zip(table, wanted, ends, strict=True):
                if max(start, sizes[0]) < end:
                    size = len(head) + end - start - 1
                    minors = _log_minors(stack[:size], kernel[:size, :size], log_mu)
                    line[start:end] = minors[len(head) :]
    return [line[s.start : s.stop] for line, (_, s) in zip(table, wanted, strict=True)]


def _log_minors(rows: Array, kernel: Array, log_mu: float) -> Array:
    """log det(1 + (μ − 1) V Vᵀ) for the first 0, 1, 2, … rows of V."""
    if not len(rows):
        return np.zeros(1)
    if log_mu > _GRAM_LOG_MU:  # the same factor, without squaring V
        tall = np.concatenate([math.sqrt(math.expm1(log_mu)) * rows.T, np.eye(len(rows))])
        root = _triangle(tall)
    else:
        matrix = math.expm1(log_mu) * kernel
        matrix[np.diag_indices_from(matrix)] += 1
        root, failed = lapack.dpotrf(matrix.T, lower=True, overwrite_a=True, clean=False)
        if failed:
            raise UserError("gamma is too close to 1 for the exact solver at this lam; use 1")
    return np.concatenate([[0], 2 * np.cumsum(np.log(np.abs(root.diagonal())))])


def _triangle(tall: Array) -> Array:
    """The triangular R with RᵀR = AᵀA."""
    return np.asarray(np.linalg.qr(tall, mode="r"))
