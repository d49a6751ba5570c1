"""Take the limits at infinite t of values that a test or a benchmark supplies."""

import numpy as np

from scca.analysis.compare import predictions
from scca.analysis.curve import limits
from scca.theory.laws import law_of

LIMITS = ["z_limit", "variance_limit", "skewness_limit", "kurtosis_limit"]


def limits_of(point, t, value, error, exact):
    """The dataset's limits for κ₂, the skewness and the kurtosis, given as `[t, quantity]`."""

    def over_orders(table):
        return np.column_stack([np.nan * t, table])  # only the column of κ₂ is read

    curve = {
        "cumulant": over_orders(value),
        "cumulant_err": over_orders(error),
        "cumulant_exact": over_orders(exact),
    }
    for column, name in [(1, "skewness"), (2, "kurtosis")]:
        curve[name] = value[:, column]
        curve[f"{name}_err"] = error[:, column]
        curve[f"{name}_exact"] = exact[:, column]
    return limits.of_current(law_of(point), t, curve, None)


def predictions_of(point):
    """The predicted value of each limit."""
    predicted = predictions.of_current(law_of(point), np.ones(1), np.zeros(1), np.arange(1, 5))
    names = ["z_predicted", "variance_typ", "skewness_typ", "kurtosis_typ"]
    return dict(zip(LIMITS, (predicted[name] for name in names), strict=True))
