"""`scca.run` sweeps the very function that it is given, or says why it cannot."""

import json
import shutil
import subprocess
import sys

import xarray as xr
from helpers import Sweep
from observable_sweeps import ALONE, GRID, results, write

SWEEP = f"""
import scca

def sweep(function, **keys):
    mine = {{"function": function, "samples": 1}} | keys
    scca.run({{"output": "out", "grid": {GRID}, "observables": {{"mine": mine}}}} | {ALONE})
"""


def run_script(folder, files, script="script.py"):
    write(folder, files | {"sweeping.py": SWEEP})
    return subprocess.run([sys.executable, script], cwd=folder, capture_output=True, text=True)


def test_a_dataset_made_from_python_can_be_made_again_elsewhere(tmp_path):
    files = {
        "lib/pack/__init__.py": "",
        "lib/pack/mine.py": """
            from helper import SHIFT

            def f(samples, rng, word, size):
                assert (word, size) == ("0110", 2**-50)
                return SHIFT + rng.random(samples)
        """,
        "more/helper.py": "SHIFT = 5",
        "script.py": """
            import sys
            sys.path += ["lib", "more"]
            from pack.mine import f
            from sweeping import sweep
            sweep(f, parameters={"word": "0110", "size": 2**-50})
        """,
    }
    ended = run_script(tmp_path / "sender", files)
    assert ended.returncode == 0, ended.stderr
    sent = xr.open_zarr(tmp_path / "sender/out/observables/mine.zarr").load()
    assert str(tmp_path) not in json.dumps(sent.attrs)
    shutil.rmtree(tmp_path / "sender")

    write(tmp_path / "receiver", json.loads(sent.attrs["modules"]))
    again = Sweep(tmp_path / "receiver", json.loads(sent.attrs["config"]) | {"output": "out"})
    again.write = lambda: again.file.write_text(json.dumps(again.config))
    xr.testing.assert_equal(results(again), sent)
