"""What `scca.evolve` takes and refuses, and how it behaves in a long call."""

import signal
import subprocess
import sys
import tracemalloc

import numpy as np
import pytest
import xarray as xr

import scca
from scca.automaton.whole_rings import brickwork

SITES = np.random.default_rng(0).integers(-2, 3, (11, 14), np.int8)


def evolved(sites, **changes):
    return scca.evolve(sites, **{"gamma": 0.4, "t": [2, 9], "seed": 1} | changes)


def test_any_type_and_memory_order_gives_the_same_result_and_stays_unchanged():
    read_only = SITES.copy()
    read_only.flags.writeable = False
    forms = [
        SITES.tolist(),
        SITES.astype(float),
        SITES.astype(">i4"),
        np.asfortranarray(SITES),
        SITES.repeat(2, axis=1)[:, ::2],
        read_only,
        xr.DataArray(SITES.T, dims=("x", "sample")),
    ]
    before = SITES.copy()
    for form in forms:
        xr.testing.assert_identical(evolved(form, t=np.array([9.0, 2.0])), evolved(SITES))
    assert (before == SITES).all()


@pytest.mark.parametrize("first_x", [-7, -6, 1, 100])
def test_a_labelled_ring_keeps_its_labels_and_its_origin(first_x):
    x = first_x + np.arange(14)
    labelled = xr.DataArray(SITES[:, x % 14], {"sample": np.arange(11) + 5, "x": x})
    result = evolved(labelled)
    plain = evolved(SITES)
    assert result.x.values.tolist() == x.tolist()
    assert result["sample"].values.tolist() == list(range(5, 16))
    assert (result.sites.values == plain.sites.values[..., x % 14]).all()
    assert (result.current.values == plain.current.values).all()


def test_one_time_is_a_scalar_coordinate_and_its_sites_can_go_on():
    result = evolved(SITES, gamma=1, t=3)
    assert result.sites.dims == ("sample", "x")
    assert result.t.ndim == 0
    later = evolved(result.sites, gamma=1, t=[4])
    assert (later.sites.values == evolved(SITES, gamma=1, t=[7]).sites.values).all()


@pytest.mark.parametrize(
    ("sites", "changes", "message"),
    [
        ([1, 0, 1], {}, "even length"),
        ([], {}, "sites must be one configuration"),
        (np.zeros((2, 2, 2)), {}, "sites must be one configuration"),
        ([[1, 0], [1]], {}, "sites must be"),
        ([1, 128], {}, "-128 to 127, but has the value 128"),
        (np.array([1, 200], np.uint8), {}, "has the value 200"),
        ([1, 0.5], {}, "has the value 0.5"),
        ([1, np.nan], {}, "has the value nan"),
        ([1, 1j], {}, "complex"),
        (["1", "0"], {}, "sites must be"),
        (np.ma.array([1, 0], mask=[True, False]), {}, "masked"),
        (xr.DataArray(np.zeros((1, 2)), dims=("t", "x")), {}, "choose one time"),
        (xr.DataArray([1, 0], {"x": [3, 2]}), {}, "rise by 1"),
        (xr.Dataset(), {}, r"result\.sites"),
        (SITES, {"samples": 3}, "only a single one can be repeated"),
        ([1, 0], {"t": -1}, "t must be whole numbers .* has -1"),
        ([1, 0], {"t": [1, 2.5]}, "has 2.5"),
        ([1, 0], {"t": np.nan}, "has nan"),
        ([1, 0], {"t": []}, "t must be one time or a list"),
        ([1, 0], {"t": range(10**12)}, "t, with .* GB of memory"),
        ([1, 0], {"samples": 10**12}, "1000000000000 samples .* GB of memory"),
        ([1, 0], {"gamma": (0.5, 2)}, "gamma_minus must lie between"),
        ([1, 0], {"seed": "one"}, "seed must be"),
    ],
)
def test_bad_arguments_are_refused_by_name(sites, changes, message):
    with pytest.raises(ValueError, match=message):
        evolved(sites, **changes)


def test_the_work_needs_less_memory_than_the_input_and_the_result():
    sites = scca.initial_state(rho=0.5, b=0, length=4096, samples=4096, seed=1).values
    evolved(SITES)
    tracemalloc.start()
    try:
        result = evolved(sites, t=1)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert result.nbytes < peak < 1.5 * result.nbytes


ENDLESS = """
import os, signal, sys, threading, scca

def interrupt_once_the_kernel_runs(main):
    while sys._current_frames()[main].f_code.co_name != "_run_batch":
        pass
    os.kill(os.getpid(), signal.SIGINT)

signal.signal(signal.SIGINT, signal.default_int_handler)
scca.evolve([1, -1], gamma=0.5, t=1)
threading.Thread(target=interrupt_once_the_kernel_runs, args=[threading.get_ident()]).start()
scca.evolve([1, -1] * 5000, gamma=0.3, t=10**12, samples=100)
"""


def test_ctrl_c_stops_a_call_that_would_never_end():
    ended = subprocess.run([sys.executable, "-c", ENDLESS], capture_output=True, timeout=300)
    assert ended.returncode == -signal.SIGINT
    assert b"KeyboardInterrupt" in ended.stderr
    assert brickwork.run_layers.targetoptions["nogil"]
