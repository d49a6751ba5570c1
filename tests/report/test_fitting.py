"""No title, label or legend is clipped, or overlaps its neighbour."""

from itertools import combinations

import matplotlib
import pytest
from matplotlib import pyplot
from matplotlib.legend import Legend
from odd_sweeps import odd

import scca

matplotlib.use("agg")


def texts_of(axes):
    """The texts that show in and around a panel, except those of its legend and its y ticks."""
    low, high = axes.get_xlim()
    ticks = [tick for tick in axes.get_xticklabels() if low <= tick.get_position()[0] <= high]
    every = [axes.title, axes.xaxis.label, axes.yaxis.label, *ticks, *axes.texts]
    return [text for text in every if text.get_text() and text.get_visible()]


def misfits(figure):
    """The texts and legends that reach beyond a figure, and the pairs of them that overlap."""
    figure.draw_without_rendering()
    artists = figure.findobj(Legend)
    for axes in figure.axes:
        if axes.axison:
            artists += texts_of(axes)
    boxes = {artist: artist.get_window_extent() for artist in artists}
    page = figure.bbox.padded(1)
    found = []
    for artist, box in boxes.items():
        if not (page.contains(*box.min) and page.contains(*box.max)):
            found.append(artist)
    for first, second in combinations(boxes, 2):
        if boxes[first].padded(-0.5).overlaps(boxes[second]):
            found.append((first, second))
    return found


def test_the_check_finds_a_clipped_text_and_an_overlap():
    figure, axes = pyplot.subplots()
    title = axes.set_title(100 * "W")
    first = axes.text(0.5, 0.5, "first")
    second = axes.text(0.5, 0.5, "second")
    assert misfits(figure) == [title, (first, second)]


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
    assert len(set(ticks)) == len(ticks) > 1
    assert all(float(tick) == pytest.approx(1, abs=1e-5) for tick in ticks)


def test_titles_and_the_legend_fit_on_the_users_own_axes():
    figure, row = pyplot.subplots(1, 3, figsize=(10, 4), layout="constrained")
    scca.plot.scan(quenched_junction(), "quenched", ax=row)
    assert not misfits(figure)
