"""Random states with their cumulants at some times, to calibrate the limits at infinite t."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

import scca
from scca.exact import meixner
from scca.model.point import Point
from scca.theory.laws import law_of

_EDGE_SHARE = 0.2  # of the probabilities, which lie between 1e-4 and 0.1 from 0 or from 1
_MOST_SECONDS = 1.5  # estimated, for the exact cumulants of a domain wall at one time


class Case(NamedTuple):
    """κ₂, the skewness and the excess kurtosis of one state, each over `[t, quantity]`."""

    point: Point
    t: np.ndarray
    value: np.ndarray  # NaN where nothing is sampled
    error: np.ndarray  # 0 where the value is not reliable
    exact: np.ndarray  # NaN where it is not known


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


def ladder(rng: np.random.Generator, last: int) -> np.ndarray:
    """Times up to `last`: doubling, quadrupling, short, dense or uneven."""
    uneven = np.exp(rng.uniform(0, np.log(last), 9))
    times = pick(
        rng,
        last / 2.0 ** np.arange(8),
        last / 2.0 ** np.arange(8),
        last / 2.0 ** np.arange(6),
        last / 4.0 ** np.arange(7),
        last / 1.5 ** np.arange(13),
        np.append(uneven, last),
    )
    return np.unique(np.maximum(times.round(), 1).astype(int))


def exact_variances(point: Point, t: np.ndarray) -> np.ndarray:
    """The exact κ₂ at each time, with NaN for the other two quantities."""
    variances = [scca.exact.variance(**point.state, t=time) for time in t]
    return np.transpose([variances, np.nan * t, np.nan * t])


def exact_shapes(point: Point, t: np.ndarray) -> np.ndarray:
    """The exact κ₂, skewness and excess kurtosis at each time."""
    _, second, third, fourth = np.transpose(
        [scca.exact.cumulants(**point.state, t=time) for time in t]
    )
    return np.transpose([second, third / second**1.5, fourth / second**2])


def with_noise(rng: np.random.Generator, point: Point, t: np.ndarray, exact: np.ndarray) -> Case:
    """Exact values alone, or with the noise of between 2e4 and 2e8 independent samples."""
    if rng.random() < 0.3:
        return Case(point, t, np.nan * exact, np.nan * exact, exact)
    samples = pick(rng, 2e4, 2e5, 2e6, 2e8)
    tails = 1 + np.nan_to_num(exact[:, 2]).clip(0)
    spreads = [exact[:, 0] * np.sqrt(1 + tails), np.sqrt(6) * tails, np.sqrt(24) * tails]
    error = np.transpose(spreads) / np.sqrt(samples)
    return Case(point, t, exact + error * rng.normal(size=exact.shape), error, exact)


def simulated(rng: np.random.Generator, point: Point, t: np.ndarray) -> Case:
    """Real samples, with no exact values. Early times are cheap, and get more of them."""
    rings = pick(rng, 1, 2) * (8192 if point.equilibrium else 65536)
    seed = rng.integers(2**32)
    values = []
    errors = []
    for time in t:
        more = min(t[-1] // time, 8)
        run = scca.simulate(**point.state, t=time, rings=rings * more, seed=seed, lam=0)
        values.append([run.cumulant[1], run.skewness, run.kurtosis])
        error = np.array([run.cumulant_err[1], run.skewness_err, run.kurtosis_err])
        errors.append(np.where(run.cumulant_reliable[1:], error, 0))
    return Case(point, t, np.array(values), np.array(errors), np.full((len(t), 3), np.nan))


def _known(rng: np.random.Generator, draw: Any, *arguments: str) -> Point:
    """Draw states until one has a predicted z."""
    while True:
        point = Point.of(**draw(rng, *arguments), t=1)
        if law_of(point).z > 0:
            return point


def equilibrium_variance(rng: np.random.Generator) -> Case:
    """κ₂ alone, which is exact at any t in equilibrium."""
    point = _known(rng, uniform_state, "none", "none", "occupations")
    t = ladder(rng, pick(rng, 64, 256, 2048, 2048, 16384))
    return with_noise(rng, point, t, exact_variances(point, t))


def equilibrium_law(rng: np.random.Generator) -> Case:
    """The exact law in equilibrium."""
    point = _known(rng, uniform_state, "none", "none", "occupations")
    t = ladder(rng, pick(rng, 256, 512, 1024) if point.gamma < 0.7 else pick(rng, 256, 512))
    return with_noise(rng, point, t, exact_shapes(point, t))


def junction_law(rng: np.random.Generator) -> Case:
    """The exact law between two different sides."""
    point = _known(rng, junction)
    t = ladder(rng, pick(rng, 256, 512, 1024) if point.gamma < 0.7 else pick(rng, 256, 512))
    return with_noise(rng, point, t, exact_shapes(point, t))


def domain_wall_law(rng: np.random.Generator) -> Case:
    """The exact cumulants of a domain wall, or samples where those would take long."""
    point = _known(rng, domain_wall)
    t = ladder(rng, pick(rng, 512, 2048, 4096))
    seconds, _ = meixner.cost(replace(point, t=int(t[-1])))
    if seconds > _MOST_SECONDS:
        return simulated(rng, point, t[t <= 2048])
    return with_noise(rng, point, t, exact_shapes(point, t))


def quenched_charges(rng: np.random.Generator) -> Case:
    """Samples of a state with quenched charges, which has no exact values."""
    point = _known(rng, uniform_state, "charges", "both")
    return simulated(rng, point, ladder(rng, pick(rng, 256, 512, 1024, 2048)))


def biased_scattering(rng: np.random.Generator) -> Case:
    """Samples under biased scattering."""
    point = _known(rng, biased_state)
    return simulated(rng, point, ladder(rng, pick(rng, 256, 512, 1024, 2048)))


def ordinary(rng: np.random.Generator, count: int) -> Iterator[Case]:
    """Yield the exact κ₂ with noise of states in equilibrium, whose Γ and ρ are spread evenly."""
    ladders = [
        2 ** np.arange(4, 12),
        2 ** np.arange(2, 9),
        2 ** np.arange(6, 15),
        4 ** np.arange(1, 8),
        np.geomspace(16, 4096, 17).round().astype(int),
    ]
    for _ in range(count):
        b = rng.choice([0, rng.uniform(0, 0.3), rng.uniform(0, 1)], p=[0.4, 0.15, 0.45])
        rho = rng.choice([1, rng.uniform(0.02, 1)], p=[0.1, 0.9])
        point = Point.of(gamma=rng.uniform(0, 1), rho=rho, b=b, t=1)
        t = pick(rng, *ladders)
        exact = exact_variances(point, t)
        error = rng.choice([1e-2, 3e-3, 1e-3, 1e-4]) * exact
        value = exact.copy()
        value[:, 0] = rng.normal(exact[:, 0], error[:, 0])
        yield Case(point, t, value, error, exact)


# Each kind of case, and how many of a round of twenty are of that kind.
KINDS = {
    equilibrium_variance: 7,
    equilibrium_law: 4,
    junction_law: 3,
    domain_wall_law: 1,
    quenched_charges: 2,
    biased_scattering: 3,
}


def case(seed: int, number: int) -> Case:
    """Draw one case. It depends only on its seed and its number."""
    kinds = [kind for kind, count in KINDS.items() for _ in range(count)]
    kind = kinds[number % len(kinds)]
    return kind(np.random.default_rng([seed, number]))
