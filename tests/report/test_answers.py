"""The table of answers and the findings, on inputs that could mislead a new user."""

import io
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from inprocess import analysed
from matplotlib import pyplot
from matplotlib.colors import to_hex
from odd_sweeps import CONFIGS, HALF, figure_names, odd
from reading import column, lines, said, verdicts, words

import scca
from scca.report.figures import by_name
from scca.report.page import document, opening_tables, terminal
from scca.report.page.table_notes import findings
from scca.report.page.verdicts import MEANINGS, Verdict

pytestmark = pytest.mark.filterwarnings("error")


def biased_grid(gamma_plus, gamma_minus, **other_axes):
    return {"gamma_plus": gamma_plus, "gamma_minus": gamma_minus} | other_axes


def test_the_tables_open_the_terminal_and_the_page_and_explain_their_words_once(tmp_path):
    data = analysed(HALF | {"gamma": 0.25, "b": [0, 0.1], "t": 2 ** np.arange(2, 9)}, lam=[0, 0.25])
    assert verdicts(data, "z") == ["agrees", "undecided"]
    assert verdicts(data, "P_typ") == ["agrees", "undecided"]
    assert verdicts(data, "exact tests") == ["agrees", "agrees"]
    text = terminal.overview(data)
    assert "at Γ = 0.25, ρ = 0.5." in text
    assert re.search(r"\nb +z +predicted +variance +predicted +excess kurtosis +predicted\n", text)
    number = r"[\d.]+ ± [\d.]+"
    assert re.search(rf"\n0 +{number} +2 +{number} +0.728366 +{number} +0.558302\n", text)
    assert re.search(r"\n0\.1 +needs t > \d\.\de5 +1 +needs t > ", text)
    assert "and not more samples" in said(data)
    html = document.render(data, tmp_path)
    assert html.index('<table class="answers">') < html.index("<dl>") < html.index("<li>")
    assert html.count(MEANINGS[Verdict.UNDECIDED]) == 1
    assert MEANINGS[Verdict.DIFFERS] not in html
    assert "The excess kurtosis at infinite time" in html


@pytest.mark.parametrize("name", CONFIGS)
def test_the_overview_fits_a_terminal_and_names_things_plainly(name):
    text = terminal.overview(odd(name))
    assert max(map(len, text.splitlines())) <= 110
    assert not re.search(r"\bnan\b|quenched = |Γ = \(", text)


def test_a_limit_that_is_withheld_has_its_reason_below_the_table():
    sparse = analysed(HALF | {"t": [64, 256]})
    assert column(sparse, "z", section=0) == ["withheld [1]"]
    assert f"withheld [1] Withheld: {sparse['z_limit_note'].item()}." in said(sparse)


def test_the_gap_to_the_predicted_scgf_has_its_error():
    data = odd("exact alone").sel(gamma=[0.25])
    far = data.sel(lam=2).squeeze()
    gap = 100 * float(far["scgf_limit"] / far["scgf_asymptotic"] - 1)
    error = 100 * float(far["scgf_limit_err"] / far["scgf_asymptotic"])
    (cell,) = column(data, "F(λ)")
    shown = re.fullmatch(r"agrees, gap \((\S+) ± (\S+)\)% at λ = 2", str(cell))
    assert list(map(float, shown.groups())) == pytest.approx([gap, error], abs=error / 20)


def test_the_manual_lists_every_verdict():
    manual = (Path(__file__).parents[2] / "docs/predictions.md").read_text(encoding="utf-8")
    assert all(f"| {verdict} |" in manual for verdict in Verdict)


def test_a_large_grid_has_a_row_for_each_regime_and_hides_no_failure():
    data = odd("biased").copy(deep=True)
    names = zip(column(data, "regime"), column(data, "predicted z"), strict=True)
    assert {("kpz", "1.5"), ("junction: domain wall", "1.5"), ("anomalous", "2")} < set(names)
    assert "differs" not in verdicts(data, "exact tests")
    data["exact_disagrees"].loc[{"gamma_plus": 1, "rho": 0.5, "b_left": 1, "b_right": 0}] = True
    (failed,) = (cell for cell in column(data, "exact tests") if cell.verdict == "differs")
    assert re.fullmatch(r"differs: 1 of \d+", str(failed))


def test_where_only_the_mean_is_tested_it_says_so_and_blames_the_right_limit():
    data = analysed(biased_grid(0.9, 0.1, rho=1, b=0, t=32))
    assert str(*column(data, "exact tests")).startswith("agrees in mean only, p = ")
    assert "Tested against exact values: the mean alone at 1 point." in said(data)
    assert "under biased scattering it ends at t = 16" in said(data)
    assert "max_t" not in said(data)
    assert "exact.max_t is 4" in said(analysed(HALF | {"t": 8}, exact={"max_t": 4}))


