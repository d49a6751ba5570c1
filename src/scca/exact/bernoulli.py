"""Sums of independent Bernoulli variables."""

import numpy as np

from scca.exact.aliases import Array


def log_factors(p: Array, log_mu: Array | float) -> Array:
    """log(1 − p + μp), accurate both when it is tiny and when μ is."""
    change = np.expm1(log_mu) * p
    return np.where(change > -0.5, np.log1p(change.clip(-0.5)), np.log(1 - p + np.exp(log_mu) * p))


def bernoulli_sum(probabilities: Array) -> Array:
    """The law of a sum of independent Bernoulli variables, from 0 on, along the first axis."""
    law = np.zeros((len(probabilities) + 1, *probabilities.shape[1:]))
    law[0] = 1
    for k, (p, q) in enumerate(zip(probabilities, 1 - probabilities, strict=True)):
        moved = law[: k + 1] * p
        law[: k + 1] *= q
        law[1 : k + 2] += moved
    return law
