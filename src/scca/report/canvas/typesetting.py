"""What Matplotlib's settings mean for the texts of a figure: their size, their font, and LaTeX."""

import re
from contextlib import AbstractContextManager, nullcontext, suppress
from typing import Any

from matplotlib import rcParams
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties, findfont, get_font
from matplotlib.text import Text

REPORT_FONT_SIZE = 9  # points; all sizes of figures are meant for text of this size
_FALLBACK_FONT = "DejaVu Sans"  # it comes with Matplotlib
_LATEX_SYNTAX = frozenset("\\{}$&#^_%~<>|")
_TITLE_RATIO = 1.2  # Matplotlib's usual size of a title, relative to other text


def points(setting: Any) -> float:
    """A font size of the settings, which may be a word such as "large", in points."""
    return FontProperties(size=rcParams[setting]).get_size_in_points()


def text_scale() -> float:
    """The factor by which the text of the settings is larger than that of the report."""
    sizes = [points(name) for name in ("font.size", "xtick.labelsize", "ytick.labelsize")]
    sizes += [points(name) / _TITLE_RATIO for name in ("axes.titlesize", "axes.labelsize")]
    return max(sizes) / REPORT_FONT_SIZE


def make_drawable(owner: Artist) -> None:
    """Let all the texts of an artist show their Greek letters and other signs.

    Each gets a font to fall back on. LaTeX is kept away from those that it would stop at.
    """
    for text in owner.findobj(Text):
        if _FALLBACK_FONT not in text.get_fontfamily():
            text.set_fontfamily([*text.get_fontfamily(), _FALLBACK_FONT])
        if not text.get_text().isascii() or _has_latex_syntax(text):
            text.set_usetex(False)


def literal(words: str) -> str:
    r"""Write a user's words so that a figure shows them as they are.

    A sign that no font has becomes its escape, which unlike a box tells it from others.

    >>> print(literal("é for $2, or $3"))
    é for \$2, or \$3
    """
    families = [*rcParams["font.family"], _FALLBACK_FONT]
    fonts = [get_font(findfont(FontProperties(family=[family]))) for family in families]
    drawable = {sign for sign in words if any(font.get_char_index(ord(sign)) for font in fonts)}
    shown = "".join(sign if sign in drawable else ascii(sign)[1:-1] for sign in words)
    return shown.replace("$", r"\$")


def _has_latex_syntax(text: Text) -> bool:
    """Whether a text has signs outside its formulas which LaTeX would take for commands."""
    outside_formulas = re.sub(r"(?<!\\)\$.*?\$", "", text.get_text())
    return not _LATEX_SYNTAX.isdisjoint(outside_formulas)


def measuring(axes: Axes) -> AbstractContextManager[Any]:
    """A context in which to measure texts, which ignores a failure of LaTeX.

    The user hears of such a failure later, when the figure is drawn.
    """
    uses_latex = rcParams["text.usetex"] or axes.title.get_usetex()
    return suppress(RuntimeError) if uses_latex else nullcontext()