def test_weak_evidence_is_not_settled():
    grid = {"gamma": 0.25, "rho": [0.5, 1], "b": 0, "t": [8, 16, 50, 128]}
    data = analysed(grid, spatial={"enabled": True, "rings": 8192})
    assert data["diffusion_limit"].notnull().any()
    assert set(verdicts(data, "D")) == {"undecided"}
    assert "This run cannot tell" in said(data)


def test_a_fit_that_chi2_accepts_is_not_called_no_power_law():
    data = analysed(HALF | {"gamma": 0.75, "t": [16, 32, 64, 128]}, seed=1)
    assert data["z_chi2_dof"] < 0.2
    assert data["z_verdict"].item().startswith("agrees")
    assert "no single power law" not in data["z_note"].item()


def test_a_number_of_standard_errors_is_always_the_deviation():
    for index in range(9):
        curve = odd("nine densities").isel(rho=index).squeeze()
        (stated,) = re.findall(r"([\d.]+) standard errors", curve["z_verdict"].item())
        assert stated == f"{abs(curve['z'] - curve['z_exact']) / curve['z_err']:.1f}"


def test_the_advice_suits_the_points_and_the_config():
    data = analysed(
        biased_grid([0.3, 0.7], 0.3, rho=0.5, b=0, t=16), lam=[1.5], rare={"samples": 1}
    )
    assert data["scgf_reliable"].values.ravel().tolist() == [True, False]
    assert "only more sampling.rings or a smaller |λ| can help" in said(data)
    assert "rare.samples" not in said(data)
    assert "Scattering is biased where Γ₊ ≠ Γ₋" in said(data)
    assert "start differently" not in said(data)
    assert "More rare.samples" in said(odd("far fields"))
    assert "rare.enabled: true" in said(analysed(HALF | {"t": 16}, lam=4))


def test_bounded_weights_are_reliable_and_a_domain_wall_against_the_bias_is_named():
    data = analysed(biased_grid(0.25, 0.75, rho=1, b_left=1, b_right=-1, t=4), lam=-0.5)
    assert data["scgf_reliable"].all()
    assert abs(data["scgf"] - data["scgf_exact"]) < 3 * data["scgf_err"]
    assert "Too rare" not in said(data)
    assert "the pure step that the bias drives together" in said(data)


def test_no_figure_zooms_into_rounding_noise():
    data = analysed(HALF | {"b": 1, "t": [4, 8, 16]}, lam=1, rare={"enabled": True, "samples": 1})
    unsampled = data.assign(rings=0 * data["rings"])
    for name in ("scgf_approach", "local_z"):
        (axes,) = by_name.draw(name, unsampled).axes
        assert lines(axes, "exact")
        assert np.ptp(axes.get_ylim()) > 1e-3


def test_unrelated_cases_are_named_and_nothing_is_drawn_between_them():
    cases = {"rho_left": [0.8, 0.4, 0.5], "b_left": [0.3, 0.9, -0.5]}
    grid = {"together": list(cases), "gamma": 0.5, "rho_right": 0.5, "b_right": 0.9, "t": [2, 4, 8]}
    data = analysed(grid | cases)
    for name in ("scan_case", "phases_case"):
        figure = by_name.draw(name, data)
        assert "0.4 0.9" in words(figure)
        assert "ρ left, b left" in words(figure)
        theory = lines(figure, "limit") + lines(figure, "order 1") + lines(figure, "order 2")
        assert theory
        assert all(len(set(np.round(line.get_xdata()))) == 1 for line in theory)
    exact = lines(by_name.draw("scan_case", data), "exact")
    assert {line.get_linestyle() for line in exact} == {"None"}


def test_one_time_and_frozen_points_get_no_empty_panel_and_no_credit():
    data = analysed({"gamma": [0, 0.5], "rho": [0, 0.5, 1], "b": [0, 1], "t": 4})
    assert "the whole distribution at 5 points" in said(data)
    assert verdicts(data, "exact tests").count("untested") == 7
    assert "local_z" not in figure_names(data)
    for name in figure_names(data):
        panels = [axes for axes in by_name.draw(name, data).axes if axes.axison]
        assert all(axes.has_data() and len(axes.get_yticks()) for axes in panels), name
    assert figure_names(odd("one frozen point")) == ["spacetime"]


def test_a_kpz_curve_gets_no_diffusion_constant():
    data = odd("biased").sel(gamma_plus=[0.75], b_left=[0], b_right=[0])
    assert "diffusion constant" not in words(by_name.draw("diffusion_rho", data))
    _, (diffusion, drude_weight) = pyplot.subplots(1, 2)
    scca.plot.diffusion(data, ax=[diffusion, drude_weight])
    assert not lines(diffusion, "simulated")
    assert lines(drude_weight, "simulated")
    assert set(verdicts(data, "D")) == {"untested"}


