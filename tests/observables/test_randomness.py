"""Every call of a function has random numbers of its own, and they follow from its `rng` alone."""

import textwrap

import pytest
from inprocess import fill_store
from observable_sweeps import results, sweep_of

from scca.support.errors import Mistake

STATE = "rho=0.5, b=0, length=16"
DRAWN = f"sites = scca.initial_state({STATE}, samples=samples, seed=rng)"
CURRENT = "return scca.evolve(sites, gamma=0.5, t=t, seed=rng).current"
NOISE = "rng.random(samples)"


def with_body(folder, *lines, top="", **keys):
    """A sweep of a function with some lines. It loads the engine only if they use that."""
    body = textwrap.indent("\n".join(lines), "    ")
    return sweep_of(folder, f"import random, scca\n{top}\ndef f(t, samples, rng):\n{body}", **keys)


@pytest.mark.parametrize(
    ("lines", "culprit"),
    [
        ([DRAWN.replace("=rng", "=1"), CURRENT], "scca.initial_state"),
        ([DRAWN.replace("=rng", "=np.random.default_rng(t)"), CURRENT], "scca.initial_state"),
        ([DRAWN, CURRENT.replace("=rng", "=1")], "scca.evolve"),
        (
            [f"sites = [scca.initial_state({STATE}, seed=i)[0] for i in range(samples)]", CURRENT],
            "scca.initial_state",
        ),
        ([f"return {NOISE} + np.random.default_rng(1).random(samples)"], "default_rng"),
        ([f"return {NOISE} + [np.random.default_rng(i).random() for i in range(samples)]"], "def"),
        (["own = np.random.RandomState(1)", f"return {NOISE} + own.rand(samples)"], "`own` in f"),
        (["np.random.seed(1)", f"return {NOISE} + np.random.rand(samples)"], "np.random.seed"),
        (["random.seed(1)", f"return [x + random.random() for x in {NOISE}]"], "random.seed"),
    ],
)
def test_a_fixed_seed_for_what_each_sample_draws_is_refused(tmp_path, lines, culprit):
    with pytest.raises(Mistake, match=f"gives {culprit}.* a fixed seed, so every call repeats"):
        results(with_body(tmp_path, *lines))


@pytest.mark.parametrize(
    "lines",
    [
        [
            f"one = scca.initial_state({STATE}, seed=1)",
            "warm = scca.evolve(one, gamma=0.5, t=9, seed=1).sites",
            "wall = scca.initial_state(rho=1, b=(1, -1), length=16, samples=samples, seed=1)",
            "free = scca.evolve(wall, gamma=1, t=t, seed=1).current",
            "return free + scca.evolve(warm, gamma=0.5, t=t, samples=samples, seed=rng).current",
        ],
        [DRAWN.replace("=rng", "=int(rng.integers(2**32))"), CURRENT],
        [
            "disorder = np.random.default_rng(1).random(9)",
            "own = np.random.RandomState(2)",
            "np.random.seed(3)",
            "return rng.choice(disorder + own.rand(9) + np.random.rand(9), samples)",
        ],
        ["np.random.seed(rng.integers(2**32))", "return np.random.rand(samples)"],
        ["return [np.random.default_rng(x).random() for x in rng.integers(30, size=samples)]"],
        [f"return np.random.permutation({NOISE}) * (1 + 1e-15 * np.random.rand())"],
    ],
    ids=["one state", "a drawn seed", "a disorder", "a global seed", "a seed a site", "rounding"],
)
def test_a_fixed_seed_for_what_all_samples_share_is_allowed(tmp_path, lines):
    assert (results(with_body(tmp_path, *lines))["cumulant"].sel(order=2) > 0).all()


@pytest.mark.parametrize(
    ("top", "lines"),
    [
        ("OWN = np.random.default_rng(1)", [f"return {NOISE} + OWN.random(samples)"]),
        ("np.random.seed(1)", [f"return {NOISE} + np.random.rand(samples)"]),
        ("", [DRAWN.replace(", seed=rng", ""), CURRENT]),
        ("WALKERS = np.zeros(4096)", [f"WALKERS[:samples] += {NOISE}", "return WALKERS[:samples]"]),
    ],
)
def test_samples_that_do_not_follow_from_rng_are_refused(tmp_path, top, lines):
    with pytest.raises(Mistake, match="gave other samples when it got the same `rng` again"):
        results(with_body(tmp_path, *lines, top=top))


@pytest.mark.parametrize("shift", ["np.random.rand()", "int(os.environ['SHIFT'])"])
def test_processes_that_disagree_mix_no_samples(tmp_path, monkeypatch, shift):
    def sweep(**keys):
        top = f"import os\nSHIFT = {shift}"
        return with_body(tmp_path, f"return SHIFT + {NOISE}", top=top, **keys)

    monkeypatch.setenv("SHIFT", "0")
    fill_store(sweep())
    monkeypatch.setenv("SHIFT", "100")
    with pytest.raises(Mistake, match="gives other samples than another process did"):
        fill_store(sweep(samples=1024))
    assert results(sweep(samples=1024, version=2))["cumulant"].sel(order=2) < 0.1
