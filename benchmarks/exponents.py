"""How honest `z_limit` is, over random states, lists of times and budgets."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from common import row, table

import scca
from scca.analysis import limits
from scca.exact import tagged
from scca.model.point import Point
from scca.theory.laws import law_of

EXACT_TIMES = [
    2 ** np.arange(4, 12),
    2 ** np.arange(2, 9),
    2 ** np.arange(6, 15),
    4 ** np.arange(1, 8),
    np.geomspace(16, 4096, 17).round().astype(int),
]
SAMPLED_TIMES = [2 ** np.arange(2, 10), 2 ** np.arange(4, 12)]
NOISES = [1e-2, 3e-3, 1e-3, 1e-4]  # relative errors that are put on exact values


class Case(NamedTuple):
    """The κ₂ of one state at some times."""

    point: Point
    t: np.ndarray
    value: np.ndarray
    error: np.ndarray
    exact: np.ndarray  # NaN where it is not known


class Parameters(NamedTuple):
    """Random values to build a state from."""

    low_gamma: float
    high_gamma: float
    rho: float
    other_rho: float
    b: float
    other_b: float


def unbiased(rng: np.random.Generator, count: int) -> Iterator[Case]:
    """Yield the exact κ₂ of random states in equilibrium, with noise added."""
    for _ in range(count):
        weak_b = rng.uniform(0, 0.3)
        any_b = rng.uniform(0, 1)
        b = rng.choice([0, weak_b, any_b], p=[0.4, 0.15, 0.45])
        rho = rng.choice([1, rng.uniform(0.02, 1)], p=[0.1, 0.9])
        point = Point.of(gamma=rng.uniform(0, 1), rho=rho, b=b, t=1)
        t = pick(rng, EXACT_TIMES)
        exact = np.array([tagged.variance(replace(point, t=int(time))) for time in t])
        error = rng.choice(NOISES) * exact
        yield Case(point, t, rng.normal(exact, error), error, exact)


def junctions(drawn: Parameters) -> list[dict[str, Any]]:
    """List three junctions: with two densities, with one, and without vacancies."""
    charges = (drawn.b, drawn.other_b)
    return [
        {"gamma": drawn.low_gamma, "rho": (drawn.rho, drawn.other_rho), "b": charges},
        {"gamma": drawn.low_gamma, "rho": drawn.rho, "b": charges},
        {"gamma": drawn.low_gamma, "rho": 1, "b": charges},
    ]


def biased_states(drawn: Parameters) -> list[dict[str, Any]]:
    """List four states with biased scattering: two without vacancies, and two with them."""
    gammas = (drawn.high_gamma, drawn.low_gamma)
    return [
        {"gamma": gammas, "rho": 1, "b": 0},
        {"gamma": gammas, "rho": 1, "b": (1, -1)},
        {"gamma": gammas, "rho": drawn.rho, "b": drawn.b},
        {"gamma": gammas, "rho": drawn.rho, "b": 0},
    ]


def sampled(
    rng: np.random.Generator, count: int, states: Callable[[Parameters], list[dict[str, Any]]]
) -> Iterator[Case]:
    """Yield the simulated κ₂ of random choices from `states`, with no exact values."""
    for _ in range(count):
        gammas = np.sort(rng.uniform(0.02, 0.98, 2))
        densities = rng.uniform(0.1, 1, 2)
        charges = rng.uniform(-1, 1, 2)
        state = pick(rng, states(Parameters(*gammas, *densities, *charges)))
        t = pick(rng, SAMPLED_TIMES)
        point = Point.of(**state, t=1)
        rings = rng.choice([1, 4]) * (8192 if point.equilibrium else 32768)
        runs = [scca.simulate(**state, t=time, rings=rings, lam=0).sel(order=2) for time in t]
        value = np.array([run["cumulant"] for run in runs])
        error = np.array([run["cumulant_err"] for run in runs])
        yield Case(point, t, value, error, exact=np.full(len(t), np.nan))


def pick(rng: np.random.Generator, choices: list[Any]) -> Any:
    """Choose one item of a list at random."""
    return choices[rng.integers(len(choices))]


def as_second_order(values: np.ndarray) -> np.ndarray:
    """Lay values of κ₂ out as `[t, order]`. The column of κ₁ is never read."""
    return np.transpose([values, values])


def pull(case: Case) -> float:
    """Return how many errors `z_limit` lies from the true limit, or NaN if it is withheld."""
    law = law_of(case.point)
    typical_variance = float(scca.theory.cumulants(**case.point.state)[1])
    curve = {
        "cumulant": as_second_order(case.value),
        "cumulant_err": as_second_order(case.error),
        "cumulant_reliable": as_second_order(case.error > 0),
        "cumulant_exact": as_second_order(case.exact),
        "cumulant_typ": as_second_order(typical_variance * case.t ** (1 / law.z)),
    }
    found = limits.of_variance(law, case.t, curve, None)
    if not found.get("z_limit_converged"):
        return np.nan
    return abs(found["z_limit"] - law.z) / found["z_limit_err"]


def exponents() -> None:
    """Goals: where `z_limit` is given, 97% lie within 3 errors of the truth; and half are given."""
    rng = np.random.default_rng(0)
    kinds = {
        "equilibrium, exact κ₂ with noise": unbiased(rng, 1000),
        "junctions, simulated": sampled(rng, 60, junctions),
        "biased scattering, simulated": sampled(rng, 80, biased_states),
    }
    table("states", "number", "converged", "of those within 1σ", "within 3σ")
    for name, cases in kinds.items():
        pulls = np.array([pull(case) for case in cases])
        converged = np.isfinite(pulls)
        given = pulls[converged]
        shares = [converged.mean(), (given < 1).mean(), (given < 3).mean()]
        row(name, len(pulls), *(f"{share:.1%}" for share in shares))
