"""One finding of the report, and the phrases that several share."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

import pandas as pd

from scca.analysis import verdicts
from scca.model.grid import AXES
from scca.report.text import label
from scca.support.messages import counted

NAMED = 5  # places named in one sentence
SIGMAS = 4
_Z_PHRASES = {
    verdicts.AGREES: "it agrees",
    verdicts.DIFFERS: "it differs from the exact values in the same window",
    verdicts.CROSSOVER: "it is in the crossover from 2 to its limit",
    verdicts.NO_POWER_LAW: "no single power law fits yet, so that it is only effective",
    verdicts.NOT_CONVERGED: "it is off its limit, as finite-time corrections can cause",
    verdicts.NO_PREDICTION: "there is no prediction",
    verdicts.NOT_FITTED: "it is not fitted, for the reason in its verdict",
}


class Finding(NamedTuple):
    """One sentence or two, and how much attention they need."""

    level: Literal["alarm", "agrees", "open", "note"]
    text: str


def places(table: pd.DataFrame) -> str:
    """Name the first rows of a table."""
    axes = [name for name in (*AXES, "lam") if name in table]
    names = "; ".join(label(row) for row in table[axes].head(NAMED).to_dict("records"))
    return names + (f"; and {len(table) - NAMED} more" if len(table) > NAMED else "")


def exponents(name: str, said: pd.Series) -> Iterator[Finding]:
    """Sum up the verdicts on an exponent."""
    kinds = said.str.split(":").str[0]
    judged = kinds[kinds.isin(list(_Z_PHRASES))].value_counts()
    if not len(judged):
        return
    references = "the exact values in the same window, or with its limit where there are none"
    if set(judged.index) == {verdicts.AGREES}:
        yield Finding(
            "agrees", f"On {all_of(judged.sum(), 'curve')}, {name} agrees with {references}."
        )
        return
    parts = [f"on {judged[kind]} {text}" for kind, text in _Z_PHRASES.items() if kind in judged]
    subject = name.replace("the", "The")
    yield Finding("open", f"{subject} on {counted(judged.sum(), 'curve')}: {'; '.join(parts)}.")


def all_of(count: int, noun: str) -> str:
    """Speak of every one of some things."""
    return f"all {count} {noun}s" if count > 1 else f"the one {noun}"
