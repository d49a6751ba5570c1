"""A whole run of this scca against another checkout of it. Run it alone on the machine.

    python benchmarks/against.py ../older-scca config/config.yaml

The two take five turns, each into an empty folder, after a first run that compiles their kernels.
The core-seconds are those of the whole machine, since not every process of a run is its child.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import psutil
from common import ROOT, RUNS, median_and_range


def busy_seconds() -> float:
    """The seconds for which the machine's cores have worked so far."""
    times = psutil.cpu_times()
    return times.user + times.system


def core_seconds(checkout: Path, config: Path) -> float:
    """Run a config with the source of a checkout, and return the core-seconds that it takes."""
    environment = os.environ | {"PYTHONPATH": str(checkout / "src")}
    command = [sys.executable, "-m", "scca", "run", config]
    with tempfile.TemporaryDirectory() as folder:
        before = busy_seconds()
        subprocess.run(command, cwd=folder, env=environment, check=True, capture_output=True)
        return busy_seconds() - before


def main(other: Path, config: Path) -> None:
    """Print the core-seconds of both checkouts, and their ratio."""
    for checkout in (ROOT, other):
        core_seconds(checkout, config)
    turns = [(core_seconds(ROOT, config), core_seconds(other, config)) for _ in range(RUNS)]
    print("this checkout:", median_and_range([own for own, _ in turns]))
    print("the other:", median_and_range([theirs for _, theirs in turns]))
    print("ratio:", median_and_range([own / theirs for own, theirs in turns]))


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve(), Path(sys.argv[2]).resolve())
