"""The colours of figures: those of Matplotlib's settings, made visible on the panels.

A colour is changed only if it would be lost on the background. Visibility is measured by the
contrast ratio of the WCAG, which runs from 1 for equal brightness to 21 for black on white.
"""

import math
from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from functools import lru_cache
from typing import Any

import numpy as np
from matplotlib import colormaps, rc_context, rcParams
from matplotlib.axes import Axes
from matplotlib.colors import TABLEAU_COLORS, to_rgb, to_rgba

Rgb = tuple[float, float, float]

_BLACK: Rgb = (0.0, 0.0, 0.0)
_WHITE: Rgb = (1.0, 1.0, 1.0)
_GREYS = ("0", "1", "0.55", "0.3", "0.75", "0.15", "0.42", "0.87")
CLEAR = 3.0  # the contrast that a changed colour gets, and that a dark background needs
_LEAST_ON_LIGHT = 1.68  # a bright hue still shows on white at this contrast
_LEAST_DISTANCE = 0.12  # in RGB, between two colours that can be told apart
_FEWEST_COLOURS = 6  # a shorter cycle is extended
_MAP_END = 0.85  # most colour maps fade out beyond this
_MAP_SAMPLES = 65  # the colours of a map that are tested
_LEAST_CLEAR_SHARE = 1 / 4  # of a colour map; a smaller part leaves too little to choose from
_KEPT_ON_DEEPENING = 0.6  # the share of a colour that remains each time it is deepened
_MIXTURES = 21  # that are tried between a colour and black or white


def suited_to(users_axes: Sequence[Axes]) -> AbstractContextManager[Any]:
    """A context in which colours are chosen for the first of a user's Axes, if there are any."""
    if not users_axes:
        return nullcontext()
    return rc_context({"axes.facecolor": background(users_axes[0])})


def ink(ground: Rgb | None = None) -> Any:
    """The colour of text, and of what belongs to no curve, on the background `ground`."""
    ground = ground or background()
    wanted = rcParams["text.color"]
    return wanted if contrast(wanted, ground) >= CLEAR else _opposite(ground)


def colour(number: int) -> Any:
    """The colour of the curves with this number, from the property cycle."""
    cycle = rcParams["axes.prop_cycle"].by_key().get("color", [])
    hashable = tuple(entry if isinstance(entry, str) else to_rgba(entry) for entry in cycle)
    colours = _distinct_colours(hashable, background())
    return colours[number % len(colours)]


def shade(fraction: float, colour_map: Any = None) -> Any:
    """The colour at a `fraction` of the way along the visible part of a colour map."""
    colours = colormaps.get_cmap(colour_map)
    samples = tuple(tuple(rgba) for rgba in colours(np.linspace(0, 1, _MAP_SAMPLES)))
    usable = _usable_positions(samples, background())
    position = _MAP_END * fraction
    if usable:
        position = usable[round(position * (len(usable) - 1))]
    return visible(colours(position))


def deepened(base: Any, times: int) -> Rgb:
    """A relative of a colour, which is moved away from the background a number of `times`."""
    ground = background()
    target = _opposite(ground)
    if math.dist(to_rgb(base), target) < 3 * _LEAST_DISTANCE:  # it can go no further that way
        target = to_rgb(visible(ground, ground))
    return _mixed(to_rgb(base), target, 1 - _KEPT_ON_DEEPENING**times)


def opacity(on_white: float) -> float:
    """The opacity of something faint. It needs more on a dark background than `on_white`."""
    return on_white if _is_light(background()) else 2 * on_white


def is_grey(colours: Sequence[Any]) -> bool:
    """Whether there are some colours, and none of them has a hue."""
    return bool(colours) and all(np.ptp(to_rgb(one)) == 0 for one in colours)


def visible(wanted: Any, ground: Rgb | None = None) -> Any:
    """A colour as it is, or darkened or lightened until it shows on the background."""
    ground = ground or background()
    if _shows(wanted, ground):
        return wanted
    start = _painted(wanted, ground)
    target = _opposite(ground)
    mixtures = (_mixed(start, target, share) for share in np.linspace(0, 1, _MIXTURES))
    return next(mixture for mixture in mixtures if contrast(mixture, ground) >= CLEAR)


