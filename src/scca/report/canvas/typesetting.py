"""What Matplotlib's settings mean for the texts of a figure: their size, and the use of LaTeX."""

from contextlib import AbstractContextManager, nullcontext, suppress
from typing import Any

from matplotlib import rcParams
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties
from matplotlib.text import Text

REPORT_FONT_SIZE = 9  # points; all sizes of figures are meant for text of this size
_TITLE_RATIO = 1.2  # Matplotlib's usual size of a title, relative to other text


def points(setting: Any) -> float:
    """A font size of the settings, which may be a word such as "large", in points."""
    return FontProperties(size=rcParams[setting]).get_size_in_points()


def text_scale() -> float:
    """The factor by which the text of the settings is larger than that of the report."""
    sizes = [points(name) for name in ("font.size", "xtick.labelsize", "ytick.labelsize")]
    sizes += [points(name) / _TITLE_RATIO for name in ("axes.titlesize", "axes.labelsize")]
    return max(sizes) / REPORT_FONT_SIZE


def spare_latex(owner: Artist) -> None:
    """Keep LaTeX away from the texts that it would stop at, such as those with a Greek letter."""
    for text in owner.findobj(Text):
        if not text.get_text().isascii():
            text.set_usetex(False)


def measuring(axes: Axes) -> AbstractContextManager[Any]:
    """A context in which to measure texts, which ignores a failure of LaTeX.

    The user hears of such a failure later, when the figure is drawn.
    """
    uses_latex = rcParams["text.usetex"] or axes.title.get_usetex()
    return suppress(RuntimeError) if uses_latex else nullcontext()
