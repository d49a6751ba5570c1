"""Results as plain text for the terminal."""

import textwrap

import xarray as xr

from scca.report.page.opening_tables import Column, Section, answers
from scca.report.page.table_notes import findings
from scca.report.text import columns

_WIDTH = 110
_TERM_WIDTH = 17  # of a legend's terms, beside their meanings


def overview(dataset: xr.Dataset) -> str:
    """The answers and the findings as text. Alarms come last, where the eye lands."""
    tables = answers(dataset)
    found = findings(dataset)
    lines = ["", textwrap.fill(tables.common, _WIDTH), ""]
    for section in tables.sections:
        lines += [f"{section.title}:", ""]
        for part in _parts_that_fit(section):
            lines += [part, ""]
        for term, meaning in section.legend.items():
            text = term.ljust(_TERM_WIDTH) + meaning
            lines.append(textwrap.fill(text, _WIDTH, subsequent_indent=_TERM_WIDTH * " "))
        lines.append("")
    for note in found.notes:
        lines.append(textwrap.fill(note, _WIDTH, initial_indent="- ", subsequent_indent="  "))
    for alarm in found.alarms:
        lines += ["!" * _WIDTH, textwrap.fill(alarm, _WIDTH), "!" * _WIDTH]
    return "\n".join(lines) + "\n"


def _parts_that_fit(section: Section) -> list[str]:
    """Lay a table out. If it is too wide, it is cut between groups, and each part has the names."""
    parts = []
    taken: list[Column] = []
    for group in section.groups:
        with_group = _laid_out(section.names + taken + group)
        if taken and max(map(len, with_group.splitlines())) > _WIDTH:
            parts.append(_laid_out(section.names + taken))
            taken = []
        taken += group
    return [*parts, _laid_out(section.names + taken)]


def _laid_out(chosen: list[Column]) -> str:
    """Write some columns as a table."""
    rows = zip(*(column.cells for column in chosen), strict=True)
    return columns([column.heading for column in chosen], [list(map(str, row)) for row in rows])
