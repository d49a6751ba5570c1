"""Programs, Snakefiles and output folders of the release 6138b93 keep their numbers and names."""

import json
import re
import shutil
import subprocess
import sys

import pandas as pd
import pytest
import xarray as xr
from helpers import DATA, ask_snakemake, assert_counts_of_simulate, module, once, snakemake
from released import (
    assert_same,
    assert_same_results,
    is_at_profile_tie,
    stored_files,
    unpacked,
    with_corrections,
    without_unreliable,
)

from scca.store import layout

RELEASE = DATA / "release-0.2"
COMPUTING = ["simulate", "sample_rare", "simulate_spatial", "solve_exact", "solve_spatial"]
RULES = {"all", "merge", "fit", "compare", "label", "plot", "report", *COMPUTING}


@pytest.fixture(scope="module")
def upgraded(tmp_path_factory):
    """The released folder, after a user's Snakefile that includes scca's has run on it."""

    def make(folder):
        unpacked(RELEASE, folder).clear_logs()
        shutil.copy(RELEASE / "config.yaml", folder)
        shutil.copy(RELEASE / "include.smk", folder / "Snakefile")
        snakemake(folder, "--force-use-threads")

    return unpacked(RELEASE, once(tmp_path_factory, "included", make), unpack=False)


def corrected(then, now):
    """A released dataset or table, with the sentences that are reworded and the terms added."""
    then = without_unreliable(then, now)
    for name in filter(re.compile(".*(_verdict|_note)$|unavailable").match, list(then)):
        assert ((then[name] == "") == (now[name] == "")).all()
        then[name] = now[name]
    still = (then["regime"] == "drifting") & (then["b_left"] == 0)  # its κ₂ lacked a term
    for name in ("variance_asymptotic", "z_window_predicted"):
        with_corrections(then, now, name, where=still)
    tied = is_at_profile_tie(then) & (then["t"] == 20)
    with_corrections(then, now, "spatial_p_value", where=tied)
    return then


def test_a_program_with_the_calls_that_it_added_gives_the_same_results():
    now = json.loads(subprocess.check_output([sys.executable, RELEASE / "program.py"]))
    assert_same_results(now, json.loads((RELEASE / "program.json").read_text()), "")


def test_an_include_runs_on_the_released_folder_and_samples_nothing(released, upgraded):
    assert int((upgraded.folder / "rings.txt").read_text()) == released.dataset()["rings"].sum()
    assert list(stored_files(upgraded).values()) == list(stored_files(released).values())
    assert upgraded.rows_logged() == 0


@pytest.mark.parametrize("name", ["sweep.zarr", "histograms.zarr"])
def test_the_datasets_keep_their_variables_dimensions_and_numbers(released, upgraded, name):
    then, now = released.dataset(name), upgraded.dataset(name)
    then = corrected(then, now) if "z" in then else then
    for key, variable in then.variables.items():
        assert (now[key].dims, now[key].dtype.kind) == (variable.dims, variable.dtype.kind), key
        assert_same(now[key].values, variable.values, key)
    assert set(then.attrs) <= set(now.attrs)


def test_the_summary_and_the_figures_keep_their_names(released, upgraded):
    then, now = (pd.read_csv(sweep.output / "summary.csv") for sweep in (released, upgraded))
    pd.testing.assert_frame_equal(now[list(then)], corrected(then, now), rtol=1e-9, atol=1e-13)
    then, now = ({path.name for path in s.output.glob("figures/*")} for s in (released, upgraded))
    assert len(then) > 40
    assert then <= now
    assert all((upgraded.output / "figures" / name).stat().st_size for name in then)
    page = (upgraded.output / "report.html").read_text(encoding="utf-8")
    assert page.count("<img") == len(now) // 2


def test_a_module_with_a_prefix_gives_the_released_counts_beside_another(released, tmp_path):
    shutil.copy(RELEASE / "config.yaml", tmp_path)
    other = {"output": "out", "grid": {"gamma": 0.3, "rho": 1, "b": 0, "t": 4}, "lam": 0}
    text = (RELEASE / "module.smk").read_text() + module("other", other)
    (tmp_path / "Snakefile").write_text(text)
    listed = set(ask_snakemake(tmp_path, "--list-rules").stdout.split())
    pieces = {f"{rule}_piece" for rule in COMPUTING}
    assert {f"sweep_{rule}" for rule in RULES | pieces} <= listed
    assert "rule rings" in ask_snakemake(tmp_path, "-n").stdout
    options = "--no-hooks", "--force-use-threads", "--", "sweep_merge", "other_merge"
    assert " - distributed." not in snakemake(tmp_path, *options).stderr
    assert_counts_of_simulate(xr.open_zarr(tmp_path / "out" / layout.MERGED).load())
    then, now = released.dataset(), xr.open_zarr(tmp_path / "moved/out" / "work/merged.zarr")
    for name in ("counts", "rings", "correlation", "profile", "scgf_rare"):
        assert_same(now[name].values, then[name].values, name)
