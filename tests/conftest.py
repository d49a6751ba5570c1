import fcntl
import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # before NumPy loads; the tests share out the cores

import pytest
from helpers import SMALL, Sweep
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture
def sweep(tmp_path):
    """The small config in a fresh folder, not yet run."""
    return Sweep(tmp_path, SMALL)


@pytest.fixture(scope="session")
def finished(tmp_path_factory):
    """The small config, run to its end on two workers. Tests must not change it."""
    base = tmp_path_factory.getbasetemp()
    shared = base.parent if "PYTEST_XDIST_WORKER" in os.environ else base
    sweep, said = Sweep(shared / "finished", SMALL), shared / "finished.txt"
    with (shared / "finished.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)  # pytest's workers make it once between them
        if not said.exists():
            said.write_text(sweep.run(), encoding="utf-8")
    sweep.first = said.read_text(encoding="utf-8")
    return sweep


@pytest.fixture
def rerun(finished, tmp_path):
    """A copy of the finished run."""
    return finished.copy_to(tmp_path)
