"""A new user's first run: nothing is compiled and nothing is stored.

`make test-newest` runs this on the newest Python, whose bytecode numba may compile differently.
"""

import ast

import numpy as np
import pytest
import yaml
from helpers import DATA, ROOT, Sweep
from released import assert_same, untouched, without_unreliable

pytestmark = pytest.mark.newest

RELEASE = DATA / "release-a34c2e4"


@pytest.fixture(scope="module")
def fresh(tmp_path_factory):
    """The pinned config, which has every kind of sample, run with an empty cache."""
    config = yaml.safe_load((RELEASE / "config.yaml").read_text())
    sweep = Sweep(tmp_path_factory.mktemp("fresh"), config)
    sweep.environment["XDG_CACHE_HOME"] = str(sweep.folder / "cache")
    sweep.run()
    return sweep


@pytest.fixture(scope="module")
def released(tmp_path_factory):
    return untouched(RELEASE.name, tmp_path_factory)


def kernels_in_the_source():
    """Each function that is marked with @kernel, as "module.function"."""
    names = set()
    for path in (ROOT / "src" / "scca" / "automaton").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            decorators = map(ast.unparse, getattr(node, "decorator_list", []))
            if "kernel" in decorators:
                names.add(f"{path.stem}.{node.name}")
    return names


def test_every_kernel_is_compiled(fresh):
    indexes = (fresh.folder / "cache").rglob("*.nbi")
    compiled = {index.name.split("-")[0] for index in indexes}
    assert "ring._sample" in compiled
    assert compiled == kernels_in_the_source()


@pytest.mark.parametrize("name", ["histograms.zarr", "histories.zarr"])
def test_the_samples_are_those_of_the_release(fresh, released, name):
    then = released.dataset(name)
    now = fresh.dataset(name)
    assert then.data_vars
    for key in then.data_vars:
        np.testing.assert_array_equal(now[key], then[key], err_msg=key)


@pytest.mark.parametrize("name", ["counts", "scgf", "correlation", "profile", "pmf_exact"])
def test_the_results_are_those_of_the_release(fresh, released, name):
    now = fresh.dataset()
    assert_same(now[name], without_unreliable(released.dataset(), now)[name], name)
