"""Test samples against an exact law."""

import numpy as np
from scipy import stats

ALARM = 1e-4  # the p-value below which a test fails
FEW = 10  # expected samples, below which outcomes are pooled


def p_value(samples, law):
    """The χ² test of some samples against a mapping from their values to probabilities."""
    values, counts = np.unique(samples, return_counts=True)
    found = dict(zip(values.tolist(), counts, strict=True))
    if not all(law.get(value, 0) > 0 for value in found):
        return 0.0
    expected = samples.size * np.array(list(law.values()))
    observed = np.array([found.get(value, 0) for value in law])
    is_common = expected >= FEW
    rare_expected = max(expected[~is_common].sum(), FEW)
    rare_gap = observed[~is_common].sum() - expected[~is_common].sum()
    chi2 = ((observed - expected)[is_common] ** 2 / expected[is_common]).sum()
    return stats.chi2.sf(chi2 + rare_gap**2 / rare_expected, max(is_common.sum() - 1, 1))
