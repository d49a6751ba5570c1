"""How far the extrapolated F_t(λ) lies from F(λ), over random states with exact values."""

from typing import Any

import numpy as np
from common import row, table

import scca
from scca.analysis.curve import scgf_limit
from scca.model.point import Point
from scca.theory.laws import law_of

TIMES = 2 ** np.arange(1, 9)
LAMS = np.array([-4, -2, -1, -0.5, -0.1, 0.03, 0.25, 0.75, 1.5, 3])
ROUNDING = 1e-9  # the relative error of an exact F_t(λ)


def probability(rng: np.random.Generator) -> float:
    """Draw a Γ or a ρ. Half of them are near an edge, by as little as 1e-4, or on it."""
    from_edge = 10 ** rng.uniform(-4, -1)
    choices = [rng.uniform(0.1, 0.9), from_edge, 1 - from_edge, 1.0]
    return round(float(rng.choice(choices, p=[0.5, 0.22, 0.22, 0.06])), 6)


def random_state(rng: np.random.Generator) -> dict[str, Any]:
    """Draw a state that has an F(λ). A third of them are junctions."""
    gamma = probability(rng)
    if rng.random() < 1 / 3:
        rho = probability(rng), probability(rng)
        return {"gamma": gamma, "rho": rho, "b": tuple(rng.uniform(-1, 1, 2).round(3))}
    b = rng.choice([0, round(rng.uniform(-1, 1), 3)])
    return {"gamma": gamma, "rho": probability(rng), "b": b}


def exact_scgf(state: dict[str, Any]) -> np.ndarray:
    """Return the exact F_t(λ) of a state, as `[t, lam]`."""
    return np.array([scca.exact.scgf(LAMS, **state, t=t) for t in TIMES])


def scgf_limits() -> None:
    """Goal: no F(λ) that is given lies over 3 errors from the prediction. 150 random states, ten λ,
    and exact values at t = 2, 4, … up to each of 8, 16, … 256."""
    rng = np.random.default_rng(1)
    pulls = []  # NaN where the limit is withheld
    ratios = []  # of the t that a note names to the first t at which the limit is given
    for _ in range(150):
        state = random_state(rng)
        law = law_of(Point.of(**state, t=1))
        predicted = law.scgf(LAMS)
        values = exact_scgf(state)
        named = []  # by the notes of the shorter curves
        for count in range(3, len(TIMES) + 1):
            curve = {"source": "exact", "scgf_exact": values[:count], "scgf_asymptotic": predicted}
            found = scgf_limit.of_curve(law, TIMES[:count], LAMS, curve)
            error = found["scgf_limit_err"] + ROUNDING * abs(predicted) + ROUNDING**2
            pulls.extend(abs(found["scgf_limit"] - predicted) / error)
            is_given = np.array(found["scgf_limit_converged"])
            for needed in named:
                ratios.extend(needed[is_given & (needed > 0)] / TIMES[count - 1])
                needed[is_given] = np.nan
            named.append(np.array(found["scgf_limit_t_needed"]))

    given = np.array(pulls)[np.isfinite(pulls)]
    table("cases", "given", "of those within 1 error", "worst pull", "named t / true t: 5, 50, 95%")
    quantiles = np.quantile(ratios, [0.05, 0.5, 0.95]).round(2)
    row(len(pulls), len(given), f"{np.mean(given <= 1):.1%}", given.max(), quantiles)
