"""Different values of a parameter never read alike."""

from fractions import Fraction

import matplotlib
from hypothesis import given, strategies
from odd_sweeps import odd

import scca
from scca.model.point import Point
from scca.report import text
from scca.report.page import tables
from scca.report.page.opening_tables import answers

matplotlib.use("agg")


def legend_entries(figure):
    return [entry.get_text() for entry in figure.legends[0].get_texts()]


@given(strategies.floats(-20, 20) | strategies.fractions(-1, 1, max_denominator=50).map(float))
def test_a_written_value_reads_back_as_itself(value):
    assert float(Fraction(text.coordinate(value))) == value


def test_close_values_have_their_own_legend_entries_and_titles():
    figure = scca.plot.variance(odd("close values"))
    assert legend_entries(figure)[:3] == ["Γ = 0.999999", "Γ = 0.9999999", "Γ = 1"]
    titles = [axes.get_title() for axes in figure.axes]
    assert titles == ["ρ = 0.5, b = 0", "ρ = 0.50000001, b = 0"]
    scan = scca.plot.scan(odd("close values"), "gamma")
    assert legend_entries(scan)[:2] == ["ρ = 0.5", "ρ = 0.50000001"]


def test_close_lams_have_their_own_names():
    axes = scca.plot.scgf_approach(odd("close values").sel(rho=0.5)).axes[0]
    assert {"λ = 1", "λ = 1.00000001"} <= {name.get_text() for name in axes.texts}


def test_close_values_have_their_own_rows_in_the_tables():
    data = odd("close values")
    assert len({row[:2] for row in answers(data).sections[-1].rows}) == 6
    assert len({tuple(row[:2]) for row in tables.exponents(data).rows}) == 6


def test_equal_sides_are_named_once_and_quenching_in_words():
    place = {"gamma_plus": 0.3, "gamma_minus": 0.3, "b_left": 1, "b_right": 0, "quenched": "none"}
    assert text.label(place) == "Γ = 0.3, b = (1, 0), nothing quenched"


def test_a_message_gives_a_point_in_full():
    point = Point.of(gamma=0.9999999, rho=(0.5, 0.50000001), b=1 / 3, t=8)
    assert str(point) == "Γ=0.9999999 ρ=(0.5, 0.50000001) b=1/3 t=8"
