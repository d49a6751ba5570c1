"""The spatial measurement in a sweep: its rules, fits, findings and figures."""

import numpy as np
import pytest
from inprocess import analysed
from odd_sweeps import HALF, figure_names, odd
from reading import lines, said, verdicts, words

import scca
from scca.report import catalogue
from scca.report.figures import by_name


def test_the_width_has_z_2_where_the_current_has_z_1():
    data = odd("transport")
    charged = data.sel(b_left=0.8, b_right=0.8).squeeze()
    assert (charged["z_predicted"] == 1).all()
    assert (abs(charged["z_width"] - 2) < 4 * charged["z_width_err"] + 0.05).all()
    gaps = abs(charged["diffusion_limit"] - (1 / (0.7 * (1 - charged["gamma"])) - 1))
    assert (gaps < 4 * charged["diffusion_limit_err"]).all()
    assert (charged["diffusion_limit_err"] < 0.1 * charged["diffusion_limit"]).all()
    assert set(verdicts(data, "exact tests")) == {"agrees"}
    assert "agrees" in verdicts(data, "D")
    assert "errors apart" not in said(data)


def test_a_wrong_gamma_raises_the_alarm_and_moves_d():
    grid = HALF | {"gamma": 0.1, "t": [32, 64]}
    data = analysed(grid, gamma_error=0.2, spatial={"enabled": True, "rings": 2**17})
    assert data["spatial_disagrees"].all()
    assert "DISAGREEMENT with the exact correlation or profile" in said(data)
    assert verdicts(data, "D") == ["differs"]


def test_exact_values_alone_give_d_and_the_exponent():
    grid = HALF | {"b": 0.5, "t": [64, 256, 1024, 2048]}
    alone = {"sampling": {"enabled": False}, "exact": {"max_t": 0}, "spatial": {"enabled": True}}
    data = analysed(grid, **alone).squeeze()
    assert data["diffusion_limit"] == pytest.approx(3, rel=1e-9)
    assert data["z_width"] == pytest.approx(2, abs=0.01)
    assert data["drude_weight_exact"].values == pytest.approx(0.25)
    assert lines(scca.plot.peak(data), "exact")


def spatial_figures(data):
    """The names of the spatial figures that a dataset's config gets."""
    spatial = {"correlation", "peak", "peak_width", "profile", *catalogue.DIFFUSIONS}
    return spatial.intersection(figure_names(data))


def test_the_figures_draw_the_datasets_values():
    data = odd("transport")
    drawn = {name: by_name.draw(name, data) for name in spatial_figures(data)}
    assert set(drawn) == {"correlation", "peak", "peak_width", "diffusion_gamma", "profile"}
    uniform = data.sel(b_left=0.8, b_right=0.8).squeeze()
    diffusion = drawn["diffusion_gamma"].axes[0]
    (dots,) = lines(diffusion, "simulated")
    (limit,) = lines(diffusion, "limit")
    assert dots.get_ydata() == pytest.approx(uniform["diffusion_limit"].values)
    assert limit.get_ydata() == pytest.approx(1 / (0.7 * (1 - limit.get_xdata())) - 1)
    first = lines(drawn["correlation"].axes[0], "simulated")[0]
    assert first.get_xdata()[[0, -1]].tolist() == [-32, 32]
    last = lines(drawn["peak"].axes[0], "simulated")[-1]
    limit = lines(drawn["peak"], "limit")[0]
    assert abs(last.get_ydata() - np.interp(last.get_xdata(), *limit.get_data())).max() < 0.03
    assert len(lines(drawn["profile"].axes[0], "exact")) == 2 * 3


def test_a_sweep_without_the_spatial_measurement_says_so_in_the_figure():
    assert not spatial_figures(odd("far fields"))
    assert "needs spatial.enabled" in words(scca.plot.profile(odd("far fields")))
