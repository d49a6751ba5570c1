"""Copies of Matplotlib's default fonts, cut down to the signs that figures use.

To embed a font in a PDF, Matplotlib parses all its 6,000 glyphs, several times a figure. That
takes longer than the drawing.
"""

from dataclasses import replace
from functools import cache
from pathlib import Path

import matplotlib
from fontTools import subset, ttLib
from matplotlib import font_manager

from scca.store.series import digest
from scca.support import files
from scca.support.machine import cache_folder

_FONTS = ("DejaVuSans.ttf", "DejaVuSans-Oblique.ttf")
_SIGNS = [
    *range(0x20, 0x7F),  # ASCII
    *range(0x391, 0x3CA),  # Greek
    *range(0x2070, 0x208F),  # superscripts and subscripts
    *map(ord, "\xa0±²³·¹¼½¾×–—′…→∂∑−√∝∞∣≃≈≠≤≥⋅⟨⟩"),
]


@cache
def use_slim_copies() -> None:
    """Make this process prefer the slim fonts, if there is a cache to keep them in."""
    folder = cache_folder(f"fonts-{digest([matplotlib.__version__, _SIGNS])}")
    if not folder:
        return
    for name in _FONTS:
        full = Path(matplotlib.get_data_path(), "fonts", "ttf", name)
        slim = folder / name
        if not _is_whole(slim):
            _write_slim(full, slim)
        entry = font_manager.ttfFontProperty(font_manager.get_font(full))
        font_manager.fontManager.ttflist.insert(0, replace(entry, fname=str(slim)))


def _is_whole(path: Path) -> bool:
    """Whether a font file exists, and none of its tables is cut short or damaged."""
    try:
        with ttLib.TTFont(path, checkChecksums=2) as font:
            return all(map(font.getTableData, font.reader.keys()))
    except (OSError, AssertionError, ttLib.TTLibError):  # it asserts each table's size and checksum
        return False


def _write_slim(full: Path, target: Path) -> None:
    """Write a copy of a font that has only the signs that figures use."""
    options = subset.Options(glyph_names=True, legacy_kern=True, notdef_outline=True)
    options.name_IDs = ["*"]  # with the licence
    options.drop_tables += ["FFTM", "GDEF", "GPOS", "GSUB", "MATH"]
    subsetter = subset.Subsetter(options)
    subsetter.populate(unicodes=_SIGNS)
    with subset.load_font(str(full), options) as font, files.replacing(target) as draft:
        subsetter.subset(font)
        subset.save_font(font, str(draft), options)
