"""A script with no main guard runs two sweeps. The first has axes in step, and histories."""

import subprocess
import sys

from helpers import Sweep

IN_STEP = {
    "output": "out",
    "seed": 5,
    "grid": {
        "together": ["b_left", "b_right"],
        "gamma": 0.5,
        "rho": 0.5,
        "b_left": [0.6, 0, 0.6],
        "b_right": [-0.6, 0, 0],
        "t": [2, 4],
    },
    "sampling": {"rings": {4: 4096, "default": 2048}},
    "histories": {"enabled": True, "samples": 1},
    "lam": 0,
    "analysis": {"max_order": 6},
}
_SCRIPT = """
import os, signal, numpy as np, scca
def state():
    return os.getcwd(), dict(os.environ), [signal.getsignal(number) for number in (2, 15)]
before = state()
config = {config}
config["grid"]["t"] = np.array(config["grid"]["t"])
first = scca.run(config, cores=2)
second = scca.run({file!r})
assert state() == before
print("sizes", first.sizes["case"], second.sizes["t"], int(first.rings.sum()))
"""


def run(folder, finished):
    """The second sweep is a copy of the `finished` one."""
    file = finished.copy_to(folder).file.name
    script = folder / "random.py"  # which the run must not take for the library
    script.write_text(_SCRIPT.format(config=IN_STEP, file=file), encoding="utf-8")
    said = subprocess.check_output([sys.executable, "-P", script], cwd=folder, text=True)
    Sweep(folder, IN_STEP).transcript.write_text(said, encoding="utf-8")
