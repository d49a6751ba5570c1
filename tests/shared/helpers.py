"""Reference values, and a user's view of the command line."""

import copy
import fcntl
import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import time
from contextlib import chdir, suppress
from pathlib import Path

import numpy as np
import psutil
import warm
import xarray as xr
import yaml

import scca
from scca.commands import status
from scca.config import load
from scca.model.grid import Grid
from scca.report.page import terminal
from scca.sweep.plan.jobs import Plan

ROOT = Path(__file__).parents[2]
DATA = ROOT / "tests" / "data"
CASES = json.loads((DATA / "exact.json").read_text())
SCCA = [sys.executable, "-m", "scca"]
MERGE_ONLY = ("--until", "merge")
NO_FIGURES = ("--until", "label")

SMALL = {
    "title": "<script>alert(1)</script> $(touch pwned) {x}",
    "output": "résultats {a} $(x) 'q' ; x",
    "seed": 3,
    "grid": {"gamma": [0.3, 1], "rho": 0.5, "b": [0, 0.5], "t": [4, 8, 16]},
    "sampling": {"rings": 4096},
    "lam": [-1, 0, 0.5],
    "rare": {"samples": 16384},
}


def reference_cases(name):
    """A file of reference values, with each pair of parameters as the tuple that scca wants."""

    def with_tuples(case):
        pairs = [key for key in ("gamma", "rho", "b") if isinstance(case.get(key), list)]
        return case | {key: tuple(case[key]) for key in pairs}

    return json.loads((DATA / name).read_text(), object_hook=with_tuples)


def parameters(case):
    """The keyword arguments of a reference case."""
    sides = {name: (case[f"{name}_left"], case[f"{name}_right"]) for name in ("rho", "b")}
    return {"gamma": case["gamma"], "t": case["t"], **sides}


def case_id(case):
    return "-".join(f"{key}={value}" for key, value in parameters(case).items())


def reference_pmf(case):
    j = case["J_min"] + np.arange(len(case["pmf"]))
    return xr.DataArray(case["pmf"], {"J": j})


def largest_pull(result, case):
    """The worst deviation of the resolved bins and the cumulants from a case, in errors."""
    resolved = result.isel(J=result["pmf_reliable"].values)
    bins = (resolved["pmf"] - reference_pmf(case)) / resolved["pmf_err"]
    error = np.hypot(result["cumulant_err"], 1e-9)
    assert bins.size >= 5
    return max(abs(bins).max(), abs((result["cumulant"] - case["cumulants"]) / error).max())


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.05)


def checked(result, succeeds):
    assert (result.returncode == 0) == succeeds, result.stderr
    assert "Traceback" not in result.stderr
    return result


def snakemake(folder, *options):
    command = [sys.executable, "-m", "snakemake", "--cores", "2", *options]
    return checked(
        subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=600), True
    )


def ask_snakemake(folder, *options, succeeds=True):
    """The same, where it runs no job."""
    return checked(warm.run("snakemake", ["--cores", "2", *options], folder), succeeds)


def in_namespace(sweep, setup, command):
    """Run a command after `setup` has changed some mounts, which nothing else then sees."""
    sweep.write()
    line = f"set -e; {setup}; exec {shlex.join(map(str, command))}"
    result = subprocess.run(
        ["unshare", "--mount", "bash", "-c", line],
        cwd=sweep.folder,
        env=sweep.environment,
        capture_output=True,
        text=True,
        timeout=600,
    )
    assert "Traceback" not in result.stderr, result.stderr
    return result


