"""How honest the limits at infinite t are, over random states, lists of times and budgets."""

from collections import defaultdict

import limit_cases
import numpy as np
from common import row, table
from limit_cases import Case
from limit_curves import LIMITS, limits_of, predictions_of

_SEED = 0
_CASES = 1000


def pulls(case: Case) -> dict[str, float]:
    """How many errors each limit lies from the truth. It is NaN where the limit is withheld.

    A limit of which the case has no values at all is left out.
    """
    found = limits_of(case.point, case.t, case.value, case.error, case.exact)
    has_shapes = np.isfinite([case.value[:, 2], case.exact[:, 2]]).any()
    predicted = predictions_of(case.point)
    names = LIMITS if has_shapes else LIMITS[:2]
    return {name: abs(found[name] - predicted[name]) / found[f"{name}_err"] for name in names}


def print_rates(name: str, found: list[float]) -> None:
    """Print how many of some limits are given, and how far those lie from the truth."""
    given = np.array(found)[np.isfinite(found)]
    shares = [len(given) / len(found), (given < 1).mean(), (given < 3).mean()]
    row(name, len(found), *(f"{share:.1%}" for share in shares), f"{given.max():.1f}")


def limits() -> None:
    """Goals: 99% of the limits that are given lie within 3 errors of the truth, and all in 6."""
    by_limit = defaultdict(list)
    for number in range(_CASES):
        case = limit_cases.case(_SEED, number)
        for name, pull in pulls(case).items():
            by_limit[name].append(pull)
    table("limit", "states", "given", "of those within 1σ", "within 3σ", "the farthest")
    for name, found in by_limit.items():
        print_rates(name, found)


def ordinary() -> None:
    """Goal: `z_limit` is given for at least 55% of ordinary states in equilibrium."""
    cases = limit_cases.ordinary(np.random.default_rng(0), _CASES)
    table("limit", "states", "given", "of those within 1σ", "within 3σ", "the farthest")
    print_rates("z_limit", [pulls(case)["z_limit"] for case in cases])
