"""Results as plain text for the terminal."""

import textwrap

import xarray as xr

from scca.report import findings, tables
from scca.report.text import columns

_MOST_ROWS = 16
_MARKS = {"agrees": "agrees: ", "open": "open:   ", "note": "note:   "}


def overview(dataset: xr.Dataset) -> str:
    """The exponents and the findings. Alarms come last, where the eye lands."""
    table = tables.exponents(dataset, _MOST_ROWS, brief=True)
    lines = [f"\n  {table.common}"] if table.common else []
    lines.append(columns(table.header, table.rows))
    if table.total > len(table.rows):
        lines.append(f"({len(table.rows)} of {table.total} curves; summary.csv has all)\n")
    for level, text in sorted(findings.findings(dataset), key=lambda one: one.level == "alarm"):
        if level == "alarm":
            lines += ["!" * 88, textwrap.fill(text, 88), "!" * 88]
        else:
            lines.append(
                textwrap.fill(text, 88, initial_indent=_MARKS[level], subsequent_indent=" " * 8)
            )
    return "\n".join(lines) + "\n"