def once(tmp_path_factory, name, make):
    """A folder that `make` has filled. Pytest's workers make it once between them."""
    base = tmp_path_factory.getbasetemp()
    folder = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / name
    with folder.with_suffix(".lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not folder.with_suffix(".done").exists():
            folder.mkdir(exist_ok=True)
            make(folder)
            folder.with_suffix(".done").touch()
    return folder


def assert_counts_of_simulate(dataset):
    """Every point has the counts that `scca.simulate` gives for the dataset's own config."""
    config = json.loads(dataset.attrs["config"])
    for index, point in Grid.of_dataset(dataset).points():
        direct = scca.simulate(
            **point.state,
            t=point.t,
            rings=int(dataset["rings"][index]),
            length=config["sampling"].get("length"),
            seed=config["seed"],
        )
        stored = dataset["counts"][index]
        assert stored.sum() == direct["counts"].sum() > 0
        assert (stored == direct["counts"]).all()


class Sweep:
    """A config in a folder, and the commands that a user types there."""

    def __init__(self, folder, config):
        self.folder, self.config = folder, copy.deepcopy(config)
        self.file = folder / "my cönfig.yaml"
        self.transcript = folder.with_name(f"{folder.name}.txt")
        self.environment = os.environ | {"SCCA_TEST_FOLDER": str(folder)}

    @property
    def output(self):
        return self.folder / self.config["output"]

    def copy_to(self, folder):
        shutil.copytree(self.folder, folder, dirs_exist_ok=True, symlinks=True)
        return Sweep(folder, self.config)

    def write(self):
        self.folder.mkdir(exist_ok=True)
        self.file.write_text(yaml.safe_dump(self.config, allow_unicode=True), encoding="utf-8")

    def start(self, *options, command="run"):
        self.write()
        cores = ["--cores", "2"] if command == "run" and not {"--cores", "-j"} & {*options} else []
        return subprocess.Popen(
            [*SCCA, command, self.file.name, *cores, *options],
            cwd=self.folder,
            env=self.environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            start_new_session=True,
        )

    def run(self, *options, command="run", succeeds=True):
        process = self.start(*options, command=command)
        text = process.communicate(timeout=900)[0]
        assert (process.returncode == 0) == succeeds, text
        assert "Traceback" not in text, text
        self.transcript.write_text(text, encoding="utf-8")
        return text

    @property
    def said(self):
        """What the latest `run` printed, whichever of pytest's workers made it."""
        return self.transcript.read_text(encoding="utf-8")

    def ask(self, *options, command="run", succeeds=True):
        """Type a command that runs no job."""
        self.write()
        words = [command, self.file.name, *options]
        return checked(warm.run("scca", words, self.folder, self.environment), succeeds)

    def settings(self):
        self.write()
        with chdir(self.folder):
            return load(self.file).anchored()

    def dataset(self, name="sweep.zarr"):
        return xr.open_zarr(self.output / name).load()

    def merged(self):
        return self.dataset("work/merged.zarr")

    def parts(self, kind="plain"):
        return sorted(self.output.glob(f"store/{kind}/*/[!.]*.zarr"))

    def rows_logged(self, rule="simulate"):
        """What the logs say that the jobs of a rule have computed."""
        texts = (log.read_text() for log in self.output.glob(f"logs/{rule}/**/*.log"))
        return sum(map(int, re.findall(r"computed (\d+) rows", " ".join(texts))))

    def clear_logs(self):
        shutil.rmtree(self.output / "logs", ignore_errors=True)

    def snapshot(self):
        visible = [path for path in self.output.iterdir() if not path.name.startswith(".")]
        paths = [path for top in visible for path in (top, *top.rglob("*")) if path.is_file()]
        return {path: path.stat().st_mtime_ns for path in paths if path.parent.name != "store"}

    def status(self):
        """What `scca status` prints, without a process of its own."""
        return status.describe(Plan(self.settings()))

    def findings(self):
        """What a run ends by printing, on one line."""
        return " ".join(terminal.overview(self.dataset()).split())

    def processes(self):
        """The live processes that descend from this folder's commands."""
        found = []
        for process in psutil.process_iter(["environ", "status"]):
            ours = (process.info["environ"] or {}).get("SCCA_TEST_FOLDER") == str(self.folder)
            if ours and process.info["status"] != psutil.STATUS_ZOMBIE:
                found.append(process)
        return found

    def forked(self):
        """The run's Dask workers, which listen on a port, and its helpers, which do not."""
        workers, helpers = [], []
        for process in self.processes():
            with suppress(psutil.Error):
                if "forkserver" in " ".join(process.parent().cmdline()):
                    (workers if process.net_connections() else helpers).append(process)
        return workers, helpers


def module(name, config):
    """The lines of a Snakefile that load scca as a module."""
    return (
        f"module {name}:\n    snakefile: scca.SNAKEFILE\n    config: {config!r}\n"
        f"use rule * from {name} as {name}_*\n"
    )
