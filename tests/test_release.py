"""Programs and output folders of the release 022a2c7 keep their numbers and their names."""

import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import xarray as xr
import yaml
from helpers import DATA, Sweep, once
from released import (
    assert_same,
    assert_same_results,
    stored_files,
    unpacked,
    with_corrections,
    without_unreliable,
)

from scca.config import from_mapping
from scca.sweep.plan.jobs import rule_names

RELEASE = DATA / "release"
CONFIG = yaml.safe_load((RELEASE / "config.yaml").read_text())
# These have values now in places where they had none.
FILLED_IN = """
    kappa4_exponent_predicted z_predicted z_window_predicted scale pmf_typ cumulant_typ
    variance_asymptotic scgf_asymptotic distance distance_err distance_exact distance_slope
    distance_slope_err cumulant_exact kappa1_typ kappa2_typ kappa3_typ kappa4_typ kappa2_exact
"""
RULES = {"all", "simulate", "sample_rare", "solve_exact", "merge", "fit", "compare", "plot"}


def test_a_program_with_every_public_call_gives_the_same_results():
    now = json.loads(subprocess.check_output([sys.executable, RELEASE / "program.py"]))
    assert_same_results(now, json.loads((RELEASE / "program.json").read_text()), "")


def test_every_path_of_the_kernels_gives_the_released_counts():
    now = subprocess.check_output([sys.executable, RELEASE / "kernels.py"])
    assert json.loads(now) == json.loads((RELEASE / "kernels.json").read_text())


@pytest.fixture(scope="module")
def upgraded(tmp_path_factory):
    """The released folder after `scca run`, with every step of the analysis done again."""

    def make(folder):
        sweep = unpacked(RELEASE, folder)
        sweep.clear_logs()
        assert "24 of 24" in sweep.status()
        sweep.run("--forcerun", "merge")

    return unpacked(RELEASE, once(tmp_path_factory, "upgraded", make), unpack=False)


def corrected(then, now):
    """A released dataset or table, with what has been added or put right since."""
    then = without_unreliable(then, now)
    for name in set(then) & set(FILLED_IN.split()):
        then[name] = then[name].where(then[name] == then[name], now[name])
    for name in ("z", "kappa4_exponent"):  # the error of a failed fit was scaled by its misfit
        misfit = np.sqrt(np.fmax(then[f"{name}_chi2_dof"], 1))
        error = then[f"{name}_err"]
        then[f"{name}_err"] = error.where(then[f"{name}_power_law"], error / misfit)
    then["z_verdict"] = now["z_verdict"]
    # This law is symmetric, and rounding decided its tie at the median.
    symmetric = (then["gamma"] == 1) & (then["rho_left"] == 0.8) & (then["b"] == 0)
    with_corrections(then, now, "exact_p_value", where=symmetric & (then["t"] == 8))
    return then


def test_nothing_is_sampled_again(released, upgraded):
    assert len(stored_files(released)) == 2 * (24 + 24 + 16)
    assert list(stored_files(upgraded).values()) == list(stored_files(released).values())
    assert upgraded.rows_logged() == 0


def test_the_dataset_keeps_its_variables_dimensions_and_numbers(released, upgraded):
    then, now = released.dataset(), upgraded.dataset()
    then = corrected(then, now)
    for name, variable in then.variables.items():
        assert now[name].dims == variable.dims
        assert now[name].attrs.keys() == variable.attrs.keys()
        # A long name is prose, and the threshold of a p-value follows the number of tests.
        for key in variable.attrs.keys() - {"long_name", "p_value_threshold"}:
            assert now[name].attrs[key] == variable.attrs[key], name
        assert variable.dtype.kind in "TO" or now[name].dtype == variable.dtype
        assert_same(now[name].values, variable.values, name)
    assert set(then.attrs) <= set(now.attrs)
    for name in ("title", "format_version", "partial"):
        assert now.attrs[name] == then.attrs[name]
    configs = [from_mapping(json.loads(one.attrs["config"]), "") for one in (now, then)]
    assert configs[0] == configs[1]


def test_the_verdicts_keep_their_kinds_unless_they_have_gained_a_reference(released, upgraded):
    then, now = (
        [text.partition(":")[0] for text in sweep.dataset()["z_verdict"].values.ravel()]
        for sweep in (released, upgraded)
    )
    changes = {(old, new) for old, new in zip(then, now, strict=True) if old != new}
    gained = {("no prediction", kind) for kind in ("agrees", "no power law", "not converged")}
    assert changes == gained | {("not converged", "agrees")}  # with the exact z of its window


def test_the_summary_keeps_its_columns_and_numbers(released, upgraded):
    then, now = (pd.read_csv(sweep.output / "summary.csv") for sweep in (released, upgraded))
    assert list(now)[: len(then.columns)] == list(then)
    pd.testing.assert_frame_equal(now[list(then)], corrected(then, now), rtol=1e-9, atol=1e-13)


def test_the_figures_keep_their_names(released, upgraded):
    then, now = ({path.name for path in s.output.glob("figures/*")} for s in (released, upgraded))
    assert len(then) == 24
    assert then <= now


def test_the_same_seed_gives_the_released_counts_in_a_new_folder(released, tmp_path):
    fresh = Sweep(tmp_path, CONFIG)
    fresh.run("--until", "label")
    for name in ("counts", "rings"):
        xr.testing.assert_equal(fresh.dataset()[name], released.dataset()[name])
    assert_same(fresh.dataset()["scgf_rare"], released.dataset()["scgf_rare"], "scgf_rare")


def test_the_rules_keep_their_names(tmp_path):
    (tmp_path / "mine.py").write_text("def any_point(**arguments): return arguments")
    observables = {"mine": {"function": "mine.py:any_point", "samples": 1}}
    sweep = Sweep(tmp_path, CONFIG | {"histories": {"enabled": True}, "observables": observables})
    listed = set(sweep.ask("--list-rules").stdout.split())
    assert RULES | {"report"} <= set(rule_names()) <= listed
