"""One p-value for all the tests of a curve against exact values.

It is uniform if the simulation is right. The least of n independent p-values, p, is as small with
the chance 1 − (1 − p)ⁿ, which is Tippett's rule. So each independent sample gives one test.
"""

import math

import numpy as np

from scca.analysis.frames import CurveValues
from scca.support.aliases import Array


def p_value(curve: CurveValues) -> float:
    """Return the chance that a correct simulation of a curve differs this much, or NaN."""
    independent = _independent_p_values(curve)
    if not len(independent):
        return math.nan
    least = independent.min()
    return abs(math.expm1(len(independent) * math.log1p(-least)))


def _independent_p_values(curve: CurveValues) -> Array:
    """Choose one test for each of a curve's independent samples, without looking at its result."""
    # The tests of J at one time share their histograms. The one that sees most stands for them.
    of_current = curve["exact_p_value"]
    for name in ("variance_p_value", "mean_p_value"):
        of_current = np.where(np.isnan(of_current), curve[name], of_current)
    p_values = list(of_current)

    if "spatial_p_value" in curve:  # each time has samples of its own for this
        p_values.extend(curve["spatial_p_value"])
    if "covariance_p_value" in curve:  # the times share their histories, and the last sees most
        of_histories = curve["covariance_p_value"]
        p_values.extend(of_histories[np.isfinite(of_histories)][-1:])

    # This leaves out NaN, and the 1 that a test gives where nothing fluctuates.
    return np.array([p for p in p_values if p < 1])
