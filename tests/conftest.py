import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # before NumPy loads; the tests share out the cores
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # or each command would compile scca again

import odd_sweeps
import pytest
import scripted
from helpers import SMALL, Sweep, once
from hypothesis import settings

from scca.functions import pool

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def share_odd_sweeps(tmp_path_factory):
    odd_sweeps.shared["folders"] = tmp_path_factory


@pytest.fixture(autouse=True)
def end_function_processes():
    """End the processes that a test has started for a user's function, as a run's end would."""
    yield
    pool.end()


@pytest.fixture
def sweep(tmp_path):
    """The small config in a fresh folder, not yet run."""
    return Sweep(tmp_path, SMALL)


@pytest.fixture(scope="session")
def finished(tmp_path_factory):
    """The small config, run to its end on two workers. Tests must not change it."""
    folder = once(tmp_path_factory, "finished", lambda folder: Sweep(folder, SMALL).run())
    return Sweep(folder, SMALL)


@pytest.fixture
def rerun(finished, tmp_path):
    """A copy of the finished run."""
    return finished.copy_to(tmp_path)


@pytest.fixture(scope="session")
def in_step(tmp_path_factory, finished):
    """The sweep of `scripted.py`. Tests must not change it."""
    folder = once(tmp_path_factory, "in step run", lambda folder: scripted.run(folder, finished))
    return Sweep(folder, scripted.IN_STEP)
