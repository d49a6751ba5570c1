"""Results as plain text for the terminal."""

import textwrap

import xarray as xr

from scca.report.answers import answers
from scca.report.findings import findings
from scca.report.text import columns

_WIDTH = 96
_VERDICT_WIDTH = 11  # of the column of verdicts, beside their meanings


def overview(dataset: xr.Dataset) -> str:
    """The answers and the findings as text. Alarms come last, where the eye lands."""
    table = answers(dataset)
    found = findings(dataset)
    rows = [[row.name, row.predicted_z, *map(str, row.cells)] for row in table.rows]
    lines = [columns(table.header, rows)]
    for verdict, meaning in table.meanings.items():
        text = verdict.ljust(_VERDICT_WIDTH) + meaning
        lines.append(textwrap.fill(text, _WIDTH, subsequent_indent=_VERDICT_WIDTH * " "))
    lines.append("")
    for note in [table.caption, *found.notes]:
        lines.append(textwrap.fill(note, _WIDTH))
    for alarm in found.alarms:
        lines += ["!" * _WIDTH, textwrap.fill(alarm, _WIDTH), "!" * _WIDTH]
    return "\n".join(lines) + "\n"
