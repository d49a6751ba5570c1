"""What the Snakemake workflow catalog is told, and the command that it then shows to a user."""

import shutil

import yaml
from helpers import ROOT, ask_snakemake

USAGE = yaml.safe_load((ROOT / ".snakemake-workflow-catalog.yml").read_text())["usage"]

# The catalog has snakedeploy copy the configs, and write a Snakefile like this one.
DEPLOYED_SNAKEFILE = f"""
configfile: "config/config.yaml"
module scca:
    snakefile: {str(ROOT / "workflow/Snakefile")!r}
    config: config
use rule * from scca
"""


def test_the_catalog_has_a_command_that_plans_the_whole_sweep(tmp_path):
    methods = [name for name, works in USAGE["software-stack-deployment"].items() if works]
    assert methods, "the catalog wants at least one, and shows a command only for these"
    assert set(methods) <= {"conda", "apptainer", "apptainer+conda"}

    shutil.copytree(ROOT / "config", tmp_path / "config")
    (tmp_path / "workflow").mkdir()
    (tmp_path / "workflow/Snakefile").write_text(DEPLOYED_SNAKEFILE)
    flags = USAGE["mandatory-flags"]["flags"].split()
    for method in methods:
        plan = ask_snakemake(tmp_path, "-n", *flags, "--sdm", *method.split("+")).stdout
        assert "results/demo/report.html" in plan
