"""Snakemake's own options, given to `scca run`."""

import csv
import json
import subprocess

import pytest
import xarray as xr
from helpers import MERGE_ONLY, SCCA


def stdout(sweep, *options):
    command = [*SCCA, "run", sweep.file.name, *options]
    result = subprocess.run(command, cwd=sweep.folder, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    assert "scca:" not in result.stderr
    return result.stdout


def is_dot(text):
    return text.startswith("digraph") and text.rstrip().endswith("}")


def is_summary(text):
    rows = list(csv.DictReader(text.splitlines(), delimiter="\t"))
    return len(rows) == 9 and {row["plan"] for row in rows} == {"no update"}


@pytest.mark.parametrize(
    ("option", "parses"),
    [
        ("--dag", is_dot),
        ("--rulegraph", is_dot),
        ("--d3dag", lambda text: json.loads(text)["nodes"]),
        ("--summary", is_summary),
    ],
)
def test_a_listing_is_snakemakes_alone_and_changes_nothing(rerun, option, parses):
    before = rerun.snapshot()
    assert parses(stdout(rerun, option, "--config", f"output={rerun.output}"))
    assert rerun.snapshot() == before


def test_a_dry_run_of_another_config_withdraws_nothing_and_sees_damage(rerun):
    (rerun.output / "figures/variance.pdf").unlink()
    before = rerun.snapshot()
    text = stdout(rerun, "--dryrun", "-Ctitle=other")
    assert "rule plot" in text
    assert "rule merge" not in text
    assert rerun.snapshot() == before


def test_touch_starts_nothing_and_hides_no_damage(rerun):
    (rerun.output / "summary.csv").unlink()
    assert stdout(rerun, "--touch") == ""
    assert "summary.csv is missing" in rerun.run()
    assert (rerun.output / "summary.csv").exists()


def test_snakemakes_report_goes_to_the_users_folder_and_spares_sccas(rerun):
    before = rerun.snapshot()
    stdout(rerun, "--report")
    assert "Snakemake Report" in (rerun.folder / "report.html").read_text()
    assert rerun.snapshot() == before


def test_deleting_all_output_loses_no_result(rerun, finished):
    assert stdout(rerun, "--delete-all-output") == ""
    assert not list(rerun.output.glob("work/receipts/*"))
    xr.testing.assert_equal(rerun.dataset(), finished.dataset())
    assert len(rerun.parts()) == 12


def test_unlimited_jobs_no_hooks_and_quiet(sweep, finished):
    sweep.write()
    assert stdout(sweep, "-j", "unlimited", "--no-hooks", *MERGE_ONLY, "--quiet", "all") == ""
    xr.testing.assert_equal(sweep.merged(), finished.merged())


@pytest.mark.parametrize("options", [["--immediate-submit", "--notemp"], ["--snakefile", "x"]])
def test_an_option_that_cannot_work_is_refused_by_name(sweep, options):
    assert f"scca: error: {options[0]}" in sweep.run(*options, succeeds=False)
    assert not (sweep.output / "store").exists()
