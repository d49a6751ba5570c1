"""The long-time forms of quenched states, and these states in a sweep."""

import re

import numpy as np
import pytest
from helpers import ROOT
from matplotlib import pyplot
from odd_sweeps import figure_names, odd
from reading import lines, said

import scca
from scca.model.scope import BLOCKED_BY, Obstacle
from scca.report.figures import by_name

GAMMA = (0.75, 0.25)


def simulated(t, rings=2**13, **state):
    return scca.simulate(**state, t=t, rings=rings, lam=0)


@pytest.mark.statistics
@pytest.mark.parametrize("b", [0, 0.15])
@pytest.mark.parametrize("quenched", ["occupations", "charges", "both"])
def test_the_variance_grows_as_predicted_and_not_as_in_the_papers_state(quenched, b):
    """A difference of two times leaves out the constant."""
    state = {"gamma": 0.4, "rho": 0.5, "b": b}
    early, late = (simulated(t, 2**15, **state, quenched=quenched) for t in (64, 1024))
    growth = late["cumulant"][1] - early["cumulant"][1]
    own, usual = (
        np.ptp(scca.theory.variance([64, 1024], **state, quenched=kind))
        for kind in (quenched, "none")
    )
    assert growth == pytest.approx(own, rel=0.01)
    assert growth != pytest.approx(usual, rel=0.1)
    assert abs(late["kurtosis"]) < 0.1


@pytest.mark.statistics
@pytest.mark.parametrize(
    "state",
    [
        {"gamma": GAMMA, "rho": 1, "b": 0, "quenched": "both"},
        {"gamma": GAMMA[::-1], "rho": 0.7, "b": 0.4, "quenched": "both"},
        {"gamma": GAMMA, "rho": 0.5, "b": 0, "quenched": "occupations"},
    ],
)
def test_under_bias_the_variance_and_skewness_approach_their_kpz_law(state):
    typical, gaps = scca.theory.cumulants(**state).values, []
    for t in (64, 2048):
        result = simulated(t, **state)
        ratio = result["cumulant"].values[1] / scca.theory.variance(t, **state)
        gaps.append(abs(np.array([ratio - 1, result["skewness"] - typical[2] / typical[1] ** 1.5])))
    assert (gaps[1] < 0.4 * gaps[0]).all()
    assert (gaps[1] < 0.06).all()


@pytest.mark.statistics
@pytest.mark.parametrize(
    ("quenched", "b"), [("occupations", 0.6), ("charges", 0.6), ("charges", 0)]
)
def test_a_drifting_state_has_its_term_in_t_and_corrections_below_it(quenched, b):
    state, t = (
        {"gamma": (0.9, 0.1), "rho": 0.5, "b": b, "quenched": quenched},
        np.array([256, 2048]),
    )
    found = np.array([simulated(time, 2**15, **state)["cumulant"][1] for time in t])
    slope = np.diff(found / t ** (2 / 3)) / np.diff(t ** (1 / 3))
    assert slope == pytest.approx(scca.theory.variance(1, **state), rel=0.08)


def test_no_prediction_for_a_product_state_stands_beside_a_quenched_sample():
    data = odd("quenched").sel(b_left=0, b_right=0, rho=0.37).isel(case=0)
    usual, others = data.sel(quenched="none"), data.drop_sel(quenched="none")
    absent = "scgf_asymptotic scgf_rare correlation correlation_exact correlation_asymptotic"
    for name in [*absent.split(), "diffusion_asymptotic"]:
        assert usual[name].notnull().any()
        assert others[name].isnull().all(), name
    assert others["kurtosis_typ"].values.tolist() == [0, 0, 0]
    assert others["unavailable"].str.contains("F.λ.").all()
    assert data["exact_computed"].all("t").values.tolist() == [True, True, False, False]
    assert not odd("quenched")["exact_disagrees"].any()
    assert "none is known for quenched charges" in said(odd("quenched"))
    assert not lines(scca.plot.scgf(others), "limit")
    assert len(lines(scca.plot.scgf(data), "limit")) == 1
    pyplot.close("all")


@pytest.mark.filterwarnings("error")
def test_every_figure_of_an_odd_quenched_sweep_is_drawn():
    names = figure_names(odd("quenched"))
    assert "scan_quenched" in names
    assert all(by_name.draw(name, odd("quenched")).axes for name in names)


def test_the_manual_prints_the_table_that_the_code_follows():
    page = (ROOT / "docs/quenched.md").read_text(encoding="utf-8")
    header, _, *rows = re.search(r"(?m)^\| available.*\n(\|.*\n)+", page)[0].splitlines()
    assert header.strip("| ").split(" | ")[1:] == list(Obstacle)
    printed = {}
    for row in rows:
        names, *cells = row.replace("`", "").strip("| ").split(" | ")
        blocked = {one for one, cell in zip(Obstacle, cells, strict=True) if cell == "no"}
        printed |= dict.fromkeys(names.split("; "), blocked)
    assert printed == BLOCKED_BY
