"""The samples of users' functions that the release 89a1a50 stored stay in use."""

import numpy as np
import pytest
import released
from observable_sweeps import results
from released import unpacked

import scca

RELEASE = "release-89a1a50"


@pytest.fixture(scope="module")
def upgraded(tmp_path_factory):
    return released.upgraded(RELEASE, tmp_path_factory)


def test_samples_of_a_file_with_own_imports_are_made_again(upgraded):
    assert upgraded.rows_logged("observe/observable=importing") == 6 * 32
    assert "so importing starts new samples" in upgraded.said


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


def test_released_samples_gain_the_means_of_their_groups_without_sampling(upgraded):
    assert upgraded.rows_logged("observe/observable=profile") == 0
    profile = upgraded.dataset("observables/profile.zarr")
    mean, error = scca.jackknife(lambda mean: mean, profile["group_means"])
    first = profile.sel(order=1)
    np.testing.assert_allclose(mean, first["cumulant"], atol=1e-12)
    np.testing.assert_allclose(error.where(first["cumulant_reliable"]), first["cumulant_err"])
