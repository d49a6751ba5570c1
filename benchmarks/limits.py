"""How honest the limits at infinite t are, over random states, lists of times and budgets."""

from collections.abc import Iterable
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import limit_cases
import numpy as np
import pandas as pd
from common import row, table
from limit_cases import Case
from limit_curves import LIMITS, limits_of, predictions_of

from scca.theory.laws import law_of

# The rules were chosen on the curves of the seeds 0 and 1. After a change of any rule that these
# rates have prompted, take a seed that has never been used.
_SEED = 2
_DRAWS = 4500  # each gives one curve, or four
_ORDINARY_STATES = 1000


def pulls(case: Case) -> dict[str, float]:
    """By how many errors each limit exceeds the truth. It is NaN where the limit is withheld.

    A limit of which the case has no values at all is left out.
    """
    found = limits_of(case.point, case.t, case.value, case.error, case.exact)
    has_shapes = np.isfinite([case.value[:, 2], case.exact[:, 2]]).any()
    predicted = predictions_of(case.point)
    names = LIMITS if has_shapes else LIMITS[:2]
    return {name: (found[name] - predicted[name]) / found[f"{name}_err"] for name in names}


def records_of_draw(number: int) -> list[dict[str, Any]]:
    """A record for each limit of each curve of one draw."""
    kind, cases = limit_cases.draw(_SEED, number)
    records = []
    for case in cases:
        curve = {"list": kind, "law": law_of(case.point).name, "times": len(case.t)}
        records += [curve | {"limit": name, "pull": pull} for name, pull in pulls(case).items()]
    return records


def print_rates(heading: str, groups: Iterable[tuple[Any, pd.Series]]) -> None:
    """Print for each group of pulls how many limits are given, and how far those are off."""
    table(heading, "curves", "given", "within 1σ", "within 3σ", "the farthest", "mean pull")
    for name, found in groups:
        given = found.dropna()
        within = [f"{(given.abs() < sigmas).mean():.1%}" for sigmas in (1, 3)]
        farthest = f"{given.abs().max():.1f}"
        row(name, len(found), len(given), *within, farthest, f"{given.mean():+.2f}")


def limits() -> None:
    """Goals, in each row: 99% within 3 errors, all within 5, and a mean pull within ±0.5."""
    with ProcessPoolExecutor() as pool:
        draws = list(pool.map(records_of_draw, range(_DRAWS)))
    records = pd.DataFrame([record for draw in draws for record in draw])
    print(f"The lists have from {records['times'].min()} to {records['times'].max()} times.")
    print_rates("limit", records.groupby("limit")["pull"])
    print_rates(
        "limit and list", records.groupby(records["limit"] + ", " + records["list"])["pull"]
    )
    print_rates("law", records.groupby("law")["pull"])


def ordinary() -> None:
    """Goal: `z_limit` is given for at least 55% of ordinary states in equilibrium."""
    cases = limit_cases.ordinary(np.random.default_rng(_SEED), _ORDINARY_STATES)
    print_rates("limit", [("z_limit", pd.Series([pulls(case)["z_limit"] for case in cases]))])
