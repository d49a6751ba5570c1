"""Numbers and labels as text."""

import io
import math
from collections.abc import Mapping
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table

from scca.model.arguments import PAIRS
from scca.support.numerals import written

_SYMBOLS = {"gamma": "Γ", "lam": "λ", "rho": "ρ", "rho_left": "ρ left", "rho_right": "ρ right"}
_SYMBOLS |= {"gamma_plus": "Γ₊", "gamma_minus": "Γ₋"}
_WIDEST = 1000  # characters; a table with less room than it needs would cut its cells short
MISSING = "–"
ROUNDING = 1e-12  # values this small are zero


def measured(value: float, error: float) -> str:
    """Write a value with two digits of its error.

    >>> measured(2.0134, 0.0451), measured(1234.5, 260), measured(1.0, 0.0999), measured(0, 0)
    ('2.013(45)', '1230(260)', '1.00(10)', '0')
    """
    if not error > 1e-13 * abs(value) or not math.isfinite(value + error):
        return plain(value)
    places = 1 - math.floor(math.log10(float(f"{error:.1e}")))
    digits = round(error * 10**places) * 10 ** max(-places, 0)
    return f"{round(value, places):.{max(places, 0)}f}({digits})"


def plain(value: float, spec: str = ".6g") -> str:
    """Write a number, or a dash for NaN."""
    return MISSING if math.isnan(value) else format(value, spec)


def coordinate(value: float | str) -> str:
    """Write a value on an axis."""
    return value if isinstance(value, str) else written(value)


def label(values: Mapping[str, Any]) -> str:
    """Name a place on the grid, with the two sides as a pair.

    >>> label({"gamma": 0.5, "b_left": 1, "b_right": 0})
    'Γ = 0.5, b = (1, 0)'
    """
    parts = []
    for name, value in values.items():
        base = name.partition("_")[0]
        pair = [f"{base}_{end}" for end in PAIRS.get(base, ())]
        if not pair or not set(pair) <= values.keys():
            parts.append(f"{symbol(name)} = {coordinate(value)}")
        elif name == pair[0]:
            parts.append(f"{symbol(base)} = ({written(value)}, {written(values[pair[1]])})")
    return ", ".join(parts)


def symbol(axis: str) -> str:
    """The name of an axis in print."""
    return _SYMBOLS.get(axis, axis.replace("_", " "))


def columns(header: list[str], rows: list[list[str]]) -> str:
    """Lay a table out for the terminal."""
    table = Table(*header, box=box.SIMPLE_HEAD, pad_edge=False)
    for row in rows:
        table.add_row(*row)
    out = io.StringIO()
    Console(file=out, width=_WIDEST, color_system=None, markup=False).print(table)
    return "\n".join(line.rstrip() for line in out.getvalue().splitlines())