def test_a_collapse_says_why_the_data_are_far_from_their_limit():
    data = odd("biased").sel(gamma_plus=0.75, b_left=0, b_right=0)
    assert "Too early" in words(scca.plot.collapse(data.sel(rho=0.5)))
    assert "Crossover at t ≈ 2000" in words(scca.plot.collapse(data.sel(rho=0.5)))
    assert "Too early" not in words(scca.plot.collapse(odd("far fields")))


def test_only_unreliable_markers_are_hollow_and_each_gamma_keeps_its_colour():
    data = odd("transport")
    colours = {"Γ = 0.3": [], "t = 32": []}
    for name in figure_names(data):
        figure = by_name.draw(name, data)
        assert all(line.get_markerfacecolor() != "none" for line in lines(figure, "simulated"))
        for legend in figure.legends:
            for text, handle in zip(legend.texts, legend.legend_handles, strict=True):
                if text.get_text() in colours:
                    colours[text.get_text()].append(to_hex(handle.get_color()))
    for found in colours.values():
        assert len(found) > 3
        assert len(set(found)) == 1
    assert colours["Γ = 0.3"][0] != colours["t = 32"][0]


def test_the_kurtosis_is_drawn_against_t_with_its_limit():
    data = odd("far fields").squeeze()
    figure = scca.plot.kurtosis(data)
    for kind, name in ("simulated", "kurtosis"), ("exact", "kurtosis_exact"):
        assert lines(figure, kind)[0].get_ydata() == pytest.approx(data[name].values)
    assert lines(figure, "limit")[0].get_ydata() == pytest.approx(data["kurtosis_typ"].item())


def test_the_figures_draw_the_limits_beside_the_values_at_finite_t():
    data = odd("crossover").squeeze()
    panels = scca.plot.scan(data, "gamma").axes
    for axes, name in zip(panels, ["z", "variance", "kurtosis"], strict=True):
        (stars,) = lines(axes, "extrapolated")
        assert stars.get_xdata() == pytest.approx(data["gamma"].values)
        assert stars.get_ydata() == pytest.approx(data[f"{name}_limit"].values)
        low, high = axes.get_ylim()
        assert all(low < y < high for y in stars.get_ydata())

    (axes,) = scca.plot.kurtosis(data).axes
    stars = np.array([line.get_xydata()[0] for line in lines(axes, "extrapolated")])
    assert stars[:, 1] == pytest.approx(data["kurtosis_limit"].values)
    assert all(data["t"].max() < x < axes.get_xlim()[1] for x in stars[:, 0])
    assert "infty" not in words(scca.plot.kurtosis(odd("far fields")))


def test_residuals_say_that_a_selection_lacks_the_orders_they_need():
    data = odd("far fields")
    assert "needs the orders" not in words(scca.plot.residuals(data))
    for orders in (2, [2, 4], 1):
        assert "needs the orders 1 and 2" in words(scca.plot.residuals(data.sel(order=orders)))


def test_a_wrong_model_fails_with_its_places():
    data = analysed(HALF | {"t": [8, 16]}, gamma_error=0.1)
    assert verdicts(data, "exact tests") == ["differs"]
    assert data["curve_p_value"] < 1e-6
    assert "at Γ = 0.5, ρ = 0.5, b = 0, t = 8;" in findings(data).alarms[0]


def test_a_single_early_time_is_told_of_both_things_that_it_lacks():
    text = said(analysed(HALF | {"t": 8}))
    assert "It must reach at least that time, and have 6 or more times" in text


def test_a_run_that_reaches_the_time_that_was_named_is_not_asked_for_it_again():
    state = {"gamma": 0.3, "rho": 0.5, "b": 0}
    (cell,) = column(analysed(state | {"t": [8, 16, 131]}), "z", section=0)
    named = int(cell.removeprefix("needs t > "))
    assert named > 131
    (cell,) = column(analysed(state | {"t": [8, 16, named]}), "z", section=0)
    assert cell.startswith("withheld")


@pytest.mark.parametrize("name", CONFIGS)
def test_curves_csv_has_the_cells_of_the_tables(name):
    data = odd(name)
    table = pd.read_csv(io.StringIO(opening_tables.csv(data)))
    assert len(table) == data["z_limit"].size
    np.testing.assert_allclose(table["z_limit"], data["z_limit"].values.ravel(), rtol=1e-12)
    assert (table["z_limit"].isna() == table["z_limit_note"].notna()).all()
    if len(table) <= 16:
        assert table["verdict_scgf"].tolist() == verdicts(data, "F(λ)")
        assert table["verdict_exact"].tolist() == verdicts(data, "exact tests")
