"""The wheel, the conda environment and the manual."""

import doctest
import os
import re
import subprocess
import sys
import tomllib
import zipfile

import pytest
import xarray as xr
import yaml
from helpers import ROOT, SCCA

import scca
from scca import cli
from scca.analysis.variables import VARIABLES
from scca.config import Config, keys
from scca.support import provenance

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]


@pytest.mark.faults
def test_the_wheel_alone_does_the_main_job(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "site")}

    def run(*command):
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True)

    assert run(sys.executable, "-c", "import scca; print(scca.__file__)").startswith(str(tmp_path))
    run(*SCCA, "init")
    (tmp_path / "config/paper.yaml").write_text("mine")
    assert "kept" in run(*SCCA, "init")
    assert (tmp_path / "config/paper.yaml").read_text() == "mine"
    run(*SCCA, "run", "--config", "grid={gamma: 0.5, t: [2, 4]}", "sampling.rings=1")
    assert (tmp_path / "results/demo/report.html").exists()
    made_by = xr.open_zarr(tmp_path / "results/demo/sweep.zarr").attrs
    assert made_by["scca_source_digest"] == provenance.source_digest()
    assert made_by.get("scca_commit") == provenance.commit()
    assert (tmp_path / "site/scca/data/workflow/profiles/slurm/config.yaml").exists()


def test_the_conda_environment_and_the_version_agree_with_pyproject():
    listed = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    everywhere = (item for item in PROJECT["dependencies"] if ";" not in item)
    expected = {*everywhere, f"python{PROJECT['requires-python']}", "pip"}
    assert {item for item in listed if isinstance(item, str)} == expected
    assert scca.__version__ == PROJECT["version"]
    assert yaml.safe_load((ROOT / "CITATION.cff").read_bytes())["version"] == scca.__version__


def quoted_words(page):
    return set(re.findall(r"`([\w.]+)`", (ROOT / page).read_text(encoding="utf-8")))


def test_every_config_key_is_documented():
    sections = keys.sections(Config)
    names = {f"{name}.{key}" for name, section in sections.items() for key in section.model_fields}
    assert not (names | set(Config.model_fields) - set(sections)) - quoted_words("config/README.md")


def test_every_variable_is_documented():
    assert not {name for name in VARIABLES if not name.endswith("_err")} - quoted_words(
        "docs/dataset.md"
    )


def test_links_in_the_manual_and_in_what_init_writes_lead_somewhere(tmp_path):
    cli.init(tmp_path)
    readmes = [folder / "README.md" for folder in (ROOT, ROOT / "config", tmp_path / "config")]
    for page in [*readmes, *ROOT.glob("docs/*.md")]:
        for file, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)", page.read_text(encoding="utf-8")):
            target = page.parent / (file or page.name)
            assert target.exists(), f"{page.name} links to {file}"
            titles = (
                re.findall("(?m)^#+ (.*)", target.read_text(encoding="utf-8")) if anchor else []
            )
            anchors = [re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles]
            assert anchor in ["", *anchors], f"{page.name} links to {file}#{anchor}"


@pytest.mark.parametrize("page", ["docs/tutorial.md", "docs/api.md", "docs/histories.md"])
def test_the_examples_run_and_print_what_the_page_shows(page, tmp_path, monkeypatch):
    text = (ROOT / page).read_text(encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    examples = "\n".join(re.findall(r"(?s)```pycon\n(.*?)```", text))
    result = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(
        doctest.DocTestParser().get_doctest(examples, {}, page, page, 0)
    )
    assert result.attempted >= 5
    assert not result.failed
