"""Real Snakemake, real Dask processes, real stores."""

import html
import json
import re
import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from helpers import (
    CASES,
    ROOT,
    Sweep,
    ask_snakemake,
    assert_counts_of_simulate,
    largest_pull,
)
from inprocess import through_the_store
from odd_sweeps import figure_names

import scca
from scca.analysis.variables import NEEDS, VARIABLES
from scca.report.figures import by_name


def test_a_run_leaves_every_output_and_nothing_else(finished):
    assert str(finished.output / "report.html") in finished.said
    assert "the whole distribution at 12 points" in finished.said
    assert {path.name for path in finished.folder.iterdir()} == {
        ".snakemake",
        finished.file.name,
        finished.output.name,
    }
    for name in ("collapse", "variance", "local_z", "scgf", "scgf_approach", "rate_function"):
        assert (finished.output / f"figures/{name}.png").read_bytes().startswith(b"\x89PNG")
        assert (finished.output / f"figures/{name}.pdf").read_bytes().startswith(b"%PDF")
    table = pd.read_csv(finished.output / "summary.csv")
    assert np.allclose(table["kappa2"], finished.dataset()["cumulant"].sel(order=2).values.ravel())
    assert sum(path.is_file() for path in finished.output.glob("store/*/**/*")) == 12 * 6
    assert not finished.processes()


def test_the_dataset_opens_plainly_without_scca(finished):
    code = (
        "import sys, xarray; data = xarray.open_zarr(sys.argv[1]).load(); "
        "assert 'scca' not in sys.modules; print(data.counts.dtype)"
    )
    command = [sys.executable, "-W", "error", "-c", code, finished.output / "sweep.zarr"]
    assert subprocess.check_output(command, text=True, stderr=subprocess.STDOUT) == "int64\n"
    data = finished.dataset()
    assert set(data.coords) == {"gamma", "rho", "b", "t", "J", "order", "lam"}
    assert set(data) == set(VARIABLES) - set(NEEDS)
    assert all(variable.attrs["long_name"] for variable in data.variables.values())
    assert (data.attrs["format_version"], data.attrs["partial"]) == (1, False)
    assert json.loads(data.attrs["config"])["exact"]["max_t"] == 1024


def test_the_report_is_self_contained_and_keeps_the_title_as_text(finished):
    page = (finished.output / "report.html").read_text(encoding="utf-8")
    assert all(link.startswith("data:") for link in re.findall(r'(?:src|href)="([^"]*)', page))
    assert page.count("<img") == len(list(finished.output.glob("figures/*.png")))
    assert "<script" not in page
    assert finished.config["title"] in html.unescape(page)
    assert not list(finished.folder.rglob("pwned"))


def test_plain_snakemake_in_a_linked_checkout_has_the_comforts_of_scca_run(rerun, finished):
    """It has no notes of this output, whose first series is lost and whose title is new."""
    assert_counts_of_simulate(finished.dataset())
    output = rerun.output.rename(rerun.folder / "plain")
    shutil.rmtree(next(output.glob("store/plain/*")))
    (rerun.folder / "checkout").symlink_to(ROOT)
    command = [sys.executable, "-m", "snakemake", "--cores", "1", "--configfile", rerun.file]
    command += ["--snakefile", "checkout/Snakefile", "--omit-from", "plot"]
    command += ["--config", "output=plain", "sampling={rings: 2**12}", "title=New"]
    shutil.rmtree(rerun.folder / ".snakemake")
    said = subprocess.check_output(command, cwd=rerun.folder, stderr=subprocess.STDOUT, text=True)
    assert "is missing; it will be recomputed" in said
    assert "--force-use-threads" not in said
    assert re.search(r"\nsimulate +1\n", said)
    data = xr.open_zarr(output / "sweep.zarr").load()
    xr.testing.assert_equal(data, finished.dataset())
    assert data.attrs["title"] == "New"


