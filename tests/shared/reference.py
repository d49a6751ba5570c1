"""The automaton site by site, as the paper states it. It is slow, and plain enough to trust.

A site holds 0 (vacancy), +1 or −1. The last axis runs along the ring. What starts on an even site
moves to the right, and what starts on an odd site moves to the left.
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
    probabilities = [1 - rho, rho * (1 + b) / 2, rho * (1 - b) / 2]
    return rng.choice(np.array([0, 1, -1], np.int8), size=shape, p=probabilities)


def junction(rng: np.random.Generator, shape: tuple[int, ...], point: Point) -> Sites:
    """Draw the initial state of a point. The last axis has 4n sites, and x = 0 is site 2n."""
    sites = np.empty(shape, np.int8)
    x = np.arange(shape[-1]) - shape[-1] // 2
    halves = [
        (x <= 0, point.rho_left, point.b_left),
        (x > 0, point.rho_right, point.b_right),
    ]
    for half, rho, b in halves:
        for parity, mean_charge in enumerate(initial.mover_charges(point, b)):
            chosen = half & (x % 2 == parity)
            sites[..., chosen] = initial_state(rng, (*shape[:-1], chosen.sum()), rho, mean_charge)

    if point.equilibrium:
        return _quenched(rng, sites, x, point, point.rho_left, point.b_left)
    for half, rho, b in halves:
        sites[..., half] = _quenched(rng, sites[..., half], x[half], point, rho, b)
    return sites


def _quenched(
    rng: np.random.Generator, sites: Sites, x: NDArray[np.int64], point: Point, rho: float, b: float
) -> Sites:
    """Return the sites at x with whatever the point quenches laid out evenly."""
    sites = sites.copy()
    samples = sites.shape[:-1]
    if point.even_occupations:
        for parity, mean_charge in enumerate(initial.mover_charges(point, b)):
            chosen = x % 2 == parity
            full = _even_sequence(rng, samples, x[chosen] // 2, rho)
            sites[..., chosen] = full * initial_state(rng, full.shape, 1, mean_charge)
    if point.even_charges:
        full = sites != 0
        positive = _even_sequence(rng, samples, full.cumsum(axis=-1), (1 + b) / 2)
        sites[:] = full * np.where(positive, 1, -1)
    return sites


def _even_sequence(
    rng: np.random.Generator, samples: tuple[int, ...], k: NDArray[np.int64], p: float
) -> NDArray[np.bool_]:
    """The terms ⌊(k + 1)p + u⌋ − ⌊kp + u⌋, with one uniform phase u for each sample."""
    u = rng.random((*samples, 1))
    return np.floor((k + 1) * p + u) > np.floor(k * p + u)


def layers(sites: Sites, gamma: Sided, t: int, rng: np.random.Generator) -> Iterator[Sites]:
    """Yield the ring after each of the 2t layers. The first acts on the sites 0 and 1.

    `gamma` may be a pair: the chance to cross if the left particle is positive, and if negative.
    """
    gamma_plus, gamma_minus = np.broadcast_to(gamma, 2)
    for layer in range(2 * t):
        shift = layer % 2
        shifted = np.roll(sites, -shift, axis=-1)  # so that each gate starts on an even site
        left, right = shifted[..., 0::2].copy(), shifted[..., 1::2].copy()
        coin = rng.random(left.shape)
        crosses = ((left > 0) & (coin < gamma_plus)) | ((left < 0) & (coin < gamma_minus))
        swaps = crosses | (left == 0) | (right == 0)
        shifted[..., 0::2] = np.where(swaps, right, left)
        shifted[..., 1::2] = np.where(swaps, left, right)
        sites = np.roll(shifted, shift, axis=-1)
        yield sites


def currents(sites: Sites, gamma: Sided, t: int, rng: np.random.Generator) -> NDArray[np.int64]:
    """Return the net charge carried rightwards over each bond (2i, 2i + 1) in t full steps."""
    total = np.zeros(sites[..., 1::2].shape, np.int64)
    before = sites
    for layer, after in enumerate(layers(sites, gamma, t, rng)):
        if layer % 2 == 0:
            total += after[..., 1::2] - before[..., 1::2]
        before = after
    return total
