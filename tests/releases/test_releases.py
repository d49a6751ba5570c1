"""Programs and output folders of every release keep their numbers and their names.

A release's `corrections.json` pins each value that has been put right since, and says why.
"""

import json
import re
import subprocess
import sys

import pandas as pd
import pytest
import released
import xarray as xr
from helpers import DATA, Sweep
from released import assert_same, assert_same_results, stored_files, without_unreliable

from scca.config import from_mapping
from scca.sweep.plan.jobs import rule_names

FIRST = "release"
RELEASES = [FIRST, "release-0.2", "release-a34c2e4", "release-89a1a50"]
SENTENCES = re.compile(".*(_verdict|_note)$|unavailable")
RULES = {"all", "simulate", "sample_rare", "solve_exact", "merge", "fit", "compare", "plot"}


@pytest.fixture(scope="module", params=RELEASES)
def release(request):
    return request.param


@pytest.fixture(scope="module")
def then(release, tmp_path_factory):
    return released.untouched(release, tmp_path_factory)


@pytest.fixture(scope="module")
def now(release, tmp_path_factory):
    return released.upgraded(release, tmp_path_factory)


def corrections(release):
    return json.loads((DATA / release / "corrections.json").read_text(encoding="utf-8"))


def corrected(dataset, pinned):
    """A released dataset with the `pinned` values, which are listed by their flat indices."""
    dataset = dataset.copy(deep=True)
    for name, correction in pinned.items():
        values = dataset[name].values
        values = values.astype(object) if values.dtype.kind in "TU" else values
        for index, value in correction["values"].items():
            values.flat[int(index)] = value
        dataset[name] = dataset[name].copy(data=values)
    return dataset


def dataset_names(sweep):
    paths = [*sweep.output.glob("*.zarr"), *sweep.output.glob("observables/*.zarr")]
    return [path.relative_to(sweep.output).as_posix() for path in paths]


def test_a_program_gives_the_same_results(release):
    results = json.loads(subprocess.check_output([sys.executable, DATA / release / "program.py"]))
    assert_same_results(results, json.loads((DATA / release / "program.json").read_text()), "")


def test_every_path_of_the_kernels_gives_the_released_counts():
    counts = subprocess.check_output([sys.executable, DATA / FIRST / "kernels.py"])
    assert json.loads(counts) == json.loads((DATA / FIRST / "kernels.json").read_text())


def test_the_stored_samples_stay_and_are_not_computed_again(then, now):
    assert stored_files(then)
    assert stored_files(then).items() <= stored_files(now).items()
    # The one exception is a function whose modules its release had not recorded.
    assert now.rows_logged("*") == now.rows_logged("observe/observable=importing")


def test_each_dataset_keeps_its_variables_dimensions_and_numbers(release, then, now):
    changes = corrections(release)
    assert "sweep.zarr" in dataset_names(then)
    for name in dataset_names(then):
        old = then.dataset(name)
        new = now.dataset(name)
        pinned = changes["pinned"].get(name, {})
        expected = without_unreliable(corrected(old, pinned), new)
        for key, variable in old.variables.items():
            assert new[key].dims == variable.dims, key
            assert variable.dtype.kind in "TOU" or new[key].dtype == variable.dtype, key
            assert variable.attrs.keys() <= new[key].attrs.keys(), key
            if key in changes["filled in"]:
                assert_same(new[key].where(variable.notnull()), expected[key], key)
            elif changes["reworded"] and SENTENCES.match(key):
                assert_same(new[key] == "", expected[key] == "", key)
            else:
                assert_same(new[key], expected[key], key)
        assert set(old.attrs) <= set(new.attrs)


def test_the_dataset_keeps_its_config(then, now):
    old = then.dataset().attrs
    new = now.dataset().attrs
    for name in ("title", "format_version", "partial"):
        assert new[name] == old[name]
    configs = [from_mapping(json.loads(attributes["config"]), "") for attributes in (old, new)]
    assert configs[0] == configs[1]


def test_the_summary_keeps_its_columns_and_its_uncorrected_numbers(release, then, now):
    old, new = (pd.read_csv(sweep.output / "summary.csv") for sweep in (then, now))
    if "observable" in old:  # their order is that of the config, whose keys the tests sort
        old, new = (table.set_index("observable").sort_index(kind="stable") for table in (old, new))
    elif release != "release-0.2":  # the places of the columns have been promised since
        assert list(new)[: len(old.columns)] == list(old)
    changes = corrections(release)
    changed = {*changes["filled in"], *changes["pinned"].get("sweep.zarr", {}), *changes["columns"]}
    kept = [name for name in old if name not in changed and not SENTENCES.match(name)]
    expected = without_unreliable(old, new)
    pd.testing.assert_frame_equal(new[kept], expected[kept], rtol=1e-9, atol=1e-10)


def test_the_figures_keep_their_names_and_are_on_the_page(then, now):
    old, new = ({path.name for path in sweep.output.glob("figures/*")} for sweep in (then, now))
    assert old
    assert old <= new
    assert all((now.output / "figures" / name).stat().st_size for name in new)
    page = (now.output / "report.html").read_text(encoding="utf-8")
    assert page.count("<img") == len(new) // 2


def test_the_same_seed_gives_the_released_counts_in_a_new_folder(tmp_path, tmp_path_factory):
    fresh = Sweep(tmp_path, released.config_of(FIRST))
    fresh.run("--until", "label")
    old = released.untouched(FIRST, tmp_path_factory).dataset()
    for name in ("counts", "rings"):
        xr.testing.assert_equal(fresh.dataset()[name], old[name])
    assert_same(fresh.dataset()["scgf_rare"], old["scgf_rare"], "scgf_rare")


def test_the_rules_keep_their_names(tmp_path):
    (tmp_path / "mine.py").write_text("def any_point(**arguments): return arguments")
    observables = {"mine": {"function": "mine.py:any_point", "samples": 1}}
    additions = {"histories": {"enabled": True}, "observables": observables}
    sweep = Sweep(tmp_path, released.config_of(FIRST) | additions)
    listed = set(sweep.ask("--list-rules").stdout.split())
    assert RULES | {"report"} <= set(rule_names()) <= listed