def test_plain_snakemake_takes_the_default_config_and_has_a_job_for_each_point(tmp_path):
    said = ask_snakemake(ROOT, "-n", "--config", f"output={tmp_path}").stdout
    assert "solve_exact" in said
    jobs = re.findall(r"(?s)rule simulate:.*?wildcards: ([^\n]*)", said)
    assert len(set(jobs)) == len(jobs) == 64
    assert "gamma=0.25, rho=0.5, b=0.6, t=2048" in jobs


def test_a_second_run_does_nothing(rerun):
    before = rerun.snapshot()
    assert "report.html" in rerun.ask().stdout
    assert rerun.snapshot() == before
    assert "Finished" in rerun.status()


def test_bad_input_stops_everything_with_one_line(sweep):
    sweep.config["grid"]["gama"] = 0.5
    said = sweep.ask(succeeds=False)
    assert re.fullmatch(r"scca: error: .*grid.gama.*did you mean gamma\?\n", said.stderr)
    assert not said.stdout
    said = ask_snakemake(ROOT, "--configfile", sweep.file, succeeds=False)
    assert "did you mean gamma" in said.stderr
    assert not sweep.output.exists()


def test_status_and_a_dry_run_compute_nothing(sweep):
    text = sweep.ask(command="status").stdout
    assert "0 of 12" in text
    assert "core-hours to go" in text
    assert not sweep.output.exists()
    assert "solve_exact" in sweep.ask("-n").stdout
    assert not (sweep.output / "store").exists()


@pytest.mark.parametrize(
    "case", [case for case in CASES if case["rho_left"] != case["rho_right"]], ids=["5", "32"]
)
def test_bipartite_reference_cases(tmp_path, case):
    grid = {key: case[key] for key in ("gamma", "rho_left", "rho_right", "b_left", "b_right", "t")}
    budgets = {"sampling": {"rings": 2**18}, "rare": {"samples": 2**20}}
    sweep = Sweep(tmp_path, {"output": "out", "grid": grid, "lam": case["lam"]} | budgets)
    through_the_store(sweep)
    assert "Transitions of F(λ)" in sweep.findings()
    assert_counts_of_simulate(sweep.dataset())
    data = sweep.dataset().squeeze()
    assert largest_pull(data, case) < 4.5
    assert data["scgf_reliable"].all()
    assert (abs(data["scgf"] - case["scgf"]) < 4 * data["scgf_err"]).all()
    assert data["scgf_exact"].values == pytest.approx(case["scgf"], rel=1e-8)
    assert all(data[name].notnull().all() for name in ("pmf_typ", "z_predicted", "scgf_asymptotic"))


def test_exact_values_alone_and_beyond_the_limit(sweep):
    sweep.config["grid"] = {"gamma": 0.5, "rho": [0, 0.5, 1], "b": 0, "t": [1, 16, 20000]}
    sweep.config |= {"sampling": {"enabled": False}, "exact": {"max_t": 10**6, "log_pmf": True}}
    through_the_store(sweep)
    assert "not computed for 2 points: they are beyond the solver's limit" in sweep.findings()
    data = sweep.dataset().sel(gamma=0.5, rho=0.5, b=0)
    assert data["exact_computed"].values.tolist() == [True, True, False]
    assert data["cumulant_exact"].sel(t=1, order=2) == pytest.approx(0.75)
    assert data["cumulant"].isnull().all()
    tails = scca.exact.log_pmf(gamma=0.5, rho=0.5, b=0, t=16)
    assert data["log_pmf_exact"].sel(t=16).dropna("J").values == pytest.approx(
        tails.dropna("J").values
    )
    assert (data["log_pmf_exact"].sel(t=1).drop_sel(J=range(-2, 3)) == -np.inf).all()
    assert "tails" in figure_names(data)
    assert by_name.draw("tails", sweep.dataset()).axes[0].lines
    assert data["z"] == pytest.approx(2, abs=0.1)
    assert not sweep.parts("plain") + sweep.parts("rare")