def background(axes: Axes | None = None) -> Rgb:
    """The colour behind the data of some Axes, or of those that the settings would make."""
    if axes is None:
        page = _page(rcParams["figure.facecolor"])
        return _painted(rcParams["axes.facecolor"], page)
    page = surroundings(axes)
    is_painted = axes.axison and axes.get_frame_on() and axes.patch.get_visible()
    return _painted(axes.get_facecolor(), page) if is_painted else page


def surroundings(axes: Axes) -> Rgb:
    """The colour of the figure around some Axes."""
    owner: Any = axes.figure  # it may be a subfigure
    page = _page(owner.figure.get_facecolor())
    return _painted(owner.get_facecolor(), page)


def contrast(front: Any, ground: Rgb) -> float:
    """The contrast ratio of a colour on a background."""
    darker, lighter = sorted([_luminance(_painted(front, ground)), _luminance(ground)])
    return (lighter + 0.05) / (darker + 0.05)


@lru_cache(32)
def _distinct_colours(cycle: tuple[Any, ...], ground: Rgb) -> list[Any]:
    """The colours of a property cycle, made visible and without repeats.

    A short cycle is extended: with greys if it is grey, and otherwise with Matplotlib's colours.
    """
    kept: list[Any] = []

    def keep_new(candidates: Any) -> None:
        for candidate in candidates:
            shown = visible(candidate, ground)
            gaps = [math.dist(_painted(shown, ground), _painted(old, ground)) for old in kept]
            if min(gaps, default=1) >= _LEAST_DISTANCE:
                kept.append(shown)

    keep_new(cycle)
    if len(kept) < _FEWEST_COLOURS:
        keep_new(_GREYS if is_grey(cycle) else TABLEAU_COLORS.values())
    return kept


@lru_cache(32)
def _usable_positions(samples: tuple[Any, ...], ground: Rgb) -> list[float]:
    """The positions along a colour map at which it stands out clearly from a background.

    The list is empty if the whole map will do, or if too little of it is clear.
    """
    positions = np.linspace(0, 1, len(samples))
    sample_at = dict(zip(positions, samples, strict=True))
    if all(_shows(sample_at[position], ground) for position in positions[positions <= _MAP_END]):
        return []
    clear = [position for position in positions if contrast(sample_at[position], ground) >= CLEAR]
    return clear if len(clear) >= _LEAST_CLEAR_SHARE * len(samples) else []


def _shows(front: Any, ground: Rgb) -> bool:
    """Whether a colour is visible enough on a background to be left as it is."""
    least = _LEAST_ON_LIGHT if _is_light(ground) else CLEAR
    return contrast(front, ground) >= least


def _is_light(ground: Rgb) -> bool:
    """Whether black shows at least as well as white on a background."""
    return contrast(_BLACK, ground) >= contrast(_WHITE, ground)


def _opposite(ground: Rgb) -> Rgb:
    """Black or white, whichever shows better on a background."""
    return _BLACK if _is_light(ground) else _WHITE


def _page(facecolor: Any) -> Rgb:
    """The colour of a figure. A transparent one is taken to lie where its text can be read."""
    behind = _opposite(to_rgb(rcParams["text.color"]))
    return _painted(facecolor, behind)


def _painted(front: Any, ground: Rgb) -> Rgb:
    """What a colour, which may be translucent, looks like on a background."""
    red, green, blue, alpha = to_rgba(front)
    return _mixed(ground, (red, green, blue), alpha)


def _mixed(first: Rgb, second: Rgb, share: float) -> Rgb:
    """A mixture of two colours, of which the second has the given share."""
    channels = zip(first, second, strict=True)
    red, green, blue = (float((1 - share) * old + share * new) for old, new in channels)
    return red, green, blue


def _luminance(rgb: Rgb) -> float:
    """The relative luminance of a colour, as the WCAG defines it."""
    red, green, blue = map(_linear_light, rgb)
    return 0.2126 * red + 0.7152 * green + 0.0722 * blue


def _linear_light(channel: float) -> float:
    """Undo the gamma curve of sRGB for one channel of a colour."""
    if channel <= 0.04045:
        return channel / 12.92
    return ((channel + 0.055) / 1.055) ** 2.4
