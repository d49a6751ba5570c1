"""The config that runs is the one that was typed, for each of the three commands."""

import json
import os
import shlex

import pytest
import warm
import xarray as xr
from helpers import ROOT, ask_snakemake, checked

from scca.commands import request
from scca.store import layout
from scca.support.errors import UserError

FILES = {
    "base.yaml": """
        seed: 1
        output: out
        grid: {gamma: 0.5, rho: 0.5, b: 0, t: {start: 2, stop: 8, factor: 2}}
        sampling: {rings: {2: 5000, default: 3000}}
    """,
    "extra.yaml": "seed: 2\ntitle: Extra",
    "third.json": '{"seed": 3}',
    "no-suffix": "seed: 4",
    "seed=5.yaml": "seed: 5",
    "bad.yaml": "\nseed: many",
    "site/config.yaml": "config: [cluster.queue=long, seed=6]",
    "other/config.yaml": "configfile: extra.yaml",
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    for name, text in FILES.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    monkeypatch.chdir(tmp_path)
    return tmp_path


def config_of(line):
    return request.read(shlex.split(line)).config


def scca(line, folder, environment=os.environ):
    return checked(warm.run("scca", shlex.split(line), folder, environment), True)


@pytest.mark.parametrize(
    ("line", "seed"),
    [
        ("--configfile base.yaml extra.yaml", 2),
        ("--configfile extra.yaml base.yaml", 1),
        ("--configfiles base.yaml extra.yaml third.json", 3),
        ("--configfile base.yaml --configfile extra.yaml", 2),
        ("--configfile=base.yaml --configfile=no-suffix", 4),
        ("--configfile base.yaml --cores 2 extra.yaml", 2),
        ("base.yaml --configfile extra.yaml no-suffix", 4),
        ("--configfile base.yaml -n seed=5.yaml", 5),
        ("--config seed=7 base.yaml --configfile extra.yaml", 7),
        ("base.yaml --config seed=7 --config title=T", 7),
        ("base.yaml -Cseed=7 -nC title=T", 7),
        ("base.yaml --config=seed=7 -C seed=8", 8),
    ],
)
def test_the_later_word_wins_and_none_is_dropped(line, seed):
    config = config_of(line)
    assert config.seed == seed
    assert config.output == "out"


def test_an_override_of_one_entry_keeps_the_others():
    config = config_of("base.yaml --config grid.t.stop=16 sampling.rings.4=7 sampling.rings.8=9")
    assert config.grid.t == (2, 4, 8, 16)
    assert config.sampling.rings == {"2": 5000, "4": 7, "8": 9, "default": 3000}


def test_a_profile_adds_to_what_is_typed_and_says_so(capsys):
    config = config_of("base.yaml --profile site --config seed=7")
    assert (config.seed, config.cluster.queue) == (7, "long")
    assert "profile adds to the config: cluster.queue=long seed=6" in capsys.readouterr().err
    config = config_of("base.yaml --profile other")
    assert (config.seed, config.title) == (1, "Extra")


@pytest.mark.parametrize(
    ("words", "warning"),
    [
        ("--replace-workflow-config", "--replace-workflow-config has no effect"),
        ("--config sampling=", "--config sampling= has no value"),
    ],
)
def test_a_word_that_changes_nothing_is_named(words, warning, capsys):
    assert config_of(f"base.yaml {words}") == config_of("base.yaml")
    assert warning in capsys.readouterr().err


def test_a_fault_names_the_file_that_has_it():
    with pytest.raises(UserError, match=r"seed \(line 2 of bad.yaml\)"):
        config_of("--configfile base.yaml bad.yaml --config title=T")


def test_the_three_commands_mean_the_same_by_the_same_options(folder, finished):
    (folder / "elsewhere").mkdir()
    copy = finished.copy_to(folder / "elsewhere")
    (folder / "short.yaml").write_text("grid: {t: 4, gamma: 1}\nlam: 0")
    options = f"--configfile {shlex.quote(str(copy.file))} short.yaml --directory elsewhere"
    options += " --config title=Short --config grid.b=0 --cores 1"

    status = scca(f"status {options}", folder)
    assert f"Output: {copy.output}" in status.stdout
    assert "1 of 1" in status.stdout
    assert "`scca status` runs no job, so it ignores --cores 1\n" in status.stderr

    assert "dry run" in scca(f"analyse {options} -n", folder).stdout
    assert not (copy.output / "partial").exists()
    scca(f"analyse {options}", folder)
    config = json.loads(xr.open_zarr(copy.output / "partial/sweep.zarr").attrs["config"])
    assert config["title"] == "Short"
    assert config["grid"] == {"gamma": [1], "rho": [0.5], "b": [0], "t": [4]}

    listed = scca(f"run {options} --summary", folder).stdout
    receipts_listed = listed.count(f"/{layout.WORK}/simulate/")
    assert receipts_listed == listed.count("simulate/gamma=1/rho=0.5/b=0/t=4.json") > 0


@pytest.mark.parametrize("option", ["--config", "--configfile"])
def test_plain_snakemake_refuses_an_option_of_which_it_would_keep_only_the_last(folder, option):
    values = ["seed=1", "title=T"] if option == "--config" else ["extra.yaml", "base.yaml"]
    words = ["-n", "--snakefile", ROOT / "Snakefile", option, values[0], option, values[1]]
    said = ask_snakemake(folder, *words, succeeds=False).stderr
    assert f"snakemake keeps only the last {option};" in said
