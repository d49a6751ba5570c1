"""How well a run foretells its own end. Run it alone on the machine.

    python benchmarks/time_left.py config/config.yaml config/paper.yaml

Each config runs into an empty folder. The first starts with no kernel compiled, as a new user's
does. For every time remaining that is printed in the middle half of a run, the ratio to the true
time remaining is taken. SCCA_VECTOR_BITS chooses the width of the vectors.
"""

import os
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

REMAINING = re.compile(r"about ([\d.]+) (s|min|h) remaining")
SECONDS = {"s": 1, "min": 60, "h": 3600}


def timed_lines(config: Path, folder: Path) -> tuple[list[tuple[float, str]], float]:
    """Run a config. Return each line that it prints with its time, and the time of the end."""
    environment = os.environ | {"XDG_CACHE_HOME": str(folder / "cache")}
    command = [sys.executable, "-m", "scca", "run", str(config)]
    start = time.monotonic()
    with subprocess.Popen(
        command,
        cwd=folder,
        env=environment,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
    ) as run:
        lines = [(time.monotonic() - start, line) for line in run.stderr or ()]
    if run.returncode:
        sys.exit("".join(line for _, line in lines))
    return lines, time.monotonic() - start


def middle_ratios(lines: list[tuple[float, str]], end: float) -> list[float]:
    """The printed time remaining over the true one, for the lines in the middle half of a run."""
    ratios = []
    for moment, line in lines:
        match = REMAINING.search(line)
        if match and end / 4 <= moment <= 3 * end / 4:
            ratios.append(float(match[1]) * SECONDS[match[2]] / (end - moment))
    return ratios


def main(configs: list[str]) -> None:
    """Print the ratios of each config."""
    with tempfile.TemporaryDirectory() as folder:
        for config in configs:
            lines, end = timed_lines(Path(config).absolute(), Path(folder))
            ratios = " ".join(f"{ratio:.2f}" for ratio in middle_ratios(lines, end))
            print(f"{config}: {end:.0f} s; printed ÷ true: {ratios}", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
