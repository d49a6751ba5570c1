"""A user's own Snakefile around scca's."""

import re

import pages
import pytest
import xarray as xr
import yaml
from helpers import ask_snakemake, module, snakemake

GRID = {"gamma": 0.5, "rho": 0.5, "b": 0, "t": [4, 8]}


def test_the_manuals_module_runs_its_own_config_and_the_rule_downstream(tmp_path):
    pages.save_files("docs/snakemake.md", tmp_path)
    assert snakemake(tmp_path, "--force-use-threads").stdout == ""
    assert not (tmp_path / "results/sweep/figures").exists()  # nothing asked for them
    data = xr.open_zarr(tmp_path / "results/sweep/sweep.zarr").squeeze()
    assert data["t"].values.tolist() == [4, 8]
    variance = float(data["cumulant"].sel(order=2, t=8))
    assert (tmp_path / "variance.txt").read_text() == f"{variance:.2f}\n"
    assert "Nothing to be done" in ask_snakemake(tmp_path, "-n").stdout
    assert "rule variance" in ask_snakemake(tmp_path, "-n", "--config", "scca={seed: 1}").stdout


def test_an_include_keeps_the_users_folder_hooks_names_and_wildcards(tmp_path):
    config = {"mine": 1, "scca": {"output": "my out", "grid": GRID, "lam": 0}}
    config["scca"]["exact"] = {"enabled": False}
    (tmp_path / "config.yaml").write_text(yaml.safe_dump(config))
    (tmp_path / "note.txt").write_text("relative")
    (tmp_path / "Snakefile").write_text("""
import scca
configfile: "config.yaml"
PLAN = RUN = JOB = measurement = "mine"
onstart: Path("started").touch()
rule first:
    input: "x-y.out"
include: scca.SNAKEFILE
rule mine:
    input: rules.merge.output, note="note.txt"
    output: "{batch}-{figures}.out"
    shell: "(cat {input.note}; echo {PLAN}{RUN}{JOB}{measurement}) > {output}"
""")
    said = snakemake(tmp_path).stderr
    assert said.count("--force-use-threads is quicker") == 1
    assert said.count("wildcards: gamma=0.5, rho=0.5, b=0, t=4..8") == 1  # one job a rule
    assert (tmp_path / "x-y.out").read_text() == "relative" + 4 * "mine" + "\n"
    assert (tmp_path / "started").exists()
    assert xr.open_zarr(tmp_path / "my out" / "work" / "merged.zarr")["counts"].sum() > 0
    assert not (tmp_path / "my out/sweep.zarr").exists()  # nothing asked for it


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("include: scca.SNAKEFILE", "gives scca no config"),
        (module("a", {"grid": GRID, "mine": 1}), "mine: unknown key.*under `scca:`"),
        (module("a", {"grid": GRID, "output": "{x}"}), "cannot name files in {x}"),
        (module("a", {"grid": GRID}) + module("b", {"grid": GRID, "seed": 1}), "two modules"),
        (module("a", {"grid": GRID}) + "workdir: 'else'", "put `workdir:` first"),
    ],
    ids=["none", "foreign key", "braces", "same output", "workdir"],
)
def test_a_misuse_is_named_and_plans_no_default_sweep(tmp_path, text, message):
    (tmp_path / "Snakefile").write_text(f"import scca\n{text}\n")
    assert re.search(f"scca: error: .*{message}", ask_snakemake(tmp_path, succeeds=False).stderr)
    assert not list(tmp_path.rglob("store"))
