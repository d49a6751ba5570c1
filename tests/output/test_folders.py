"""Folders as people keep them: shared, moved and linked back, or full of their own files."""

import os
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

import pytest
import xarray as xr
from helpers import NO_FIGURES, SCCA, Sweep

from scca.support import files

TINY = {"output": "out", "grid": {"gamma": 0.5, "rho": 0.5, "b": 0, "t": 4}, "lam": 0}
GROUP = 61000


def move_and_link(path, disk):
    path.symlink_to(shutil.move(path, disk), target_is_directory=True)


@pytest.mark.faults
def test_results_that_are_moved_and_linked_back_stay_in_use(rerun, tmp_path_factory):
    disk = tmp_path_factory.mktemp("disk")
    for name in ("store", "work", "sweep.zarr", "histograms.zarr", "figures"):
        move_and_link(rerun.output / name, disk)
    move_and_link(rerun.output, disk)
    for last in (32, 64):
        rerun.clear_logs()
        rerun.config["grid"]["t"] = [4, last]
        rerun.run(*NO_FIGURES)
        assert rerun.rows_logged() == 4 * 64
        assert rerun.dataset()["t"].values.tolist() == [4, last]
    assert len(list(disk.glob("store/plain/*"))) == 20
    assert xr.open_zarr(disk / "sweep.zarr")["t"].values.tolist() == [4, 8, 16]

    (disk / "store").rename(disk / "not mounted")
    for command in ("status", "run"):
        said = rerun.run(command=command, succeeds=False)
        assert re.fullmatch("scca: error: .*store links to .*, which is not there\n", said)


def test_a_linked_folder_is_replaced_again_and_again_and_its_target_is_kept(tmp_path):
    (tmp_path / "disk/old").mkdir(parents=True)
    (tmp_path / "result").symlink_to("disk")
    for name in ("first", "second"):
        with files.replacing(tmp_path / "result") as draft:
            (draft / name).mkdir(parents=True)
    assert {path.name for path in tmp_path.rglob("*")} == {"disk", "old", "result", "second"}


@pytest.mark.faults
def test_the_users_own_files_are_not_taken_for_libraries_or_settings(tmp_path):
    for module in ("random", "select", "logging", "yaml", "dask"):
        (tmp_path / f"{module}.py").write_text("raise SystemExit('a script of the user')")
    for name in ("slurm", "Snakefile", "all", "profiles/default/config.yaml"):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text("my notes")
    sweep = Sweep(tmp_path, TINY)
    assert "rule simulate" in sweep.run("--profile", "slurm", "-n")
    assert "report.html" in sweep.run()


@pytest.mark.slurm  # for these tests run as root
def test_the_users_of_a_group_extend_each_others_sweep():
    def run(user, umask, last):
        """Run the sweep up to the time `last`, as another user.

        The one privilege that the user keeps lets them read this Python, wherever it is installed.
        """
        sweep.config["grid"]["t"] = [4, last]
        sweep.write()
        become = f"setpriv --reuid {user} --regid {GROUP} --clear-groups"
        become += " --inh-caps +dac_read_search --ambient-caps +dac_read_search"
        command = [*become.split(), *SCCA, "run", sweep.file.name, *NO_FIGURES]
        environment = os.environ | {"HOME": f"{folder}/{user}", "XDG_CACHE_HOME": ""}
        options = {"cwd": folder, "env": environment, "umask": umask}
        return subprocess.run(command, capture_output=True, text=True, **options)

    with tempfile.TemporaryDirectory() as folder:
        sweep = Sweep(Path(folder), TINY | {"sampling": {"enabled": False}})
        os.chown(folder, 0, GROUP)
        os.chmod(folder, 0o2775)
        assert run(61001, 0o022, 8).returncode == 0
        refused = run(61002, 0o002, 16)
        assert re.search("belongs to another user.*chmod -R g\\+rwX", refused.stderr)
        assert "Traceback" not in refused.stderr

        subprocess.run(["chmod", "-R", "g+rwX", sweep.output], check=True)
        for user, last in (61002, 16), (61001, 32):
            result = run(user, 0o002, last)
            assert result.returncode == 0, result.stderr
            assert sweep.dataset()["exact_computed"].sel(t=last)
        assert len(sweep.parts("exact")) == 4
