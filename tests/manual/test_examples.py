"""Every command and example of the README and the manual, run as it is printed."""

import re
import shutil
import subprocess
import sys

import matplotlib.pyplot as plt
import pages
import pytest
import xarray as xr
from helpers import ROOT

pytestmark = pytest.mark.manual

WITH_OWN_TESTS = ["README.md", "docs/kpz.md", "docs/paper.md", "docs/observables.md"]
OTHER_PAGES = [
    page
    for page in pages.PAGES
    if page not in WITH_OWN_TESTS and any(not block.runner for block in pages.blocks(page))
]


@pytest.fixture(autouse=True)
def no_windows():
    plt.switch_backend("agg")
    yield
    plt.close("all")


@pytest.fixture
def checkout(tmp_path):
    """A copy of the project, with nothing installed and no results."""
    unwanted = shutil.ignore_patterns(".*", "__pycache__", "results", "tests")
    return shutil.copytree(ROOT, tmp_path / "scca", ignore=unwanted)


@pytest.fixture
def installed(checkout):
    """The same, with the tests' own environment in the place of one that make would install."""
    (checkout / ".venv").mkdir()
    (checkout / ".venv/bin").symlink_to(f"{sys.prefix}/bin")
    (checkout / ".venv/installed").touch()
    return checkout


def quoted_values(page):
    """Every value with an error that stands in a table of a page."""
    cells = re.findall(r"\| ([\d.]+) ± ([\d.]+) (?=\|)", pages.read(page))
    return [(float(value), float(error)) for value, error in cells]


def test_the_readme_from_a_fresh_checkout(checkout):
    pages.follow("README.md", checkout)
    assert (checkout / "results/demo/report.html").exists()

    (install,) = pages.blocks_for(__file__, "docs/tutorial.md")
    pages.shell(install, checkout)
    shutil.rmtree(checkout / "src")  # the installed copy must not need it
    subprocess.run([checkout / ".venv/bin/scca", "init"], cwd=checkout.parent, check=True)


@pytest.mark.full_size
def test_the_page_on_biased_scattering_quotes_its_sweeps(installed):
    pages.follow("docs/kpz.md", installed)
    sweeps = ["kpz-step", "kpz-flat", "kpz"]
    for name, quoted in zip(sweeps, quoted_values("docs/kpz.md"), strict=True):
        sweep = xr.open_zarr(installed / "results" / name / "sweep.zarr")
        curve = sweep.isel(case=0, missing_dims="ignore").squeeze()
        found = (float(curve["z_limit"]), float(curve["z_limit_err"]))
        assert found == pytest.approx(quoted, abs=6e-4)


@pytest.mark.full_size
def test_the_page_on_the_paper_quotes_its_sweep(installed):
    pages.follow("docs/paper.md", installed)
    sweep = xr.open_zarr(installed / "results/paper/sweep.zarr").squeeze()
    values, errors = zip(*quoted_values("docs/paper.md"), strict=True)
    assert sweep["z"].values == pytest.approx(values, abs=6e-5)
    assert sweep["z_err"].values == pytest.approx(errors, abs=6e-5)
    assert not sweep["exact_disagrees"].any()


def test_the_page_on_a_users_function_reuses_its_samples(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)  # as in a Python that is started there
    pages.follow("docs/observables.md", tmp_path)
    output = tmp_path / "results/mine"
    report = (output / "report.html").read_text(encoding="utf-8")
    assert "The observable tracer" in report
    assert "def displacement" in report
    assert "Findings" not in report
    # The page's script asks for fewer samples than the command before it has stored.
    assert "computed 0 rows" in next(output.glob("logs/observe/**/t=64.log")).read_text()
    assert (xr.open_zarr(output / "observables/tracer.zarr")["samples"] == 4000).all()
    assert xr.open_zarr(tmp_path / "results/tracer/observables/tracer.zarr").sizes["start"] == 2


@pytest.mark.parametrize("page", OTHER_PAGES)
def test_a_page_does_what_it_says(page, tmp_path):
    pages.follow(page, tmp_path)
