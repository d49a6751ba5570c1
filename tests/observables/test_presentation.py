"""Figures and tables of an observable suit any parameter, and a user's text stays text."""

import io
import warnings

import matplotlib
import pandas as pd
import pytest
from matplotlib import pyplot
from observable_sweeps import results, sweep_of
from odd_sweeps import figure_names, odd
from reading import lines, words

import scca
from scca.report.figures import by_name
from scca.report.page import observable_csv, observables

matplotlib.use("agg")

WORDS = ["é ä", "$x^{$ and $", "=1+2", "none", ":smile: [red]", "中", "a\tb", "_under"]
RING = "def f(gamma, b, t, samples, rng, length): return rng.binomial(length * t, gamma, samples)"


@pytest.fixture(autouse=True)
def without_warnings():
    with warnings.catch_warnings():
        warnings.filterwarnings("error", "Glyph")
        yield
    pyplot.close("all")


@pytest.fixture(scope="module")
def rings(tmp_path_factory):
    grid = {"gamma": [0.5, 0.25], "b": [0, 1], "together": ["gamma", "b"], "t": [2, 4]}
    parameters = {"length": [64, 4, 16]}
    return results(sweep_of(tmp_path_factory.mktemp("rings"), RING, grid, parameters=parameters))


@pytest.fixture(scope="module")
def worded(tmp_path_factory):
    source = "def f(samples, rng, _kind, lam): return 1e-30 * rng.random(samples)"
    parameters = {"_kind": WORDS, "lam": 2}
    return results(sweep_of(tmp_path_factory.mktemp("worded"), source, parameters=parameters))


def test_a_figure_against_a_parameter_has_its_values_in_order_and_the_law(rings):
    mean, _, law = scca.plot.observable(rings.isel(case=0).sel(t=4), against="length").axes
    (line,) = lines(mean, "simulated")
    assert line.get_xdata().tolist() == [4, 16, 64]
    assert line.get_ydata() == pytest.approx([8, 32, 128], rel=0.05)
    assert (mean.get_xlabel(), law.get_ylabel()) == ("length", "probability at length = 64")
    (points,) = lines(law, "simulated")
    assert abs(points.get_xdata() - 128).max() < 25


def test_a_figure_against_an_axis_that_advances_with_another(rings):
    mean, *_ = scca.plot.observable(rings.sel(length=4, t=2), against="gamma").axes
    (line,) = lines(mean, "simulated")
    assert line.get_ydata() == pytest.approx(8 * line.get_xdata(), rel=0.1)
    assert mean.get_xlabel() == "Γ"


@pytest.mark.parametrize("against", ["order", "value", "lenght", 0])
def test_anything_else_to_draw_against_is_refused(rings, against):
    with pytest.raises(ValueError, match=r"against must be one of .*'length'"):
        scca.plot.observable(rings, against=against)


@pytest.mark.parametrize("against", ["t", "_kind"])
def test_a_users_words_are_drawn_as_they_are(worded, against):
    figure = scca.plot.observable(worded, against)
    figure.savefig(io.BytesIO(), format="pdf")
    for word in ["é ä", r"\$x^{\$ and \$", "none", r"\u4e2d", r"a\tb", "_under"]:
        assert word in words(figure)


def test_a_users_words_stay_words_in_the_tables(worded):
    said = observables.overview({"mine": worded})
    for word in ["é ä", "_kind = none", ":smile: [red]", r"a\tb", "lam = 2"]:
        assert word in said
    for write in (observable_csv.summary, observable_csv.curves):
        table = pd.read_csv(io.StringIO(write({"mine": worded})))
        assert table["_kind"].tolist() == [word.replace("=", "'=") for word in WORDS]
        assert table["kappa1"].values == pytest.approx(5e-31, rel=0.2, abs=0)


def test_several_observables_share_one_legend(rings, worded):
    said = observables.overview({"rings": rings, "worded": worded})
    assert said.count("The observable") == 2
    assert said.count("Digits in brackets") == 1


def test_a_font_without_greek_letters_gets_them_from_another(rings):
    data = odd("quenched")
    with pyplot.style.context({"font.family": "cmr10", "axes.formatter.use_mathtext": True}):
        figures = [by_name.draw(name, data) for name in figure_names(data)]
        for figure in [*figures, scca.plot.observable(rings)]:
            figure.savefig(io.BytesIO(), dpi=30)
