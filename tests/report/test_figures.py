"""What the figures draw, and `scca.plot`."""

import matplotlib
import numpy as np
import pytest
import xarray as xr
from matplotlib import pyplot
from matplotlib.text import Text
from odd_sweeps import HALF, figure_names, odd
from reading import lines, words

import scca
from scca.report.figures import by_name
from scca.report.figures.needs import NEEDS

matplotlib.use("agg")


def test_a_good_power_law_passes_through_its_points_on_logarithmic_axes():
    figure = scca.plot.variance(odd("nine densities").sel(rho=0.5))
    (axes,) = figure.axes
    (fit,) = lines(figure, "fit")
    (dots,) = lines(figure, "simulated")
    assert axes.get_xscale() == axes.get_yscale() == "log"
    assert np.interp(dots.get_xdata(), *fit.get_data()) == pytest.approx(dots.get_ydata(), rel=0.01)


def test_a_scan_shows_simulated_exact_and_asymptotic_values_against_its_axis():
    data = odd("nine densities")
    z, variance, kurtosis = by_name.draw("scan_rho", data).axes
    last = data.squeeze().sel(t=256, order=2)
    for axes, kind, values in [
        (z, "exact", last["z_exact"]),
        (variance, "simulated", last["cumulant"] / 16),
        (variance, "exact", last["cumulant_exact"] / 16),
        (variance, "limit", last["cumulant_typ"] / 16),
        (kurtosis, "exact", last["kurtosis_exact"]),
        (kurtosis, "limit", last["kurtosis_typ"]),
    ]:
        (line,) = lines(axes, kind)
        assert np.interp(data["rho"], *line.get_data()) == pytest.approx(values.values)


def test_unreliable_points_do_not_set_the_scale():
    data = odd("far fields")
    assert data["scgf_rare_err"].max() > 1e6
    for name in ("scgf", "scgf_approach", "rate_function"):
        figure = by_name.draw(name, data)
        assert bool(lines(figure, "unreliable")) == (name != "rate_function")
        assert max(map(abs, figure.axes[0].get_ylim())) < 100


def test_thinning_keeps_the_one_state_that_fluctuates_and_says_so():
    assert "collapse_2" not in figure_names(odd("edges"))
    for name in ("collapse", "distance", "residuals", "scgf", "scgf_approach", "rate_function"):
        figure = by_name.draw(name, odd("edges"))
        assert "ρ = 1, b = 0" in figure.axes[0].get_title()
        assert "only curves on which J fluctuates" in words(figure)
        assert "Γ = 0" not in words(figure)
        assert np.ptp(figure.axes[0].get_ylim()) > 1e-6


def test_a_collapse_tells_its_times_apart_and_names_those_left_out():
    figure = by_name.draw("collapse", odd("exact alone"))
    assert len({line.get_color() for line in lines(figure.axes[0], "exact")}) == 5
    assert "5 of 7 times, without t = 4, 64" in words(figure)
    sampled = scca.plot.collapse(odd("far fields")).axes[0]
    dots = lines(sampled, "simulated")
    (limit,) = lines(sampled, "limit")
    assert len({line.get_marker() for line in dots}) == 3
    assert all(line.get_zorder() > limit.get_zorder() for line in dots)


def test_only_the_limits_of_what_was_run_are_drawn_and_each_has_a_name():
    data = odd("exact alone")
    assert lines(scca.plot.scgf(data), "free limit")
    assert not lines(scca.plot.scgf(data.sel(gamma=0.25)), "free limit")
    assert "F(2) F(2), Γ = 1" in words(scca.plot.scgf_approach(data)).replace("λ = 2 ", "")
    assert [name.get_text() for name in scca.plot.local_z(data).axes[0].texts] == ["z = 1", "z = 2"]


def test_any_predicted_z_is_marked():
    data = odd("far fields")
    unusual = data.assign(z_predicted=xr.full_like(data["z_predicted"], 1.25))
    assert "z = 1.25" in words(scca.plot.local_z(unusual))


def test_exact_values_look_the_same_in_every_figure():
    names = ("collapse", "distance", "variance", "local_z", "cumulants", "scan", "scgf")
    styles = set()
    for name in (*names, "scgf_approach", "rate_function"):
        exact = lines(getattr(scca.plot, name)(odd("exact alone")), "exact")
        assert exact, name
        styles |= {(line.get_linestyle(), line.get_marker()) for line in exact}
    assert len(styles) == 1


