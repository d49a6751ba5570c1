"""The law and the generating function of a sum of independent Bernoulli variables."""

import numpy as np

from scca.support.aliases import Array


def bernoulli_sum(success: Array, failure: Array | None = None, *, floor: float = 0.0) -> Array:
    """Return the law of the number of successes, from 0 on, along the first axis.

    The variables run along the first axis of `success`, and any further axes hold separate sums.
    `failure` is 1 − `success` unless it is given: upper bounds on the two give an upper bound on
    the law. Probabilities that fall below `floor` on the way are set to 0.
    """
    if failure is None:
        failure = 1 - success
    law = np.zeros((len(success) + 1, *success.shape[1:]))
    law[0] = 1
    for added in range(len(success)):
        reached = law[: added + 2]
        one_more = reached[:-1] * success[added]
        reached[:-1] *= failure[added]
        reached[1:] += one_more
        if floor:
            reached[reached < floor] = 0
    return law


def log_factors(p: Array, log_mu: Array | float) -> Array:
    """Return log(1 − p + μp), the factor that a variable of probability p gives to E(μ^N).

    It is accurate both where the result is tiny and where μ is.
    """
    change = np.expm1(log_mu) * p
    near_one = np.log1p(change.clip(-0.5))
    near_zero = np.log(1 - p + np.exp(log_mu) * p)
    return np.where(change > -0.5, near_one, near_zero)
