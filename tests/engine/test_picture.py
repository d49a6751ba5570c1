"""`scca.plot.spacetime` on the results of `scca.evolve`."""

import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.colors import to_rgb

import scca


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


def legend_colours(figure):
    legend = figure.legends[0]
    names = [text.get_text() for text in legend.get_texts()]
    return dict(zip(names, (to_rgb(line.get_color()) for line in legend.get_lines()), strict=True))


def test_each_cell_has_the_colour_that_the_legend_gives_its_species():
    result = scca.evolve([3, -1, 0, 1, -2, 0] * 4, gamma=0.5, t=range(9), samples=2, seed=1)
    figure = scca.plot.spacetime(result)
    image = figure.axes[0].images[0]
    colours = legend_colours(figure)
    assert len(set(colours.values())) == 5
    for name, value in {"−2": -2, "−1": -1, "+1": 1, "+3": 3}.items():
        has_colour = np.isclose(image.get_array(), colours[name]).all(axis=-1)
        assert (has_colour == (result.sites[0].values == value)).all()
    assert list(image.get_extent()) == [-0.5, 23.5, -0.5, 8.5]
    assert "1 of 2 samples" in figure.legends[0].get_title().get_text()


def test_a_tag_among_thousands_of_sites_is_marked_at_each_of_its_uneven_times():
    sites = scca.initial_state(rho=0.5, b=0, length=6000, seed=1)
    sites.loc[{"x": 0}] = 2
    result = scca.evolve(sites, gamma=0.9, t=[0, 10, 1000], seed=1)
    axes = scca.plot.spacetime(result.sites).axes[0]
    assert axes.lines[0].get_xdata().tolist() == result.sites[0].idxmax("x").values.tolist()
    assert [label.get_text() for label in axes.get_yticklabels()] == ["0", "10", "1000"]
    assert axes.images[0].get_array().shape[1] <= 1500


def test_one_time_and_many_species_are_drawn_too():
    figure = scca.plot.spacetime(scca.evolve(range(1, 101), gamma=0.5, t=7))
    assert len(np.unique(figure.axes[0].images[0].get_array()[0], axis=0)) == 100
    assert [label.get_text() for label in figure.axes[0].get_yticklabels()] == ["7"]


def test_an_average_is_refused():
    result = scca.evolve([1, -1], gamma=0.5, t=[1, 2], samples=99, seed=1)
    with pytest.raises(ValueError, match="no averages"):
        scca.plot.spacetime(result.mean("sample"))
