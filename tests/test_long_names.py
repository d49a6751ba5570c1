"""Each variable and coordinate that a user gets has a `long_name` that can be read alone."""

import re

import pytest
import xarray as xr
from observable_sweeps import results, returning, sweep_of

import scca
from scca.analysis.variables import VARIABLES
from scca.model.coordinates import COORDINATES

STATE = {"gamma": 0.5, "rho": 0.5, "b": 0}
JUNCTION = {"gamma": 0.5, "rho": (0.55, 0.45), "b": (0.3, 0.9)}
RESULTS = {
    "simulate": lambda: scca.simulate(**JUNCTION, t=2, rings=1, spatial=True, keep_groups=True),
    "histories": lambda: scca.histories(**STATE, t=[1, 2], samples=1, quenched="both"),
    "initial_state": lambda: scca.initial_state(rho=0.5, b=0, length=4, seed=0),
    "evolve": lambda: scca.evolve([1, 0, 0, -1], gamma=0.5, t=[0, 1], seed=0),
    "exact.pmf": lambda: scca.exact.pmf(**STATE, t=2),
    "exact.log_pmf": lambda: scca.exact.log_pmf(**STATE, t=2),
    "exact.cumulants": lambda: scca.exact.cumulants(**STATE, t=2),
    "exact.correlation": lambda: scca.exact.correlation(**STATE, t=2),
    "exact.profile": lambda: scca.exact.profile(**JUNCTION, t=2),
    "exact.six_vertex.pmf": lambda: scca.exact.six_vertex.pmf(gamma=0.5, x=2, t=2),
    "theory.cumulants": lambda: scca.theory.cumulants(**STATE),
    "theory.transitions": lambda: scca.theory.transitions(**JUNCTION),
}
# Words that lean on a neighbour, and names of other variables such as `pmf_typ`.
LEANING = re.compile(r"\b(same|its|their|that|this|as for|[a-z]{2,}_[a-z]+|pmf|scgf)\b")


def check(long_names):
    """Check the long names of one dataset, given by the names of their variables."""
    assert len(set(long_names.values())) == len(long_names)
    for name, long_name in long_names.items():
        assert long_name, name
        assert not LEANING.search(long_name), name
        assert ("kurtosis" in name) == ("excess kurtosis" in long_name), name
        assert not re.search(r"(?<!diffusion constant )\bD\b", long_name), name


def check_data(data):
    dataset = data.to_dataset() if isinstance(data, xr.DataArray) else data
    check({name: one.attrs.get("long_name") for name, one in dataset.variables.items()})


def test_all_that_a_sweep_can_have():
    check(COORDINATES | {name: variable.long_name for name, variable in VARIABLES.items()})


@pytest.mark.parametrize("file", ["sweep.zarr", "histograms.zarr", "histories.zarr"])
def test_the_files_of_a_sweep(in_step, file):
    check_data(in_step.dataset(file))


@pytest.mark.parametrize("name", RESULTS)
def test_the_results_of_functions(name):
    check_data(RESULTS[name]())


def test_an_observable_that_is_a_whole_number(tmp_path):
    dataset = results(returning(tmp_path, "rng.integers(3, size=samples)"))
    assert {"value", "group", "counts"} < set(dataset.variables)
    check_data(dataset)


def test_an_observable_with_parameters_and_a_coordinate(tmp_path):
    source = """
        def f(samples, rng, shift, size):
            values = shift + size * rng.random((samples, 2))
            return xr.DataArray(values, {"site": [3, 4]}, ("sample", "site"))
    """
    dataset = results(sweep_of(tmp_path, source, parameters={"shift": [0, 1], "size": 2}))
    assert {"shift", "size", "site"} < set(dataset.coords)
    check_data(dataset)
