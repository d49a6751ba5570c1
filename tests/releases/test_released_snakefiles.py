"""The Snakefiles of users of the release 6138b93 keep working."""

import shutil

import released
import xarray as xr
from helpers import DATA, ask_snakemake, assert_counts_of_simulate, module, snakemake
from released import assert_same

from scca.store import layout

RELEASE = "release-0.2"
COMPUTING = ["simulate", "sample_rare", "simulate_spatial", "solve_exact", "solve_spatial"]
RULES = {"all", "merge", "fit", "compare", "label", "plot", "report", *COMPUTING}


def test_an_include_gives_a_users_rule_the_released_dataset(tmp_path_factory):
    rings = released.untouched(RELEASE, tmp_path_factory).dataset()["rings"].sum()
    folder = released.upgraded(RELEASE, tmp_path_factory).folder
    assert int((folder / "rings.txt").read_text()) == rings


def test_a_module_with_a_prefix_gives_the_released_counts_beside_another(
    tmp_path, tmp_path_factory
):
    shutil.copy(DATA / RELEASE / "config.yaml", tmp_path)
    other = {"output": "out", "grid": {"gamma": 0.3, "rho": 1, "b": 0, "t": 4}, "lam": 0}
    text = (DATA / RELEASE / "module.smk").read_text() + module("other", other)
    (tmp_path / "Snakefile").write_text(text)
    listed = set(ask_snakemake(tmp_path, "--list-rules").stdout.split())
    pieces = {f"{rule}_piece" for rule in COMPUTING}
    assert {f"sweep_{rule}" for rule in RULES | pieces} <= listed
    assert "rule rings" in ask_snakemake(tmp_path, "-n").stdout
    options = "--no-hooks", "--force-use-threads", "--", "sweep_merge", "other_merge"
    assert " - distributed." not in snakemake(tmp_path, *options).stderr
    assert_counts_of_simulate(xr.open_zarr(tmp_path / "out" / layout.MERGED).load())
    then = released.untouched(RELEASE, tmp_path_factory).dataset()
    now = xr.open_zarr(tmp_path / "moved/out" / "work/merged.zarr")
    for name in ("counts", "rings", "correlation", "profile", "scgf_rare"):
        assert_same(now[name].values, then[name].values, name)
