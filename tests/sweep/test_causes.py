"""Results follow their causes, and nothing else."""

import json
import re
import shutil
import warnings

import numpy as np
import pandas as pd
import pytest
import recipe
import xarray as xr
import zarr
from helpers import ROOT


def changed_by(sweep, *options):
    """Run a sweep, and return the names of the results that the run has written."""
    before = sweep.snapshot()
    sweep.run(*options)
    paths = (path for path, time in sweep.snapshot().items() if before.get(path) != time)
    names = {path.relative_to(sweep.output).as_posix() for path in paths}
    return {name for name in names if not re.match(r"work/|logs/|.*/\.snakemake_", name)}


@pytest.fixture
def source(rerun, tmp_path_factory):
    """A copy of the package, which `rerun` then uses."""
    root = tmp_path_factory.mktemp("source")
    for name in ("src", "workflow"):
        shutil.copytree(ROOT / name, root / name)
    rerun.environment["PYTHONPATH"] = str(root / "src")
    return root / "src" / "scca"


def edit(path, old, new):
    """Replace a text that a file must hold exactly once."""
    text = path.read_text(encoding="utf-8")
    assert text.count(old) == 1
    path.write_text(text.replace(old, new), encoding="utf-8")


def test_a_new_title_changes_only_what_shows_it(rerun, finished):
    changed = changed_by(rerun, "--config", "title=Another")
    assert changed == {"sweep.zarr/zarr.json", "report.html", "summary.csv", "curves.csv"}
    assert "<h1>Another" in (rerun.output / "report.html").read_text(encoding="utf-8")
    data = rerun.dataset()
    assert data.attrs["title"] == json.loads(data.attrs["config"])["title"] == "Another"
    xr.testing.assert_equal(data, finished.dataset())


def test_a_change_to_the_analysis_simulates_nothing_and_a_result_is_a_target(rerun):
    """Snakemake has lost its notes, as it has wherever else the command is typed."""
    rerun.output.rename(rerun.folder / "out")
    shutil.rmtree(rerun.folder / ".snakemake")
    rerun.config |= {"output": "out", "analysis": {"fit_t_min": 8}}
    before = rerun.snapshot()
    rerun.run("out/sweep.zarr")
    changed = {path for path, time in rerun.snapshot().items() if before.get(path) != time}
    untouched = {"store", "simulate", "figures", "report.html", "histograms.zarr"}
    assert all(untouched.isdisjoint(path.parts) for path in changed)
    assert rerun.dataset()["z"].isnull().all()
    assert "the analysis is not" in rerun.status()


def test_changed_code_reruns_what_it_makes_with_the_same_version(rerun, source):
    edit(source / "report/page/page.html", "<h2>Findings", "<h2>Results")
    assert re.findall(r"rule (\w+):", rerun.run("-n")) == ["plot", "report", "all"]
    edit(source / "analysis/point/distribution.py", "_RESOLVED = 0.25", "_RESOLVED = 0")
    rules = {"merge", "fit", "compare", "label", "plot", "report", "all"}
    assert set(re.findall(r"rule (\w+):", rerun.run("-n"))) == rules


def test_the_manuals_new_measurement_needs_no_other_edit_and_edited_code_takes_effect(
    rerun, finished, source
):
    distribution = source / "analysis/point/distribution.py"
    threshold = "_RESOLVED = 0.25"
    assert threshold in distribution.read_text(encoding="utf-8"), (
        f"This test edits `{threshold}`, which is gone from {distribution.name}."
    )
    edit(distribution, threshold, "_RESOLVED = 0")
    recipe.follow(source)
    assert re.search(r"particles +0 of 12", rerun.run(command="status"))
    changed = changed_by(rerun, "--until", "label")
    not_its_own = {name for name in changed if not name.startswith("store/particles")}
    others = {name.partition("/")[0] for name in not_its_own}
    assert others == {"sweep.zarr", "histograms.zarr"}
    assert rerun.rows_logged("count_particles") == 12 * 32
    data = rerun.dataset()
    pulls = (data["particles"] - data["rho"] * data["t"]) / data["particles_err"]
    assert 0.3 < (pulls**2).mean() < 3
    assert finished.dataset()["pmf_reliable"].any()
    assert not data["pmf_reliable"].any()


