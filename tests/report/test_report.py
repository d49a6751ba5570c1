"""What the report says, for every kind of grid, and how a browser shows it."""

import os
import shutil

import numpy as np
import pytest
from inprocess import analysed
from odd_sweeps import CONFIGS, HALF, figure_names, odd
from reading import said
from selenium import webdriver

import scca
from scca.report.figures import by_name
from scca.report.page import document, summary, terminal
from scca.report.text import measured

# Scripts for the browser: the elements that are cut off, and the number of images that are shrunk.
CUT_OFF = """
    document.querySelectorAll("details").forEach(one => one.open = true);
    const width = document.documentElement.clientWidth;
    const cut = one => one.getBoundingClientRect().right > width
        || (one.matches("div, pre") && one.scrollWidth > one.clientWidth)
        || (one.matches("div, pre") && one.scrollHeight > one.clientHeight)
        || (one.matches("img") && !one.naturalWidth);
    return [...document.body.querySelectorAll("*")].filter(cut).map(one => one.tagName);
"""
SHRUNK = """
    const small = image => image.width < Math.min(image.naturalWidth / 2, 1000);
    return [...document.images].filter(small).length;
"""


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["edges", "biased", "one frozen point", "one empty side"])
def test_edge_grids_are_reported_without_warnings(name, tmp_path):
    data = odd(name)
    for figure_name in figure_names(data):
        figure = by_name.draw(figure_name, data)
        figure.set_layout_engine(None)  # which takes longer than all the rest
        figure.savefig(tmp_path / f"{figure_name}.png", dpi=20)
    text = document.render(data, tmp_path)
    assert text.count("<img") == len(figure_names(data))
    assert "e-1" not in text.partition("<h2>Config")[0].replace("base64", "")  # rounding errors
    assert summary.csv(data).count("\n") == data["rings"].size + 1
    assert "DISAGREEMENT" not in terminal.overview(data)


def test_z_is_judged_in_its_own_window_and_a_failed_fit_never_agrees():
    data = odd("nine densities").squeeze()
    kinds = data["z_verdict"].str.partition("part", ":").isel(part=0)
    assert data["z_chi2_dof"].sel(rho=0.1) > 10
    assert kinds.sel(rho=0.1) == "no power law"
    assert abs(data["z"] - 2).sel(rho=0.5) > 3 * data["z_err"].sel(rho=0.5)
    assert kinds.sel(rho=0.5) == "agrees"
    assert (abs(data["z"] - data["z_exact"]) < 3 * data["z_err"]).all()
    assert data["z_err"].max() < 2 * data["z_err"].min()  # none is inflated


def test_a_wrong_model_differs_from_the_exact_z():
    data = analysed(HALF | {"b": 0.5, "t": [4, 8, 16]}, gamma_error=0.3)
    assert data["z_verdict"].item().startswith("differs")


def test_exact_values_alone_give_exponents_rates_and_limits():
    data = odd("exact alone").sel(rho=0.5, b=0)
    assert (data["source"] == "exact").all()
    assert data["z"].values == pytest.approx([2, 1], abs=0.02)
    assert data["z_power_law"].values.tolist() == [False, True]
    free = data["cumulant_exponent"].sel(gamma=1).values
    assert free == pytest.approx([np.nan, 1] * 4, nan_ok=True, abs=1e-3)
    far = data.sel(lam=2)
    assert (abs(far["scgf_limit"] - far["scgf_asymptotic"]) <= far["scgf_limit_err"] + 1e-12).all()
    below, above = scca.exact.scgf([1.999, 2.001], **HALF | {"gamma": 0.25}, t=16)
    point = far.sel(gamma=0.25, t=16)
    assert point["tilted_current"] == pytest.approx((above - below) / 0.002, rel=1e-6)
    assert point["rate"] == pytest.approx(2 * point["tilted_current"] - point["scgf_exact"])
    assert said(odd("exact alone")).count("agrees") >= 4
    assert "come from the exact values" in said(odd("exact alone"))


@pytest.fixture(scope="module")
def browser():
    driver = shutil.which("chromedriver")
    if not driver:
        pytest.skip("needs Chromium and chromedriver")
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium") or ""
    flags = ["headless", "disable-gpu", "disable-background-networking", "disable-quic"]
    flags += ["disable-component-update", "disable-sync", "no-first-run"]
    if os.geteuid() == 0:
        flags.append("no-sandbox")
    for flag in flags:
        options.add_argument(f"--{flag}")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as chromium:
        yield chromium


def test_a_browser_finds_no_error_and_nothing_cut_off(browser, finished, tmp_path):
    texts = [(finished.output / "report.html").read_text(encoding="utf-8")]
    texts += [document.render(odd(name), tmp_path) for name in CONFIGS]
    too_wide = texts[-1].replace("<td>", f"<td>{30 * 'W'}")
    for number, text in enumerate([*texts, too_wide]):
        path = tmp_path / f"{number}.html"
        path.write_text(text, encoding="utf-8")
        browser.get(path.as_uri())
        for width in (1400, 1100):
            browser.set_window_size(width, 900)
            assert bool(browser.execute_script(CUT_OFF)) == (text is too_wide)
        assert browser.execute_script(SHRUNK) == 0
        assert not browser.get_log("browser")


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [(-0.004, 0.03, "-0.004(30)"), (99.96, 9.96, "100(10)"), (float("nan"), 1, "–"), (3, 0, "3")],
)
def test_values_are_rounded_to_their_errors(value, error, text):
    assert measured(value, error) == text
