"""Hotelling's T² test, for means whose covariance is measured between a few groups."""

import numpy as np
from scipy import special

from scca.support.aliases import Array


def p_value(residual: Array, covariance: Array, groups: int) -> float:
    """Return the chance of a residual at least this large, given its measured covariance."""
    dimension = len(residual)
    t_squared = residual @ np.linalg.solve(covariance, residual)
    f_statistic = t_squared * (groups - dimension) / (dimension * (groups - 1))
    return float(special.fdtrc(dimension, groups - dimension, f_statistic))
