"""Snakemake's own options, given to `scca run`."""

import csv
import json
import re
import shutil
import tarfile

import pages
import pytest

from scca.output.lock import Lock


def stdout(sweep, *options):
    """The output of a command that runs no job, to which scca must add no line of its own."""
    result = sweep.ask(*options)
    assert "scca:" not in result.stderr
    return result.stdout


def is_dot(text):
    return text.startswith("digraph") and text.rstrip().endswith("}")


def is_summary(text):
    """Whether a text is Snakemake's table of a finished sweep's outputs."""
    rows = list(csv.DictReader(text.splitlines(), delimiter="\t"))
    made = {row["output_file"].rpartition("/")[2] for row in rows}
    results = {"sweep.zarr", "summary.csv", "report.html", "collapse.pdf", "t=16.json"}
    return results < made and {row["plan"] for row in rows} == {"no update"}


@pytest.mark.parametrize(
    ("option", "parses"),
    [
        ("--dag", is_dot),
        ("--d3dag", lambda text: json.loads(text)["nodes"]),
        ("--summary", is_summary),
    ],
)
def test_a_listing_is_snakemakes_alone_and_changes_nothing(rerun, option, parses):
    before = rerun.snapshot()
    assert parses(stdout(rerun, option))
    assert rerun.snapshot() == before


def test_a_dry_run_of_another_config_withdraws_nothing_and_sees_damage(rerun):
    (rerun.output / "figures/variance.pdf").unlink()
    before = rerun.snapshot()
    text = stdout(rerun, "--dryrun", "-Ctitle=other")
    assert "rule plot" in text
    assert "rule merge" not in text
    assert rerun.snapshot() == before


def test_snakemakes_report_goes_to_the_users_folder_and_spares_sccas(rerun):
    before = rerun.snapshot()
    stdout(rerun, "--report")
    assert "Snakemake Report" in (rerun.folder / "report.html").read_text()
    assert rerun.snapshot() == before


def test_deleting_all_output_after_the_grid_shrank_leaves_the_store_and_the_users_files(rerun):
    mine = [rerun.output / "notes.txt", rerun.output / "figures/mine.png"]
    for path in mine:
        path.touch()
    shutil.copytree(rerun.output / "histograms.zarr", rerun.output / "histories.zarr")
    shutil.copytree(rerun.output / "sweep.zarr", rerun.output / "partial/sweep.zarr")
    smaller = "--config", "grid={gamma: 0.3, b: 0, t: 4}", "lam=0"

    before = rerun.snapshot()
    stdout(rerun, "--delete-all-output", "-n", *smaller)
    assert rerun.snapshot() == before

    assert stdout(rerun, "--delete-all-output", *smaller) == ""
    left = {path for path in rerun.output.rglob("*") if "store" not in path.parts}
    assert left == {*mine, rerun.output / "figures"}
    assert rerun.status().count("12 of 12") == 3


def test_deleting_all_output_is_refused_during_a_run(rerun):
    before = rerun.snapshot()
    held = Lock(rerun.output)
    said = rerun.ask("--delete-all-output", succeeds=False).stderr
    held.release()
    assert "another run" in said
    assert rerun.snapshot() == before


def test_an_archive_holds_the_config_and_no_result_is_untracked(rerun):
    stdout(rerun, "--archive", "all.tar")
    with tarfile.open(rerun.folder / "all.tar") as archive:
        assert rerun.file.name in archive.getnames()
    rerun.output.rename(rerun.folder / "out")
    listed = stdout(rerun, "--list-untracked", "--config", "output=out").splitlines()
    assert listed == ["all.tar", rerun.file.name]


def test_the_manual_shows_the_rule_graph(sweep):
    sweep.config["spatial"] = {"enabled": True}
    (page,) = pages.blocks_for(__file__, "docs/snakemake.md")
    drawn = stdout(sweep, "--rulegraph", "mermaid-js")
    names = dict(re.findall(r"(id\d+)\[(\w+)\]", drawn))
    arrow = r"(\w+) --> (\w+)"
    edges = {(names[source], names[target]) for source, target in re.findall(arrow, drawn)}
    without_all = {(source, target) for source, target in edges if target != "all"}
    assert without_all == set(re.findall(arrow, page))


def test_an_option_that_cannot_work_is_refused_by_name(sweep):
    said = sweep.ask("--immediate-submit", "--notemp", succeeds=False).stderr
    assert said.startswith("scca: error: --immediate-submit")
    assert not (sweep.output / "store").exists()