def test_the_manuals_new_measurement_is_cut_into_pieces_on_a_queue(rerun, source):
    recipe.follow(source)
    edit(source / "measurements/particles.py", "1e-7 * samples", "1 * samples")  # a heavy point
    assert "rule count_particles_piece:" in rerun.run("--profile", "slurm", "-n")


TOY_FUNCTION = """
from scca.output import dataset_files


def count(task):
    rings = dataset_files.read(task.folder / "sweep.zarr")["rings"].sum().values
    target = task.folder / "toy.txt"
    target.write_text(f"{task.config.title}: {rings}")
    return [target]
"""
TOY_ENTRY = """
STEPS.append(
    Step(
        "toy",
        "scca.pipeline.toy:count",
        depends_on=dependencies.of_dataset,
        outputs=outputs.named("toy.txt"),
    )
)
"""
TOY_RULE = """
rule toy:
    input:
        _OUT / "sweep.zarr",
        _scca.trigger("toy"),
    output:
        _OUT / "toy.txt",
        _OUT / "work/toy.json",
    log:
        _OUT / "logs/toy.log",
    run:
        _scca.run.step("toy", wildcards, input, log, threads)
"""


def test_a_new_step_needs_one_entry_in_the_table_and_one_rule(rerun, source):
    (source / "pipeline/toy.py").write_text(TOY_FUNCTION)
    rules = source.parents[1] / "workflow/rules/publish.smk"
    for path, addition in [(source / "pipeline/steps.py", TOY_ENTRY), (rules, TOY_RULE)]:
        path.write_text(path.read_text(encoding="utf-8") + addition, encoding="utf-8")
    rerun.config["title"] = "First"
    result = rerun.output / "toy.txt"

    rerun.run()
    assert result.read_text() == f"First: {12 * 4096}"
    assert not changed_by(rerun)

    rerun.config["title"] = "Second"
    assert "toy.txt" in changed_by(rerun)
    assert result.read_text() == f"Second: {12 * 4096}"

    rerun.run(command="analyse")
    assert (rerun.output / "partial/toy.txt").read_text() == result.read_text()

    rerun.run("--delete-all-output")
    assert [path.name for path in rerun.output.iterdir()] == ["store"]


def test_a_users_variable_and_a_lost_table_are_noticed_in_spite_of_touch(rerun, finished):
    mine = xr.Dataset({"mine": ("t", np.arange(3.0))})
    with warnings.catch_warnings(), pytest.warns(Warning, match="Consolidated"):
        warnings.filterwarnings("ignore", ".*(FixedLengthUTF32|snakemake_timestamp)")
        mine.to_zarr(rerun.output / "sweep.zarr", mode="a")
    (rerun.parts()[0] / ".DS_Store").touch()
    (rerun.output / "summary.csv").unlink()
    touched = rerun.ask("--touch")
    assert touched.stdout == ""
    assert "scca:" not in touched.stderr
    changed = {name.partition("/")[0] for name in changed_by(rerun)}
    assert changed <= {"sweep.zarr", "report.html", "summary.csv", "curves.csv"}
    assert "summary.csv is missing" in rerun.said
    assert "DS_Store" not in rerun.said
    assert "mine" not in pd.read_csv(rerun.output / "summary.csv")
    xr.testing.assert_identical(rerun.dataset(), finished.dataset())


def test_someone_elses_zarr_store_is_refused_and_untouched(sweep):
    zarr.open_group(sweep.output / "store", mode="w", attributes={"mine": 1})
    assert "is a Zarr store that is not scca's" in sweep.ask(succeeds=False).stderr
    assert zarr.open_group(sweep.output / "store").attrs["mine"] == 1
