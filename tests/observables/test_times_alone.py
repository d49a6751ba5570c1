"""A grid with t alone runs only the observables, and nothing then speaks of the automaton."""

import re

import pytest
from observable_sweeps import results, sweep_of

WALK = "def f(t, samples, rng, gamma=7): return gamma + rng.binomial(t, 0.5, samples)"


def alone(folder, source=WALK, **keys):
    sweep = sweep_of(folder, source)
    sweep.config = {name: sweep.config[name] for name in ("output", "observables")}
    sweep.config |= {"grid": {"t": [4, 16]}} | keys
    return sweep


def test_a_whole_run_says_nothing_of_the_automaton(tmp_path):
    sweep = alone(tmp_path, "def f(t, samples, rng): return rng.binomial(t, 0.5, samples)")
    said = sweep.run() + sweep.status()
    found = sweep.dataset("observables/mine.zarr")
    assert found["cumulant"].dims == ("t", "order")
    assert (abs(found["cumulant"] - found["t"] / 2) < 4 * found["cumulant_err"]).sel(order=1).all()

    page = (sweep.output / "report.html").read_text(encoding="utf-8")
    texts = [said, re.sub(r"base64,[^\"]*", "", page), str(found.attrs), str(found.coords)]
    texts += [str(sweep.dataset()), (sweep.output / "summary.csv").read_text()]
    texts += [str(path.relative_to(sweep.output)) for path in sweep.output.rglob("*")]
    assert not re.findall(r"Γ|ρ|gamma|\brho|\bb ?[=:]|automat", "\n".join(texts))
    assert "Finished" in said


def test_an_optional_argument_keeps_its_default_and_its_own_samples(tmp_path):
    sweep = alone(tmp_path)
    assert results(sweep)["value"].min() >= 7
    sweep.config["grid"] |= {"gamma": 0, "rho": 0, "b": 0}
    sweep.config |= {"sampling": {"enabled": False}, "exact": {"enabled": False}}
    assert results(sweep)["value"].min() < 7


@pytest.mark.parametrize(
    ("keys", "source", "message"),
    [
        ({}, "def f(t, samples, rng, rho): pass", "f needs rho, but the grid has only t"),
        ({"sampling": {"rings": 4096}}, WALK, "sampling needs gamma, rho and b in the grid"),
        ({"spatial": {"enabled": True}}, WALK, "spatial needs gamma, rho and b in the grid"),
        ({"grid": {"t": 4, "rho": 0.5}}, WALK, "the key gamma is missing"),
        ({"grid": {"t": 4, "quenched": "both"}}, WALK, "the key gamma is missing"),
        ({"observables": {}}, WALK, "the key gamma is missing"),
    ],
)
def test_what_needs_the_automaton_is_refused(tmp_path, keys, source, message):
    with pytest.raises(ValueError, match=message):
        alone(tmp_path, source, **keys).settings()
