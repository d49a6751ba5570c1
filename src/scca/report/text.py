"""Numbers and labels as text."""

import io
import math
from collections.abc import Mapping
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table

from scca.model.arguments import PAIRS
from scca.support.numerals import written, written_pair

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
_QUENCHED = {
    "none": "nothing quenched",
    "occupations": "quenched occupations",
    "charges": "quenched charges",
    "both": "both quenched",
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
    if not _has_error(value, error):
        return plain(value)
    places = _places(error)
    digits = round(error * 10**places)
    rounded = round(value, places)
    if places < 0:
        return f"{rounded:.0f}({digits * 10**-places})"
    return f"{rounded:.{places}f}({digits})"


def plus_minus(value: float, error: float) -> str:
    """Write a value and two digits of its error in full.

    >>> plus_minus(2.0134, 0.0451), plus_minus(1234.5, 260), plus_minus(-1e-5, 0.01)
    ('2.013 ± 0.045', '1230 ± 260', '0.000 ± 0.010')
    """
    if not _has_error(value, error):
        return plain(value)
    places = _places(error)
    spec = f"z.{max(places, 0)}f"
    return f"{round(value, places):{spec}} ± {round(error, places):{spec}}"


def _has_error(value: float, error: float) -> bool:
    """Whether a value has an error that is worth writing."""
    return error > _LEAST_RELATIVE_ERROR * abs(value) and math.isfinite(value + error)


def _places(error: float) -> int:
    """The decimal places that give two digits of an error. They are negative from 100 on."""
    rounded_error = float(f"{error:.1e}")  # 0.0999 has the digits of 0.10
    return 1 - math.floor(math.log10(rounded_error))


def plain(value: float, spec: str = ".6g") -> str:
    """Write a number, or a dash for NaN."""
    return MISSING if math.isnan(value) else format(value, spec)


def coordinate(value: float | str) -> str:
    """Write a value on an axis."""
    if isinstance(value, str):
        return "nothing" if value == "none" else value  # of what is quenched
    return written(value)


def label(values: Mapping[str, Any], *, pairs: bool = True) -> str:
    """Name a place on the grid. Two sides that differ are a pair, or else are named apart.

    >>> label({"gamma_plus": 0.3, "gamma_minus": 0.3, "b_left": 1, "b_right": 0})
    'Γ = 0.3, b = (1, 0)'
    >>> label({"b_left": 1, "b_right": 0, "quenched": "charges"}, pairs=False)
    'b left = 1, b right = 0, quenched charges'
    """
    parts = {}
    for name, value in values.items():
        shown = value if isinstance(value, str) else written(value)
        parts[name] = f"{symbol(name)} = {shown}"
    if "quenched" in values:
        parts["quenched"] = _QUENCHED[values["quenched"]]
    for parameter, sides in PAIRS.items():
        first, second = (f"{parameter}_{side}" for side in sides)
        if first in values and second in values and (pairs or values[first] == values[second]):
            parts[first] = f"{symbol(parameter)} = {written_pair(values[first], values[second])}"
            del parts[second]
    return ", ".join(parts.values())


def symbol(axis: str) -> str:
    """The name of an axis in print."""
    return _SYMBOLS.get(axis, axis)


def columns(header: list[str], rows: list[list[str]]) -> str:
    """Lay a table out for the terminal."""
    table = Table(
        *header, box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, padding=(0, 1, 0, 0)
    )
    for row in rows:
        table.add_row(*row)
    out = io.StringIO()
    console = Console(file=out, width=_WIDEST, color_system=None, markup=False, emoji=False)
    console.print(table)
    return "\n".join(line.rstrip() for line in out.getvalue().splitlines())
