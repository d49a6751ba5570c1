"""The function that tracer.yaml sweeps."""

import scca


def displacement(gamma, rho, b, t, samples, rng, start=0):
    """How far a tagged particle gets in t steps. An even `start` makes it a right-mover."""
    length = 2 * abs(start) + 4 * t + 4  # the tag cannot reach an end of this ring
    sites = scca.initial_state(rho=rho, b=b, length=length, samples=samples, seed=rng)
    sites.loc[{"x": start}] = 2  # a positive charge with a tag
    result = scca.evolve(sites, gamma=gamma, t=t, seed=rng)
    return result.sites.idxmax("x") - start  # the tag is the largest value
