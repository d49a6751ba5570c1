"""One finding of the report, and how it names places on the grid."""

from typing import Literal, NamedTuple

import pandas as pd

from scca.model.grid import AXES
from scca.report.text import label

NAMED = 5  # places named in one sentence


class Finding(NamedTuple):
    """One sentence or two, and how much attention they need."""

    level: Literal["alarm", "agrees", "open", "note"]
    text: str


def places(table: pd.DataFrame) -> str:
    axes = [name for name in (*AXES, "lam") if name in table]
    names = "; ".join(label(row) for row in table[axes].head(NAMED).to_dict("records"))
    return names + (f"; and {len(table) - NAMED} more" if len(table) > NAMED else "")
