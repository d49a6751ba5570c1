"""The function that tracer.yaml sweeps."""

import numpy as np

import scca


def displacement(gamma, rho, b, t, samples, rng, start=0, quenched="none"):
    """How far a tagged particle gets in t steps. An even `start` makes it a right-mover."""
    # The tag moves at most 2t sites, and must not reach an end of the ring. Unless the state is
    # uniform, the ends also make a seam, and nothing from there may reach the tag.
    is_uniform = quenched == "none" and np.ptp(rho) == np.ptp(b) == 0
    reach = 2 * t if is_uniform else 4 * t
    length = 2 * (abs(start) + reach) + 4
    state = {"gamma": gamma, "rho": rho, "b": b, "quenched": quenched}
    sites = scca.initial_state(**state, length=length, samples=samples, seed=rng)
    sites.loc[{"x": start}] = 2  # a positive charge with a tag
    result = scca.evolve(sites, gamma=gamma, t=t, x=[], follow=2, seed=rng)
    return result.position - start
