"""The wheel and the conda environment."""

import os
import subprocess
import sys
import tomllib
import zipfile

import pytest
import xarray as xr
import yaml
from helpers import ROOT, SCCA

import scca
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
