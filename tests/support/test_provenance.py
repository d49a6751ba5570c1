"""Every dataset names the code that made it."""

import json
import os
import shutil
import subprocess
import sys

from helpers import ROOT

import scca
from scca.support import provenance

ASK = "import json, scca.support.provenance as p; print(json.dumps(p.attributes()))"


def attributes_of(checkout):
    environment = os.environ | {"PYTHONPATH": str(checkout / "src")}
    return json.loads(subprocess.check_output([sys.executable, "-Bc", ASK], env=environment))


def commit_all(folder):
    git = ["git", "-C", folder, "-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    subprocess.run([*git, "init", "-q"], check=True)
    subprocess.run([*git, "add", "."], check=True)
    subprocess.run([*git, "commit", "-qm", "test", "--no-gpg-sign"], check=True)
    return subprocess.check_output([*git, "rev-parse", "HEAD"], text=True).strip()


def test_the_commit_and_the_digest_follow_the_source(tmp_path):
    checkout = tmp_path / "scca"
    shutil.copytree(ROOT / "src", checkout / "src", ignore=shutil.ignore_patterns("__pycache__"))
    commit_all(tmp_path)  # a user's project, in which a copy of scca lies
    plain = attributes_of(checkout)
    assert plain == {"scca_version": "0.4.0", "scca_source_digest": provenance.source_digest()}

    commit = commit_all(checkout)
    assert attributes_of(checkout) == plain | {"scca_commit": commit}

    with (checkout / "src/scca/stats/moments.py").open("a") as file:
        file.write("EDITED = True\n")
    edited = attributes_of(checkout)
    assert edited["scca_commit"] == f"{commit}-dirty"
    assert edited["scca_source_digest"] != plain["scca_source_digest"]


def test_every_kind_of_dataset_has_the_digest(finished):
    point = {"gamma": 0.5, "rho": 0.5, "b": 0, "t": 2}
    datasets = [
        finished.dataset(),
        finished.dataset("histograms.zarr"),
        scca.simulate(**point, rings=1),
        scca.histories(**point, samples=1),
    ]
    for dataset in datasets:
        assert dataset.attrs["scca_source_digest"] == provenance.source_digest()
        assert dataset.attrs.get("scca_commit") == provenance.commit()
