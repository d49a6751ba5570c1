"""Programs and output folders of the release 89a1a50 keep their numbers and names.

That release added the engine, and sweeps of a user's own function.
"""

import json
import subprocess
import sys

import pytest
from helpers import DATA, once
from observable_sweeps import results
from released import (
    assert_same,
    assert_same_results,
    unpacked,
    with_corrections,
    without_unreliable,
)

RELEASE = DATA / "release-89a1a50"
OBSERVABLES = ["tracer", "profile", "table", "shifted", "importing"]


@pytest.fixture(scope="module")
def upgraded(tmp_path_factory):
    """The released folder after `scca run`, with every step of the analysis done again."""

    def make(folder):
        unpacked(RELEASE, folder).run("--forcerun", "gather_observable")

    return unpacked(RELEASE, once(tmp_path_factory, "fourth release", make), unpack=False)


def stored_parts(sweep, name):
    """The bytes of the files of an observable's parts, by their places in the store."""
    paths = (path for part in sweep.parts(f"observables/{name}") for path in part.iterdir())
    return {path.relative_to(sweep.output): path.read_bytes() for path in paths}


def test_a_program_with_the_calls_that_it_added_gives_the_same_results():
    now = json.loads(subprocess.check_output([sys.executable, RELEASE / "program.py"]))
    then = json.loads((RELEASE / "program.json").read_text())
    assert_same_results(now, then, "")


def test_samples_of_a_file_with_own_imports_are_kept_but_made_again(released, upgraded):
    old_parts = stored_parts(released, "importing")
    assert old_parts.items() < stored_parts(upgraded, "importing").items()
    assert upgraded.rows_logged("observe/observable=importing") == 6 * 32
    assert "so importing starts new samples" in upgraded.said


@pytest.mark.parametrize("name", [name for name in OBSERVABLES if name != "importing"])
def test_no_other_samples_are_computed_again(released, upgraded, name):
    assert stored_parts(upgraded, name) == stored_parts(released, name) != {}
    assert upgraded.rows_logged(f"observe/observable={name}") == 0


@pytest.mark.parametrize("name", OBSERVABLES)
def test_the_datasets_keep_their_variables_dimensions_and_numbers(released, upgraded, name):
    then = released.dataset(f"observables/{name}.zarr")
    now = upgraded.dataset(f"observables/{name}.zarr")
    assert (now["cumulant_reliable"] <= then["cumulant_reliable"]).all()  # the test is stricter
    assert now["cumulant_reliable"].sel(order=1).equals(then["cumulant_reliable"].sel(order=1))
    then["cumulant_reliable"] = now["cumulant_reliable"]
    then = without_unreliable(then, now)
    # An error has grown where the cumulant hardly depends on the samples to first order.
    has_grown = now["cumulant_err"] > 1.1 * then["cumulant_err"]
    assert has_grown.mean() < 0.05
    with_corrections(then, now, "cumulant_err", where=has_grown)
    for key, variable in then.variables.items():
        assert now[key].dims == variable.dims, key
        assert now[key].dtype.kind == variable.dtype.kind, key
        assert_same(now[key].values, variable.values, key)
    assert set(then.attrs) <= set(now.attrs)


def with_one_observable(folder, name):
    """A released folder of the test's own, with a config for one of its observables."""
    sweep = unpacked(RELEASE, folder)
    sweep.config["observables"] = {name: sweep.config["observables"][name]}
    return sweep


def test_a_file_that_released_samples_rest_on_is_watched_from_the_first_run(upgraded, tmp_path):
    sweep = upgraded.copy_to(tmp_path)
    assert "Finished" in sweep.status()
    (tmp_path / "shift.txt").write_text("8")
    assert "reads shift.txt, which has changed, so shifted starts new samples" in sweep.status()


def test_released_samples_of_a_file_that_has_changed_since_stop_the_run(tmp_path):
    sweep = with_one_observable(tmp_path, "shifted")
    (tmp_path / "shift.txt").write_text("7.001")
    text = sweep.run(succeeds=False)
    assert "reads shift.txt, and no longer gives the stored samples" in text


def test_released_tables_can_be_extended_though_they_lack_the_names_of_columns(tmp_path):
    sweep = with_one_observable(tmp_path, "table")
    sweep.config["observables"]["table"]["samples"] = 1024
    found = results(sweep, "table")
    assert found["dim_1"].values.tolist() == ["up", "down"]

    sweep.config["observables"]["table"]["samples"] = 512
    sweep.config["grid"]["t"].append(16)
    found = results(sweep, "table")
    assert abs(found["cumulant"].sel(order=1).isel(dim_1=0) - found["t"] - 0.5).max() < 0.05
