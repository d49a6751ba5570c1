"""A run's threads and open files do not grow with the number of its jobs."""

import subprocess
import sys
import time
from contextlib import suppress

import psutil
import pytest
from helpers import ROOT, SCCA, Sweep

GRID = {"gamma": {"start": 0.01, "stop": 0.7, "num": 70}, "rho": 0.5, "b": 0, "t": [1, 2, 3, 4]}
CONFIG = {"output": "out", "grid": GRID, "lam": 0, "sampling": {"enabled": False}}
SNAKEMAKE = [sys.executable, "-m", "snakemake", "--snakefile", ROOT / "Snakefile"]


@pytest.mark.faults
@pytest.mark.parametrize(
    "command",
    [
        [*SCCA, "run", "--cores", "1"],
        [*SNAKEMAKE, "--cores", "500", "--max-jobs-per-timespan", "50/2s"],
    ],
    ids=["scca run", "snakemake with a rate and too many cores"],
)
def test_hundreds_of_jobs_need_a_few_dozen_threads(tmp_path, command):
    sweep = Sweep(tmp_path, CONFIG)
    sweep.write()
    limited = ["bash", "-c", 'ulimit -v 3145728; exec "$@" >said 2>&1', "-"]
    options = ["--configfile", sweep.file, "--until", "solve_exact"]
    two_cores = sorted(psutil.Process().cpu_affinity())[:2]
    run = psutil.Popen([*limited, *command, *options], cwd=tmp_path, stdin=subprocess.DEVNULL)
    run.cpu_affinity(two_cores)
    threads = []
    files = []
    while run.poll() is None:
        with suppress(psutil.Error):
            threads.append(run.num_threads())
            files.append(run.num_fds())
        time.sleep(0.05)
    assert run.returncode == 0, (tmp_path / "said").read_text()[-3000:]
    assert len(sweep.parts("exact")) == 280
    assert max(threads) < 60
    assert max(files) < 128
