"""The automaton site by site, as the paper states it. Slow, and plain enough to trust.

A site holds 0 (vacancy), +1 or −1. The last axis runs along the ring.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from scca.model import initial
from scca.model.arguments import Sided
from scca.model.point import Point

Sites = NDArray[np.int8]


def initial_state(rng: np.random.Generator, shape: tuple[int, ...], rho: float, b: float) -> Sites:
    """Draw independent sites with particle density ρ and mean charge b per particle."""
    odds = [1 - rho, rho * (1 + b) / 2, rho * (1 - b) / 2]
    return rng.choice(np.array([0, 1, -1], np.int8), size=shape, p=odds)


def junction(rng: np.random.Generator, shape: tuple[int, ...], point: Point) -> Sites:
    """Draw the initial state of a point. The last axis has 4n sites, and x = 0 is site 2n."""
    sites = np.empty(shape, np.int8)
    x = np.arange(shape[-1]) - shape[-1] // 2
    halves = (x <= 0, point.rho_left, point.b_left), (x > 0, point.rho_right, point.b_right)
    for half, rho, b in halves:
        for parity, mean in enumerate(
            initial.mover_charges(point, b)
        ):  # even sites move to the right
            chosen = half & (x % 2 == parity)
            sites[..., chosen] = initial_state(rng, (*shape[:-1], chosen.sum()), rho, mean)
    if point.equilibrium:
        _quench(rng, sites, x, point, point.rho_left, point.b_left)
    else:
        for half, rho, b in halves:
            sites[..., half] = _quench(rng, sites[..., half], x[half], point, rho, b)
    return sites


def _quench(
    rng: np.random.Generator, sites: Sites, x: NDArray[np.int64], point: Point, rho: float, b: float
) -> Sites:
    """Lay out anew what is quenched, in place."""

    def even(k: NDArray[np.int64], p: float) -> NDArray[np.bool_]:
        phase = rng.random((*sites.shape[:-1], 1))
        return np.floor((k + 1) * p + phase) > np.floor(k * p + phase)

    for parity, mean in enumerate(
        initial.mover_charges(point, b) if point.even_occupations else ()
    ):
        full = even(x[x % 2 == parity] // 2, rho)
        sites[..., x % 2 == parity] = full * initial_state(rng, full.shape, 1, mean)
    if point.even_charges:
        full = sites != 0
        sites[:] = full * np.where(even(full.cumsum(axis=-1), (1 + b) / 2), 1, -1)
    return sites


def layers(sites: Sites, gamma: Sided, t: int, rng: np.random.Generator) -> Iterator[Sites]:
    """Yield the ring after each of the 2t layers. The first acts on the sites 0 and 1.

    `gamma` may be a pair: the chance to cross if the left particle is positive, and if negative.
    """
    plus, minus = np.broadcast_to(gamma, 2)
    for layer in range(2 * t):
        turned = np.roll(sites, -(layer % 2), axis=-1)  # so that each gate starts on an even site
        left, right = turned[..., 0::2].copy(), turned[..., 1::2].copy()
        coin = rng.random(left.shape)
        crosses = ((left > 0) & (coin < plus)) | ((left < 0) & (coin < minus))
        gain = (crosses | (left == 0) | (right == 0)) * (right - left)  # of the left site
        turned[..., 0::2], turned[..., 1::2] = left + gain, right - gain
        sites = np.roll(turned, layer % 2, axis=-1)
        yield sites


def currents(sites: Sites, gamma: Sided, t: int, rng: np.random.Generator) -> NDArray[np.int64]:
    """Return the net charge carried rightwards over each bond (2i, 2i + 1) in t full steps."""
    total = np.zeros(sites[..., 1::2].shape, np.int64)
    for layer, after in enumerate(layers(sites, gamma, t, rng)):
        if layer % 2 == 0:
            total += after[..., 1::2] - sites[..., 1::2]
        sites = after
    return total