def test_the_pictured_history_is_a_state_of_the_grid():
    figure = by_name.draw("spacetime", odd("in step"))
    assert figure.axes[0].get_title() == "Γ = 0.5, ρ = 0.4, b = (0.3, -0.3)"
    assert "family" not in figure_names(odd("in step"))


def test_transitions_are_marked_on_f_on_its_slope_and_in_the_phase_diagram():
    data = odd("in step").sel(gamma=[0.5], rho_left=[0.4], case=[0, 1])
    drawn = {name: by_name.draw(name, data) for name in ("scgf", "scgf_slope", "phases_case")}
    assert set(drawn) <= set(figure_names(data))
    flat_edge = np.log(0.7 / 1.3)  # where μ₋ = μ₊ = 1 at b = (0.3, −0.3)
    for name in ("scgf", "scgf_slope"):
        marks = [line.get_xdata()[0] for line in lines(drawn[name].axes[0], "order 2")]
        assert marks == pytest.approx([flat_edge, 0])
    edge, _ = lines(drawn["phases_case"], "order 2")
    assert edge.get_xydata()[[0, -1]].ravel() == pytest.approx([0.3, flat_edge, 0.6, np.log(0.25)])


SELECTIONS = {
    "one point": lambda data: data.sel(gamma=0.3, rho=0.5, b=0, t=8, lam=0.5, order=2),
    "turned and reversed": lambda data: data.sel(b=0.5, t=[16, 4]).transpose(),
    "squeezed": lambda data: data.sel(gamma=[1], b=[0]).squeeze("rho", drop=True),
    "masked": lambda data: data.sel(b=[0]).where(data["scgf_reliable"].sel(b=[0])),
}

# The figures whose markers are the values of one variable.
VARIABLE_DRAWN = {
    "distance": "distance",
    "variance": "cumulant",
    "kurtosis": "kurtosis",
    "scgf": "scgf",
    "scgf_approach": "scgf",
    "scgf_slope": "tilted_current",
    "rate_function": "rate",
}
# The figures for which the finished sweep has no data, and a part of what they say instead.
REMARKS = {
    "tails": "needs exact.log_pmf",
    "correlation": "needs spatial.enabled",
    "peak": "needs spatial.enabled",
    "peak_width": "needs spatial.enabled",
    "profile": "needs spatial.enabled",
    "covariance": "needs histories.enabled",
    "hydrodynamics": "needs ",
}
REMARKS_AT_ONE_POINT = {
    "residuals": "needs the orders 1 and 2",
    "local_z": "needs fluctuations at two times",
    "cumulants": "no values",
}


def marked_values(figure):
    """The y of all the markers of simulated values, reliable or not."""
    marked = lines(figure, "simulated") + lines(figure, "unreliable")
    values = np.array([y for line in marked for y in line.get_ydata()])
    return values[np.isfinite(values)]


def check_figure_of_selection(name, data):
    """Assert that a figure shows the values of a selection, or says why it cannot."""
    figure = getattr(scca.plot, name)(data)
    panel = figure.axes[0]
    remarks = REMARKS if "t" in data.dims else REMARKS | REMARKS_AT_ONE_POINT
    if name in remarks:
        assert not panel.lines
        assert remarks[name] in words(panel)
    elif name == "spacetime":
        assert [len(kind.get_segments()) > 100 for kind in panel.collections] == [True, True, True]
    elif name == "family":
        assert "ρ = 0.5" in panel.get_title()
        assert len(panel.lines) == 6
    elif name == "residuals":
        assert 0.1 < abs(panel.lines[0].get_ydata()).max() < 5
    else:
        values = marked_values(figure)
        assert len(values) > 0, name
        if name in VARIABLE_DRAWN:
            assert np.isin(values, data[VARIABLE_DRAWN[name]]).all(), name


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("selection", SELECTIONS)
def test_every_figure_takes_a_selection(finished, selection):
    data = SELECTIONS[selection](finished.dataset())
    before = data.copy(deep=True)
    for name in sorted(set(scca.plot.__all__) - {"scan", "phases", "diffusion", "observable"}):
        check_figure_of_selection(name, data)
        pyplot.close("all")
    (dots, *_) = lines(scca.plot.variance(data), "simulated")
    expected = finished.dataset()["cumulant"].sel(order=2, t=dots.get_xdata(), rho=0.5)
    assert dots.get_ydata() == pytest.approx(
        expected.sel(gamma=data.gamma.values.min(), b=data.b.values).values.ravel()
    )
    xr.testing.assert_identical(data, before)


