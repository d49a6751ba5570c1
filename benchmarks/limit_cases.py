"""Random curves of cumulants over time, to calibrate the limits at infinite t."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import limit_states as states
import numpy as np
from limit_states import pick

import scca
from scca.exact import meixner
from scca.model.point import Point
from scca.theory.laws import law_of

_MOST_SECONDS = 0.3  # estimated, for the exact cumulants of a domain wall at one time
_WORTH_COMPUTING = 25  # the least last time of a costly curve, in microscopic times
_BUDGETS = (1e3, 1e4, 1e5, 1e6, 1e7, 1e9)  # numbers of independent samples


class Case(NamedTuple):
    """κ₂, the skewness and the excess kurtosis of one state, each over `[t, quantity]`."""

    point: Point
    t: np.ndarray
    value: np.ndarray  # NaN where nothing is sampled
    error: np.ndarray  # NaN where the value is not reliable
    exact: np.ndarray  # NaN where it is not known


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


def without_noise(point: Point, t: np.ndarray, exact: np.ndarray) -> Case:
    """Exact values alone."""
    return Case(point, t, np.nan * exact, np.nan * exact, exact)


def with_noise(rng: np.random.Generator, case: Case, samples: float) -> Case:
    """Add the noise of some independent samples. Half of such curves keep their exact values."""
    exact = case.exact
    tails = 1 + np.nan_to_num(exact[:, 2]).clip(0)
    spreads = [exact[:, 0] * np.sqrt(1 + tails), np.sqrt(6) * tails, np.sqrt(24) * tails]
    error = np.transpose(spreads) / np.sqrt(samples)
    value = exact + error * rng.normal(size=exact.shape)
    return case._replace(value=value, error=error, exact=pick(rng, exact, np.nan * exact))


def at_all_budgets(rng: np.random.Generator, point: Point, t: np.ndarray) -> list[Case]:
    """The exact cumulants, alone and with three amounts of noise."""
    case = without_noise(point, t, exact_shapes(point, t))
    budgets = rng.choice(_BUDGETS, 3, replace=False)
    return [case, *(with_noise(rng, case, samples) for samples in budgets)]


def simulated(rng: np.random.Generator, point: Point, t: np.ndarray) -> list[Case]:
    """Real samples, with no exact values. Early times are cheap, and may get more of them."""
    rings = pick(rng, 2048, 8192, 16384) * (1 if point.equilibrium else 8)
    most_more = pick(rng, 1, 8)
    seed = rng.integers(2**32)
    values = []
    errors = []
    for time in t:
        more = min(t[-1] // time, most_more)
        run = scca.simulate(**point.state, t=time, rings=rings * more, seed=seed, lam=0)
        values.append([run.cumulant[1], run.skewness, run.kurtosis])
        errors.append([run.cumulant_err[1], run.skewness_err, run.kurtosis_err])
    return [Case(point, t, np.array(values), np.array(errors), np.full((len(t), 3), np.nan))]


def _known(rng: np.random.Generator, last: float, draw: Any, *arguments: str) -> Point:
    """Draw states until one has a predicted z, and might have a limit by the time `last`."""
    while True:
        point = Point.of(**draw(rng, *arguments), t=1)
        law = law_of(point)
        if law.z > 0 and _WORTH_COMPUTING * law.microscopic_time <= last:
            return point


def equilibrium_variance(rng: np.random.Generator, kind: Any) -> list[Case]:
    """κ₂ alone, which is exact at any t in equilibrium."""
    point = _known(rng, np.inf, states.uniform_state, "none", "occupations")
    t = states.times(rng, kind, pick(rng, 200, 512, 1024, 2048, 16384), most=256)
    case = without_noise(point, t, exact_variances(point, t))
    return [case if rng.random() < 0.25 else with_noise(rng, case, pick(rng, *_BUDGETS))]


def _exact_law(rng: np.random.Generator, kind: Any, *draw: Any) -> list[Case]:
    """The exact law of a state. It costs far less where the numbers of particles are fixed."""
    last = pick(rng, 256, 512, 1024)
    point = _known(rng, last, *draw)
    is_cheap = point.even_occupations or point.rho_left == point.rho_right == 1
    most = 128 if is_cheap else max(8192 // last, 16)
    return at_all_budgets(rng, point, states.times(rng, kind, last, most))


def equilibrium_law(rng: np.random.Generator, kind: Any) -> list[Case]:
    """The exact law in equilibrium."""
    return _exact_law(rng, kind, states.uniform_state, "none", "occupations")


def junction_law(rng: np.random.Generator, kind: Any) -> list[Case]:
    """The exact law between two different sides."""
    return _exact_law(rng, kind, states.junction)


def domain_wall_law(rng: np.random.Generator, kind: Any) -> list[Case]:
    """The exact cumulants of a domain wall, or samples where those would take long."""
    last = pick(rng, 512, 1024, 2048, 4096)
    point = _known(rng, last, states.domain_wall)
    seconds, _ = meixner.cost(replace(point, t=last))
    if seconds > _MOST_SECONDS:
        return simulated(rng, point, states.times(rng, kind, min(last, 1024), most=32))
    return at_all_budgets(rng, point, states.times(rng, kind, last, most=64))


def _sampled_law(rng: np.random.Generator, kind: Any, *draw: Any) -> list[Case]:
    """Samples of a state that has no exact values."""
    last = pick(rng, 256, 512, 1024, 2048)
    point = _known(rng, last, *draw)
    return simulated(rng, point, states.times(rng, kind, last, most=32768 // last))


def quenched_charges(rng: np.random.Generator, kind: Any) -> list[Case]:
    """Samples of a state with quenched charges."""
    return _sampled_law(rng, kind, states.uniform_state, "charges", "both")


def biased_scattering(rng: np.random.Generator, kind: Any) -> list[Case]:
    """Samples under biased scattering."""
    return _sampled_law(rng, kind, states.biased_state)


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


# Each source of curves, and how many of a round of fifty draws it makes.
SOURCES = {
    equilibrium_variance: 41,
    equilibrium_law: 2,
    junction_law: 2,
    domain_wall_law: 1,
    quenched_charges: 2,
    biased_scattering: 2,
}


def draw(seed: int, number: int) -> tuple[str, list[Case]]:
    """Return a kind of list, and some curves of one state on such a list.

    They depend only on the seed and the number.
    """
    sources = [source for source, count in SOURCES.items() for _ in range(count)]
    round_number, place = divmod(number, len(sources))
    kind = states.LISTS[(round_number + place) % len(states.LISTS)]
    return kind.__name__, sources[place](np.random.default_rng([seed, number]), kind)
