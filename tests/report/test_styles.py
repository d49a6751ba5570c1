"""Under a user's Matplotlib style, data are visible and theory never looks like them."""

import matplotlib
import numpy as np
import pytest
from matplotlib import cycler, pyplot
from matplotlib.colors import to_hex, to_rgb
from odd_sweeps import odd

import scca

matplotlib.use("agg")

LEAST_CONTRAST = 1.65  # of a line with its background
BUSY_CYCLE = cycler(
    color=["k", "w"], marker=["o", "s"], linestyle=[":", "-."], fillstyle=2 * ["none"]
)
STYLES = {
    "dark": "dark_background",
    "dark panels alone": {"axes.facecolor": "0.1"},
    "busy cycle": {"axes.prop_cycle": BUSY_CYCLE, "image.cmap": "Greys"},
    "no colours": {"axes.prop_cycle": cycler(marker=["o", "s"]), "lines.markerfacecolor": "none"},
    "marked lines": {"lines.marker": "o", "lines.linestyle": "none", "image.cmap": "hot_r"},
}


def contrast(first, second):
    """The contrast ratio of the WCAG, with a plain power for the sRGB curve."""
    weights = [0.2126, 0.7152, 0.0722]
    light = [np.power(to_rgb(colour), 2.2) @ weights for colour in (first, second)]
    return (max(light) + 0.05) / (min(light) + 0.05)


def check_panel(axes):
    """Assert that a panel has lines, that all show, and that each looks like its kind."""
    assert axes.lines
    ground = axes.get_facecolor()
    for line in axes.lines:
        assert contrast(line.get_color(), ground) > LEAST_CONTRAST
        if line.get_label() == "_simulated":
            assert line.get_linestyle() == "None"
            assert contrast(line.get_markerfacecolor(), ground) > LEAST_CONTRAST
            assert line.get_markerfacecolor() != "none"
        elif line.get_label() != "_unreliable":
            assert line.get_marker() in ("", "None", "+", "_")
        if line.get_label() == "_limit":
            assert line.get_linestyle() == "-"


@pytest.mark.parametrize("style", STYLES)
def test_data_are_visible_and_theory_has_no_markers(style):
    data = odd("close values").sel(rho=0.5)
    with pyplot.style.context(STYLES[style]):
        drawn = [
            scca.plot.scan(data, "gamma"),
            scca.plot.collapse(data.sel(gamma=1)),
            scca.plot.local_z(data),
            scca.plot.family(data),
        ]
    for figure in drawn:
        for axes in figure.axes:
            check_panel(axes)
        for handle in figure.legends[0].legend_handles:
            assert handle.get_linestyle() == "None" or handle.get_marker() in ("", "None", "+")


def test_colours_suit_the_users_own_axes():
    axes = pyplot.axes(facecolor="black")
    scca.plot.scgf(odd("far fields"), ax=axes)
    check_panel(axes)
    legend = axes.get_legend()
    for text in legend.get_texts():
        assert contrast(text.get_color(), legend.get_frame().get_facecolor()) > 3
    for handle in legend.legend_handles:
        assert contrast(handle.get_color(), legend.get_frame().get_facecolor()) > LEAST_CONTRAST


@pytest.mark.parametrize("cycle", [cycler(color="k"), cycler(color=["r", "b"]) * cycler(lw=[1, 2])])
def test_opposite_charges_differ_under_a_cycle_that_repeats_a_colour(cycle):
    with pyplot.style.context({"axes.prop_cycle": cycle}):
        _, plus, minus = scca.plot.spacetime(odd("far fields")).axes[0].collections
    assert to_hex(plus.get_color()[0]) != to_hex(minus.get_color()[0])


def test_vacancies_show_on_a_dark_background():
    with pyplot.style.context("dark_background"):
        vacancies = scca.plot.spacetime(odd("far fields")).axes[0].collections[0]
    *colour, alpha = vacancies.get_color()[0]
    assert contrast(alpha * np.array(colour), "black") > 3
