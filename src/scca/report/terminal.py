"""Results as plain text for the terminal."""

import textwrap

import xarray as xr

from scca.report.answers import answers
from scca.report.findings import findings
from scca.report.text import columns

_WIDTH = 96


def overview(dataset: xr.Dataset) -> str:
    """The answers and the findings. Alarms come last, where the eye lands."""
    table, (alarms, notes) = answers(dataset), findings(dataset)
    lines = [columns(table.header, [[name, z, *map(str, cells)] for name, z, cells in table.rows])]
    for word, meaning in table.words.items():
        lines.append(textwrap.fill(f"{word:<10} {meaning}", _WIDTH, subsequent_indent=11 * " "))
    lines += ["", *(textwrap.fill(text, _WIDTH) for text in [table.key, *notes])]
    for text in alarms:
        lines += ["!" * _WIDTH, textwrap.fill(text, _WIDTH), "!" * _WIDTH]
    return "\n".join(lines) + "\n"
