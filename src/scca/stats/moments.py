"""Cumulants of a distribution on the integers."""

import numpy as np
from numpy.typing import NDArray

ORDERS = (1, 2, 3, 4)


def cumulants(j_min: int, pmf: NDArray[np.float64]) -> NDArray[np.float64]:
    """Return κ₁ to κ₄ along the last axis, which runs over J from `j_min` on.

    >>> cumulants(-1, np.array([0.5, 0, 0.5])).tolist()
    [0.0, 1.0, 0.0, -2.0]
    """
    j = j_min + np.arange(pmf.shape[-1])
    mean = (pmf * j).sum(axis=-1)
    offset = j - mean[..., None]
    squares = pmf * offset * offset
    m2, m3, m4 = (x.sum(axis=-1) for x in (squares, squares * offset, squares * offset * offset))
    return np.stack([mean, m2, m3, m4 - 3 * m2**2], axis=-1)
