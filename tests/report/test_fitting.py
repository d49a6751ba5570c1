"""No title, label or legend is clipped, or overlaps its neighbour."""

from itertools import combinations

import matplotlib
import pytest
from matplotlib import pyplot
from matplotlib.legend import Legend
from odd_sweeps import odd

import scca

matplotlib.use("agg")


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


def texts_of(axes):
    low, high = axes.get_xlim()
    ticks = [one for one in axes.get_xticklabels() if low <= one.get_position()[0] <= high]
    every = [axes.title, axes.xaxis.label, axes.yaxis.label, *ticks, *axes.texts]
    return [text for text in every if text.get_text() and text.get_visible()]


def misfits(figure):
    """What reaches beyond the figure, and the pairs that overlap."""
    figure.draw_without_rendering()
    texts = [text for axes in figure.axes if axes.axison for text in texts_of(axes)]
    boxes = {one: one.get_window_extent() for one in [*texts, *figure.findobj(Legend)]}
    page = figure.bbox.padded(1)
    found = [
        one
        for one, box in boxes.items()
        if not (page.contains(*box.min) and page.contains(*box.max))
    ]
    pairs = combinations(boxes, 2)
    return found + [(a, b) for a, b in pairs if boxes[a].padded(-0.5).overlaps(boxes[b])]


def quenched_junction():
    return odd("long values").isel(gamma_plus=[0])


@pytest.mark.parametrize("style", ["default", {"axes.titlesize": 22, "legend.fontsize": 20}])
def test_a_scan_over_what_is_quenched_fits(style):
    with pyplot.style.context(style):
        assert not misfits(scca.plot.scan(quenched_junction(), "quenched"))


@pytest.mark.parametrize("name", ["variance", "collapse", "spacetime"])
def test_long_values_fit(name):
    assert not misfits(getattr(scca.plot, name)(odd("long values").sel(quenched=["both"])))


def test_the_names_and_ticks_of_close_values_stand_apart():
    data = odd("close values").sel(rho=0.5)
    assert not misfits(scca.plot.scgf_approach(data))
    scan = scca.plot.scan(data, "gamma")
    assert not misfits(scan)
    ticks = [tick.get_text() for tick in scan.axes[0].get_xticklabels()]
    assert all(float(tick) == pytest.approx(1, abs=1e-5) for tick in ticks)


def test_titles_and_the_legend_fit_on_the_users_own_axes():
    figure, row = pyplot.subplots(1, 3, figsize=(10, 4), layout="constrained")
    scca.plot.scan(quenched_junction(), "quenched", ax=row)
    assert not misfits(figure)
