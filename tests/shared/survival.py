"""The chance that J stays positive, from all initial states and all collisions at b = 0."""

from collections import defaultdict
from itertools import product
from math import prod


def survival(gamma, rho, t):
    """The chances that J > 0 at every step up to 1, 2, … t.

    Only the sites that can still reach the origin are kept, so each layer drops one at both ends.
    """
    chances = {-1: rho / 2, 0: 1 - rho, 1: rho / 2}
    paths = {
        (sites, 0): prod(map(chances.get, sites)) for sites in product(chances, repeat=4 * t - 2)
    }
    found = []
    for layer in range(2 * t - 1):
        after = defaultdict(float)
        for (sites, current), chance in paths.items():
            for new_sites, new_chance in _layer(sites, gamma):
                middle = len(sites) // 2
                carried = new_sites[middle] - sites[middle] if layer % 2 == 0 else 0
                if current + carried > 0:
                    after[new_sites[1:-1], current + carried] += chance * new_chance
        paths = after
        if layer % 2 == 0:
            found.append(sum(paths.values()))
    return found


def _layer(sites, gamma):
    """Yield each result of the gates on the sites (0, 1), (2, 3), …, with its chance."""
    outcomes = []
    for left, right in zip(sites[::2], sites[1::2], strict=True):
        if left * right < 0:
            outcomes.append([((right, left), gamma), ((left, right), 1 - gamma)])
        else:
            outcomes.append([((right, left), 1)])
    for choice in product(*outcomes):
        yield sum((pair for pair, _ in choice), ()), prod(chance for _, chance in choice)