def test_a_lazy_dataset_and_one_simulated_point_can_be_drawn(finished):
    lazy = xr.open_zarr(finished.output / "sweep.zarr").sel(gamma=0.3, b=0)
    assert len(lines(scca.plot.collapse(lazy), "simulated")) == 2 * 3
    assert lines(scca.plot.collapse(scca.simulate(**HALF, t=8, rings=1)), "limit")


def test_a_figure_follows_the_users_style_and_axes():
    data = odd("far fields")
    with pyplot.style.context(["dark_background", {"text.usetex": True}]):
        figure, (left, right) = pyplot.subplots(1, 2)
        assert scca.plot.scgf(data, ax=right) is figure
        assert lines(right, "simulated")[0].get_color() == "#8dd3c7"
        assert matplotlib.colors.same_color(lines(right, "limit")[0].get_color(), "white")
    assert not left.lines
    for_latex = "".join(text.get_text() for text in right.findobj(Text) if text.get_usetex())
    assert r"\lambda" in for_latex
    assert for_latex.isascii()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda data: scca.plot.scan(data), r"axis must be .*'gamma', 'rho_left', 'case'"),
        (lambda data: scca.plot.scan(data, "gamma", ax=pyplot.gca()), "must hold 3 Axes"),
        (lambda data: scca.plot.variance(data["z"]), "^dataset must be an xarray Dataset"),
        (lambda data: scca.plot.variance(data.sel(t=slice(99, None))), "^dataset is empty along t"),
        (lambda data: scca.plot.family("sweep.zarr"), "^dataset must be an xarray Dataset"),
        (lambda data: scca.plot.variance(xr.Dataset()), "dataset lacks"),
        (
            lambda data: scca.plot.variance(data.stack(both=["gamma", "t"])),
            "dataset runs over both",
        ),
        (lambda data: scca.plot.scgf(data.assign_coords(t=list("abc"))), "t of dataset"),
        (lambda data: scca.plot.scan(data, ["gamma"]), "^axis must be a name"),
        (lambda data: scca.plot.phases(data, "gamma"), "^axis must be one"),
        (lambda data: scca.plot.family(data, ax=pyplot.gcf()), "^ax .* type Figure"),
        (lambda data: scca.plot.scan(data, "gamma", ax=[pyplot.gca(), [1, 2]]), "^ax .* type int"),
        (lambda data: scca.plot.scan(data, "gamma", ax=3 * [pyplot.gca()]), "^ax .* twice"),
        (lambda data: scca.plot.spacetime(data, ax=pyplot.axes(polar=True)), "^ax .* polar"),
        (lambda data: scca.plot.variance(data, ax=[]), "^ax must hold"),
        (lambda data: scca.plot.variance(data.sel(t=4, drop=True)), "lacks the coordinate t"),
    ],
)
def test_what_cannot_be_drawn_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call(odd("in step"))


@pytest.mark.parametrize(
    ("name", "choose", "missing"),
    [
        ("kurtosis", lambda data: data[["cumulant"]], "kurtosis, kurtosis_err"),
        ("variance", lambda data: data.sel(order=1), "order 2"),
        ("variance", lambda data: data[["z_local"]], "cumulant, cumulant_err"),
        ("collapse", lambda data: data.sel(J=0), "pmf over J"),
        ("scgf", lambda data: data.drop_dims("lam"), "scgf, scgf_err"),
    ],
)
def test_a_figure_names_what_a_selection_lacks(finished, name, choose, missing):
    with pytest.raises(ValueError, match=f"lacks what scca.plot.{name} needs: {missing}"):
        getattr(scca.plot, name)(choose(finished.dataset()))


@pytest.mark.parametrize(
    "name", ["collapse", "distance", "variance", "local_z", "kurtosis", "scgf"]
)
def test_the_variables_that_a_figure_asks_for_are_enough_to_show_its_values(finished, name):
    data = finished.dataset()
    values = marked_values(getattr(scca.plot, name)(data[NEEDS[name].sampled.split()]))
    assert len(values) > 0
    assert np.isin(values, marked_values(getattr(scca.plot, name)(data))).all()
