"""Hotelling's T² test, for means whose covariance is measured between a few groups."""

import numpy as np
from scipy import special

from scca.stats.jackknife import Array


def p_value(residual: Array, covariance: Array, groups: int) -> float:
    """The chance of a residual this large, given the covariance of the residual."""
    k, t_squared = len(residual), residual @ np.linalg.solve(covariance, residual)
    return float(special.fdtrc(k, groups - k, t_squared * (groups - k) / (k * (groups - 1))))
