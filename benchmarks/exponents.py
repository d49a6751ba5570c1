"""How honest `z_limit` is, over random states, ladders of times and budgets."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from common import row, table

import scca
from scca.analysis import limits
from scca.exact import tagged
from scca.model.point import Point
from scca.theory.laws import law_of

LADDERS = [
    2 ** np.arange(4, 12),
    2 ** np.arange(2, 9),
    2 ** np.arange(6, 15),
    4 ** np.arange(1, 8),
    np.geomspace(16, 4096, 17).round().astype(int),
]
SAMPLED_LADDERS = [2 ** np.arange(2, 10), 2 ** np.arange(4, 12)]
NOISES = [1e-2, 3e-3, 1e-3, 1e-4]

Case = tuple[Point, np.ndarray, np.ndarray, np.ndarray, np.ndarray]  # t, κ₂, its error, exact κ₂


def unbiased(rng: np.random.Generator, count: int) -> Iterator[Case]:
    """Exact κ₂ in equilibrium, with noise."""
    for _ in range(count):
        b = rng.choice([0, rng.uniform(0, 0.3), rng.uniform(0, 1)], p=[0.4, 0.15, 0.45])
        rho = rng.choice([1, rng.uniform(0.02, 1)], p=[0.1, 0.9])
        point = Point.of(gamma=rng.uniform(0, 1), rho=rho, b=b, t=1)
        t = LADDERS[rng.integers(len(LADDERS))]
        exact = np.array([tagged.variance(replace(point, t=int(time))) for time in t])
        error = rng.choice(NOISES) * exact
        yield point, t, rng.normal(exact, error), error, exact


def sampled(rng: np.random.Generator, count: int, kind: str) -> Iterator[Case]:
    """Simulated κ₂, with no exact values."""
    for _ in range(count):
        low, high = np.sort(rng.uniform(0.02, 0.98, 2))
        (rho, other_rho), (b, other_b) = rng.uniform(0.1, 1, 2), rng.uniform(-1, 1, 2)
        states = {
            "junction": [
                {"gamma": low, "rho": (rho, other_rho), "b": (b, other_b)},
                {"gamma": low, "rho": rho, "b": (b, other_b)},
                {"gamma": low, "rho": 1, "b": (b, other_b)},
            ],
            "biased": [
                {"gamma": (high, low), "rho": 1, "b": 0},
                {"gamma": (high, low), "rho": 1, "b": (1, -1)},
                {"gamma": (high, low), "rho": rho, "b": b},
                {"gamma": (high, low), "rho": rho, "b": 0},
            ],
        }[kind]
        state, t = states[rng.integers(len(states))], SAMPLED_LADDERS[rng.integers(2)]
        point = Point.of(**state, t=1)
        rings = rng.choice([1, 4]) * (8192 if point.equilibrium else 32768)
        runs = [scca.simulate(**state, t=time, rings=rings, lam=0).sel(order=2) for time in t]
        value, error = ([run[name] for run in runs] for name in ("cumulant", "cumulant_err"))
        yield point, t, np.array(value), np.array(error), np.full(len(t), np.nan)


def pull(case: Case) -> float:
    """How many errors `z_limit` lies from the true limit, or NaN if it is withheld."""
    point, t, value, error, exact = case
    leading = float(scca.theory.cumulants(**point.state)[1]) * t ** (1 / law_of(point).z)
    columns = {"": value, "_err": error, "_exact": exact, "_typ": leading, "_reliable": error > 0}
    curve = {f"cumulant{end}": np.transpose([one, one]) for end, one in columns.items()}
    found = limits.of_variance(law_of(point), t, curve, None)
    return abs(found.get("z_limit", np.nan) - law_of(point).z) / found.get("z_limit_err", 1)


def exponents() -> None:
    """Goals: where `z_limit` is given, 97% lie within 3 errors of the truth; and half are given."""
    rng = np.random.default_rng(0)
    kinds = {
        "equilibrium, exact κ₂ with noise": unbiased(rng, 1000),
        "junctions, simulated": sampled(rng, 60, "junction"),
        "biased scattering, simulated": sampled(rng, 80, "biased"),
    }
    table("states", "number", "converged", "of those within 1σ", "within 3σ")
    for name, cases in kinds.items():
        pulls = np.array([pull(case) for case in cases])
        given = pulls[np.isfinite(pulls)]
        shares = np.isfinite(pulls), given < 1, given < 3
        row(name, len(pulls), *(f"{share.mean():.1%}" for share in shares))
