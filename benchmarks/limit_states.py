"""Random states and lists of times, to calibrate the limits at infinite t."""

from typing import Any

import numpy as np

_EDGE_SHARE = 0.2  # of the probabilities, which lie between 1e-4 and 0.1 from 0 or from 1
_FEWEST_TIMES = 6
_LEAST_SPAN = 16  # the ratio of the last time to the first


def pick(rng: np.random.Generator, *choices: Any) -> Any:
    """Choose one of the arguments at random."""
    return choices[rng.integers(len(choices))]


def probability(rng: np.random.Generator) -> float:
    """A random probability, which is often very near 0 or 1."""
    if rng.random() > _EDGE_SHARE:
        return rng.uniform(0.02, 0.98)
    gap = 10 ** rng.uniform(-4, -1)
    return pick(rng, gap, 1 - gap)


def charge(rng: np.random.Generator) -> float:
    """A random b, which is often 0, and sometimes weak or very near ±1."""
    size = pick(rng, 0, 0, 0, rng.uniform(0, 0.3), *(probability(rng) for _ in range(3)))
    return size * pick(rng, 1, -1)


def uniform_state(rng: np.random.Generator, *quenchings: str) -> dict[str, Any]:
    """A state without bias that is the same on both sides."""
    return {
        "gamma": probability(rng) if rng.random() > 0.1 else pick(rng, 0, 0, 1),
        "rho": probability(rng) if rng.random() > 0.15 else 1,
        "b": charge(rng),
        "quenched": pick(rng, *quenchings),
    }


def junction(rng: np.random.Generator) -> dict[str, Any]:
    """A state with two densities, with one, or without vacancies, and two values of b."""
    rho = probability(rng)
    densities = pick(rng, (rho, probability(rng)), (rho, probability(rng)), rho, 1)
    return uniform_state(rng, "none") | {"rho": densities, "b": (charge(rng), rng.uniform(-1, 1))}


def bias(rng: np.random.Generator) -> tuple[float, float]:
    """Γ₊ and Γ₋, with Γ₊ the greater. Half of the biases are strong."""
    low, high = sorted([probability(rng), probability(rng)])
    return pick(rng, (high, low), (rng.uniform(0.6, 0.95), rng.uniform(0, 0.3)))


def biased_state(rng: np.random.Generator) -> dict[str, Any]:
    """A state with biased scattering that is the same on both sides."""
    state = uniform_state(rng, "none", "none", "occupations", "charges", "both")
    return state | {"gamma": bias(rng), "rho": pick(rng, 1, probability(rng), probability(rng))}


def domain_wall(rng: np.random.Generator) -> dict[str, Any]:
    """Opposite pure charges, which a bias drives together."""
    return {"gamma": bias(rng), "rho": 1, "b": (1, -1)}


def _count(rng: np.random.Generator, fewest: int, most: int) -> int:
    """A number of times, spread evenly in its logarithm. The most is a choice of its own."""
    return min(most, round(fewest * (1.2 * most / fewest) ** rng.random()))


def _first(rng: np.random.Generator, last: int) -> float:
    """A first time, from 1 to a sixteenth of the last."""
    return (last / _LEAST_SPAN) ** rng.random()


def doubling(rng: np.random.Generator, last: int, most: int) -> np.ndarray:
    """Times that double, or else quadruple."""
    return last / pick(rng, 2.0, 2.0, 2.0, 4.0) ** np.arange(rng.integers(_FEWEST_TIMES, 12))


def linear(rng: np.random.Generator, last: int, most: int) -> np.ndarray:
    """The multiples of one step."""
    count = _count(rng, _LEAST_SPAN, most)
    return max(last // count, 1) * np.arange(1, count + 1)


def dense(rng: np.random.Generator, last: int, most: int) -> np.ndarray:
    """Many times on a log scale."""
    return np.geomspace(_first(rng, last), last, _count(rng, 12, most))


def gapped(rng: np.random.Generator, last: int, most: int) -> np.ndarray:
    """Many early times, and then a gap before a few late ones, which may crowd together."""
    early = pick(rng, linear, dense)(rng, max(last // pick(rng, 4, 8, 32), 16), most - 4)
    late = last / pick(rng, 2, 2, 1.05) ** np.arange(rng.integers(1, 5))
    return np.append(early, late)


def odd(rng: np.random.Generator, last: int, most: int) -> np.ndarray:
    """Odd numbers at uneven distances."""
    logs = rng.uniform(np.log(_first(rng, last)), np.log(last), _count(rng, 5, most - 1))
    return np.append(np.exp(logs), last) // 2 * 2 + 1


LISTS = (doubling, linear, dense, gapped, odd)


def times(rng: np.random.Generator, kind: Any, last: int, most: int) -> np.ndarray:
    """From six to `most` whole times of one kind of list, up to about `last`."""
    while True:
        drawn = np.unique(np.maximum(kind(rng, last, most).round(), 1).astype(int))
        if len(drawn) >= _FEWEST_TIMES:
            return drawn
