"""Numbers that NumPy has made, and the samples that version 0.2 stored under them."""

import json
import tarfile

import numpy as np
import pytest
import xarray as xr
import yaml
from helpers import DATA, Sweep
from hypothesis import given
from hypothesis import strategies as st
from inprocess import merge

import scca
from scca.config import from_mapping
from scca.model.point import Point
from scca.model.rounding import meant
from scca.store import noise
from scca.store.series import Series

GRID = {"gamma": 0.5, "rho": 0.5, "b": 0, "t": 4}


@pytest.mark.parametrize(
    ("axis", "made", "typed"),
    [
        ("b", np.linspace(-0.9, 0.9, 7), [-0.9, -0.6, -0.3, 0, 0.3, 0.6, 0.9]),
        ("b", np.arange(-1, 1.005, 0.01), [k / 100 for k in range(-100, 101)]),
        ("rho", np.linspace(0, 1, 7), [k / 6 for k in range(7)]),
        ("rho", np.array([0.1, 0.35], np.float32), [0.1, 0.35]),
        ("gamma", 0.1 ** np.arange(8, 4, -1), [1e-8, 1e-7, 1e-6, 1e-5]),
        ("t", np.geomspace(4, 256, 7), [4, 8, 16, 32, 64, 128, 256]),
        ("gamma", {"start": 0, "stop": 0.7 - 0.4, "step": 0.1}, [0, 0.1, 0.2, 0.3]),
    ],
)
def test_an_axis_from_numpy_is_the_one_that_a_user_would_type(axis, made, typed):
    config = from_mapping({"grid": GRID | {axis: made}}, "")
    assert list(getattr(config.grid, axis)) == typed


def test_budgets_and_counting_fields_lose_their_noise_too():
    noisy = {"lam": np.arange(-20, 20, 0.1), "sampling": {"rings": 0.1**-6}}
    config = from_mapping({"grid": GRID} | noisy, "")
    assert list(config.lam) == [k / 10 for k in range(-200, 200)]
    assert config.sampling.rings == 10**6


def test_a_true_fraction_is_refused_with_its_digits():
    with pytest.raises(ValueError, match=r"8\.0000001 is fractional"):
        from_mapping({"grid": GRID | {"t": 8.0000001}}, "")


@given(st.floats(-20, 20))
def test_a_value_moves_by_noise_at_most_and_only_once(value):
    assert meant(value) == pytest.approx(value, rel=1e-7, abs=1e-12)
    assert meant(meant(value)) == meant(value)


def test_python_calls_take_the_value_that_is_meant():
    noisy = {"gamma": 0.1 + 0.2, "rho": (0.7, 0.1 * 7), "b": np.linspace(-0.9, 0.9, 7)[3]}
    clean = {"gamma": 0.3, "rho": (0.7, 0.7), "b": 0}
    assert scca.theory.p_typ(1, **noisy) == scca.theory.p_typ(1, **clean)
    xr.testing.assert_identical(
        scca.simulate(**noisy, t=np.geomspace(4, 256, 7)[1], rings=1, lam=0.1 * 6),
        scca.simulate(**clean, t=8, rings=1, lam=0.6),
    )


def test_what_was_stored_under_noisy_values_stays_in_use_and_can_be_extended(tmp_path):
    with tarfile.open(DATA / "noisy/store.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    sweep = Sweep(tmp_path, yaml.safe_load((DATA / "noisy/config.yaml").read_text()))
    assert sweep.status().count("2 of 2") == 3
    sweep.config["sampling"]["rings"] = 4096
    rules = ("simulate", "sample_rare", "solve_exact")
    sweep.run("--until", *rules)
    assert [sweep.rows_logged(rule) for rule in rules] == [2 * 32, 0, 0]

    sweep.config["sampling"]["rings"] = 2048
    sweep.config["grid"]["b"] = [0, 0.3]
    data = merge(sweep).sel(b=[0, 0.3], lam=0.6)
    for name, values in json.loads((DATA / "noisy/expected.json").read_text()).items():
        assert data[name].values.ravel() == pytest.approx(values, rel=1e-12)


def test_a_junction_that_noise_has_made_is_not_taken_for_equilibrium():
    junction = Series("exact_spatial", 1, Point(0.5, 0.5, 0.3, 0.1 + 0.2, 0.0, 0.0, 4))
    assert noise.series_id(junction.describe()) == junction.id
