"""`scca.run` sweeps the very function that it is given, or says why it cannot."""

import json
import shutil
import subprocess
import sys

import pytest
import xarray as xr
from helpers import Sweep
from observable_sweeps import ALONE, GRID, results, write

MINE = """
import dataclasses, functools, logging, threading
from pathlib import Path
import numpy as np
import helper

SHIFT = 0
TABLE = {"factor": np.ones(2)}
CACHE = {}
HERE = Path(__file__).parent
LOG = logging.getLogger(__name__)
LOCK = threading.Lock()

@dataclasses.dataclass
class Model:
    level: float = 0
    floor = 0

    def height(self):
        return self.level + self.floor + helper.offset()

MODEL = Model()

def doubled(function):
    @functools.wraps(function)
    def wrapper(**arguments):
        return 2 * function(**arguments)
    return wrapper

def f(t, samples, extra=0):
    from late import LATE
    LOG.debug("%s %s", HERE, {"a", "b", "c"})
    with LOCK:
        if t not in CACHE:
            CACHE[t] = 1
    return np.full(samples, CACHE[t] * TABLE["factor"][0] + SHIFT + MODEL.height() + extra + LATE)

g = doubled(f)
"""
FILES = {
    "mine.py": MINE,
    "helper.py": "OFFSET = 0\n\ndef offset():\n    return OFFSET",
    "late.py": "LATE = 0",
}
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


def run_with(folder, *lines):
    """Run a script that has imported `MINE`."""
    script = "\n".join(["import helper, mine", "from sweeping import sweep", *lines])
    return run_script(folder, FILES | {"script.py": script})


def mean_in(folder):
    return xr.open_zarr(folder / "out/observables/mine.zarr")["cumulant"].sel(order=1).load()


def test_a_script_sweeps_its_own_decorated_function_after_trying_it(tmp_path):
    main = 'if __name__ == "__main__":\n    from sweeping import sweep\n    f(9, 1)\n    sweep(g)'
    ended = run_script(tmp_path, FILES | {"mine.py": MINE + main}, script="./mine.py")
    assert ended.returncode == 0, ended.stderr
    assert mean_in(tmp_path) == 2


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("SHIFT = 100", "another `SHIFT` in mine.py than this program has"),
        ("f = doubled(f)", "another `f` in mine.py"),
        ("def f(samples): ...", "another `f` in mine.py"),
    ],
)
def test_what_a_script_sets_only_as_a_script_is_refused(tmp_path, change, message):
    main = f'if __name__ == "__main__":\n    from sweeping import sweep\n    {change}\n    sweep(f)'
    ended = run_script(tmp_path, FILES | {"mine.py": MINE + main}, script="mine.py")
    assert message in ended.stderr
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("change", "name"),
    [
        ("helper.OFFSET = 1", "`OFFSET` in helper.py"),
        ("import late; late.LATE = 1", "`LATE` in late.py"),
        ("mine.TABLE['factor'][1] = 2", "`TABLE` in mine.py"),
        ("mine.MODEL.level = 1", "`MODEL` in mine.py"),
        ("mine.Model.floor = 1", "`MODEL` in mine.py"),
        ("mine.CACHE[4] = 2", "`CACHE` in mine.py"),
        ("mine.f.__defaults__ = (1,)", "`f` in mine.py"),
        ("open('helper.py', 'a').write(' + 1')", "`offset` in helper.py"),
    ],
)
def test_what_the_caller_has_changed_since_its_import_is_refused(tmp_path, change, name):
    ended = run_with(tmp_path, change, "sweep(mine.f)")
    assert f"would then have another {name}" in ended.stderr


def test_a_wrapper_that_has_no_name_in_the_file_is_refused(tmp_path):
    ended = run_with(tmp_path, "g = mine.doubled(mine.f)", "sweep(g)")
    assert "is a wrapped or an older f, to which mine.py gives no name" in ended.stderr
