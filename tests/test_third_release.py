"""Programs and output folders of the release a34c2e4 keep their numbers and names.

That release added quenched states, histories and the exact biased step.
"""

import json
import subprocess
import sys

import pandas as pd
import pytest
from helpers import DATA, once
from released import (
    assert_same,
    assert_same_results,
    is_at_profile_tie,
    stored_files,
    unpacked,
    with_corrections,
    without_unreliable,
)

RELEASE = DATA / "release-a34c2e4"
DATASETS = ["sweep.zarr", "histograms.zarr", "histories.zarr"]


@pytest.fixture(scope="module")
def upgraded(tmp_path_factory):
    """The released folder after `scca run`, with every step of the analysis done again."""

    def make(folder):
        sweep = unpacked(RELEASE, folder)
        sweep.clear_logs()
        sweep.run("--forcerun", "merge", "gather_histories")

    return unpacked(RELEASE, once(tmp_path_factory, "third release", make), unpack=False)


def corrected(then, now):
    """A released dataset or table, with what has been put right since."""
    then = without_unreliable(then, now)
    for limit in ("z_limit", "z_width_limit"):  # these now wait for the law's microscopic time
        for name in (f"{limit}_note", f"{limit}_t_needed"):
            then[name] = now[name]
    tied = is_at_profile_tie(then) & (then["t"] > 3)
    with_corrections(then, now, "spatial_p_value", where=tied)
    return then


def test_a_program_with_the_calls_that_it_added_gives_the_same_results():
    now = json.loads(subprocess.check_output([sys.executable, RELEASE / "program.py"]))
    then = json.loads((RELEASE / "program.json").read_text())
    assert_same_results(now, then, "")


def test_nothing_is_computed_again(released, upgraded):
    kinds = {path.parents[2].name for path in stored_files(released)}
    assert kinds == {"plain", "rare", "spatial", "histories", "exact", "exact_spatial"}
    assert list(stored_files(upgraded).values()) == list(stored_files(released).values())
    assert upgraded.rows_logged("*") == 0


@pytest.mark.parametrize("name", DATASETS)
def test_the_datasets_keep_their_variables_dimensions_and_numbers(released, upgraded, name):
    then = released.dataset(name)
    now = upgraded.dataset(name)
    then = corrected(then, now) if "z" in then else then
    for key, variable in then.variables.items():
        assert now[key].dims == variable.dims, key
        assert now[key].dtype.kind == variable.dtype.kind, key
        assert_same(now[key].values, variable.values, key)
    assert set(then.attrs) <= set(now.attrs)


def test_the_summary_and_the_figures_keep_their_names(released, upgraded):
    then = pd.read_csv(released.output / "summary.csv")
    now = pd.read_csv(upgraded.output / "summary.csv")
    assert list(now)[: len(then.columns)] == list(then)
    pd.testing.assert_frame_equal(now[list(then)], corrected(then, now), rtol=1e-9, atol=1e-10)
    figures = [path.name for path in released.output.glob("figures/*")]
    assert "hydrodynamics.png" in figures
    assert all((upgraded.output / "figures" / name).stat().st_size for name in figures)
