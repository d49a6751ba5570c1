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

_SYMBOLS = {
    "gamma": "Γ",
    "gamma_plus": "Γ₊",
    "gamma_minus": "Γ₋",
    "rho": "ρ",
    "rho_left": "ρ left",
    "rho_right": "ρ right",
    "b_left": "b left",
    "b_right": "b right",
    "lam": "λ",
}
_LEAST_RELATIVE_ERROR = 1e-13  # a smaller error is only rounding, and is not written
_WIDEST = 1000  # characters; a table with less room than it needs would cut its cells short
MISSING = "–"
ROUNDING = 1e-12  # values this small are zero


def measured(value: float, error: float) -> str:
    """Write a value with two digits of its error.

    >>> measured(2.0134, 0.0451), measured(1234.5, 260), measured(1.0, 0.0999), measured(0, 0)
    ('2.013(45)', '1230(260)', '1.00(10)', '0')
    """
    has_error = error > _LEAST_RELATIVE_ERROR * abs(value)
    if not (has_error and math.isfinite(value + error)):
        return plain(value)
    rounded_error = float(f"{error:.1e}")  # 0.0999 has the digits of 0.10
    places = 1 - math.floor(math.log10(rounded_error))  # negative for an error of 100 or more
    digits = round(error * 10**places)
    rounded = round(value, places)
    if places < 0:
        return f"{rounded:.0f}({digits * 10**-places})"
    return f"{rounded:.{places}f}({digits})"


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
    parts = {name: f"{symbol(name)} = {coordinate(value)}" for name, value in values.items()}
    for parameter, sides in PAIRS.items():
        first, second = (f"{parameter}_{side}" for side in sides)
        if first in values and second in values:
            pair = f"({written(values[first])}, {written(values[second])})"
            parts[first] = f"{symbol(parameter)} = {pair}"
            del parts[second]
    return ", ".join(parts.values())


def symbol(axis: str) -> str:
    """The name of an axis in print."""
    return _SYMBOLS.get(axis, axis)


def columns(header: list[str], rows: list[list[str]]) -> str:
    """Lay a table out for the terminal."""
    table = Table(*header, box=box.SIMPLE_HEAD, pad_edge=False)
    for row in rows:
        table.add_row(*row)
    out = io.StringIO()
    console = Console(file=out, width=_WIDEST, color_system=None, markup=False)
    console.print(table)
    return "\n".join(line.rstrip() for line in out.getvalue().splitlines())
