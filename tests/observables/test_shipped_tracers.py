"""The shipped tracer and that of the manual are right on every kind of grid."""

import runpy
from unittest import mock

import numpy as np
import pages
import pytest
from helpers import ROOT
from scipy import stats

import scca

T = 8
SAMPLES = 20_000
PLAIN = {"gamma": 0.5, "rho": 0.5, "b": 0, "quenched": "none"}
# Each has what it changes of the plain state, and what a careless function would simulate instead.
STATES = {
    "quenched": ({"quenched": "both"}, {"quenched": "none"}),
    "junction": ({"gamma": 0.8, "rho": (1, 0.1)}, {"length": 4 * T + 4}),
}


@pytest.fixture(params=["shipped", "manual"])
def displacement(request, tmp_path):
    pages.save_files("docs/observables.md", tmp_path)
    file = ROOT / "config/tracer.py" if request.param == "shipped" else tmp_path / "mine.py"
    return runpy.run_path(str(file))["displacement"]


def on_a_long_ring(state, **slips):
    """Displacements on a ring that surely is long enough. `slips` alter the initial state only."""
    sites = scca.initial_state(**state | {"length": 32 * T} | slips, samples=SAMPLES, seed=1)
    sites.loc[{"x": 0}] = 2
    return scca.evolve(sites, gamma=state["gamma"], t=T, seed=1).sites.idxmax("x")


@pytest.mark.parametrize("name", STATES)
def test_the_tracer_follows_the_state_of_the_grid(displacement, name):
    changes, slips = STATES[name]
    state = PLAIN | changes
    found = displacement(**state, t=T, samples=SAMPLES, rng=np.random.default_rng(2), start=0)
    assert stats.ks_2samp(found, on_a_long_ring(state)).pvalue > 1e-3
    assert stats.ks_2samp(found, on_a_long_ring(state, **slips)).pvalue < 1e-3


def test_under_a_bias_the_tracer_starts_from_the_stationary_state(displacement, monkeypatch):
    """The tag outranks every charge, so its own law would not show a wrong state."""
    evolve = mock.Mock(wraps=scca.evolve)
    monkeypatch.setattr(scca, "evolve", evolve)
    state = PLAIN | {"gamma": (0.75, 0.25), "rho": 1}
    displacement(**state, t=T, samples=SAMPLES, rng=np.random.default_rng(2), start=0)
    (sites,) = evolve.call_args.args
    stagger = 2 - np.sqrt(3)
    assert sites.sel(x=2).mean() == pytest.approx(stagger, abs=4 / np.sqrt(SAMPLES))
