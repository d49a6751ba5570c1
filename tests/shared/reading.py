"""Read a figure, the page or the opening tables as a user would."""

from matplotlib import pyplot
from matplotlib.text import Text

from scca.report.page import terminal
from scca.report.page.opening_tables import answers


def lines(owner, kind):
    """The lines of one kind, such as "simulated" or "limit", in a figure or in one panel."""
    every = owner.axes if isinstance(owner, pyplot.Figure) else [owner]
    return [line for axes in every for line in axes.lines if line.get_label() == f"_{kind}"]


def words(figure):
    """All the texts of a figure, as one line."""
    return " ".join(text.get_text().replace("\n", " ") for text in figure.findobj(Text))


def said(data):
    """What the terminal shows for a dataset, as one line."""
    return " ".join(terminal.overview(data).split())


def column(data, heading, section=-1):
    """The cells under one heading of the table of verdicts, or of another table."""
    columns = answers(data).sections[section].columns
    (cells,) = (column.cells for column in columns if column.heading == heading)
    return cells


def verdicts(data, heading):
    """The verdicts under one heading of the table of verdicts."""
    return [cell.verdict for cell in column(data, heading)]
