"""The law of J at small t from the automaton's rule itself, and parameters to try it with."""

from collections import defaultdict
from itertools import product

import numpy as np
from hypothesis import strategies as st

CHARGES = np.array([0, 1, -1])  # of the three states of a site

unit = st.one_of(st.sampled_from([0.0, 1.0]), st.floats(0.001, 0.999))  # for Γ and ρ
signed = unit.map(lambda chance_of_plus: 2 * chance_of_plus - 1)  # for b


def gate_tensor(gamma):
    """Return a gate's chances, by its movers: `[new right, new left, old right, old left]`."""
    gate = np.zeros((3, 3, 3, 3))
    for right, left in product(range(3), repeat=2):
        reflection = 1 - gamma if right and left else 0
        gate[right, left, right, left] += 1 - reflection
        gate[left, right, right, left] += reflection
    return gate


def site_law(rho, b):
    """Return the probabilities that a site is empty, positive and negative."""
    return np.array([1 - rho, rho * (1 + b) / 2, rho * (1 - b) / 2])


def enumerate_rule(gamma, rho, b, t):
    """Return P(J) for J = −2t … 2t. `rho` and `b` are (left, right) pairs.

    It evolves the whole probability vector of the light cone's 2t movers, gate by gate. That has
    an axis for each mover: first the t right-movers, then the t left-movers.
    """
    gate = gate_tensor(gamma)
    mover_laws = [site_law(rho[0], b[0])] * t + [site_law(rho[1], b[1])] * t
    movers = np.indices((3,) * 2 * t)
    start = np.prod([law[mover] for law, mover in zip(mover_laws, movers, strict=True)], axis=0)
    initially_right = CHARGES[movers[t:]].sum(axis=0)
    finally_right = CHARGES[movers[:t]].sum(axis=0)

    law = defaultdict(float)
    for before in range(-t, t + 1):
        state = np.where(initially_right == before, start, 0)
        for pair in product(range(t), range(t, 2 * t)):
            state = np.tensordot(gate, state, ((2, 3), pair))
            state = np.moveaxis(state, (0, 1), pair)
        for after in range(-t, t + 1):
            law[after - before] += state[finally_right == after].sum()
    return np.array([law[j] for j in range(-2 * t, 2 * t + 1)])
