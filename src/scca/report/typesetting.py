"""What Matplotlib's settings mean for texts."""

from contextlib import AbstractContextManager, nullcontext, suppress
from typing import Any

from matplotlib import rcParams
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties
from matplotlib.text import Text

_LARGE = 1.2  # Matplotlib's usual size of a title, relative to other text


def points(setting: Any) -> float:
    """A font size of the settings, which may be a word such as "large", in points."""
    return FontProperties(size=rcParams[setting]).get_size_in_points()


def text_scale() -> float:
    """How much larger the text of the settings is than the report's, which has 9 points."""
    sizes = [points(name) for name in ("font.size", "xtick.labelsize", "ytick.labelsize")]
    sizes += [points(name) / _LARGE for name in ("axes.titlesize", "axes.labelsize")]
    return max(sizes) / 9


def spare_latex(owner: Artist) -> None:
    """Keep LaTeX away from the texts that it would stop at, such as those with a Greek letter."""
    for text in owner.findobj(Text):
        if not text.get_text().isascii():
            text.set_usetex(False)


def measuring(axes: Axes) -> AbstractContextManager[Any]:
    """A context in which to measure texts. If LaTeX fails, the user hears of it when drawing."""
    uses_latex = rcParams["text.usetex"] or axes.title.get_usetex()
    return suppress(RuntimeError) if uses_latex else nullcontext()
