"""Every call that the manual of the release lists. It prints the results as JSON."""

import json

import numpy as np
import xarray as xr

import scca


def plain(value):
    if isinstance(value, xr.Dataset):
        return {name: plain(value[name]) for name in value.variables}
    array = np.asarray(value)
    numbers = np.stack([array.real, array.imag]) if np.iscomplexobj(array) else array
    return {
        "dims": list(getattr(value, "dims", ())),
        "dtype": array.dtype.name,
        "values": numbers.tolist(),
    }


state = {"gamma": 0.3, "rho": 0.6, "b": 0.2}
neutral = state | {"b": 0}
sides = {"gamma": 0.7, "rho": (0.8, 0.35), "b": (0.6, -0.2)}
lattice = {"gamma": 0.25, "x": 12, "t": 9}
options = {"length": 40, "seed": 7, "lam": [-1, 0.5], "rare_samples": 16384}
exact, theory = scca.exact, scca.theory
results = {
    "simulate": scca.simulate(**state, t=6, rings=20000),
    "simulate with every option": scca.simulate(**state, t=6, rings=3000, **options),
    "simulate two sides": scca.simulate(**sides, t=5, rings=3000, rare_samples=1),
    "simulate packed": scca.simulate(**state, t=400, rings=1).counts.sel(J=slice(-40, 40)),
    "exact.pmf": exact.pmf(**state, t=20),
    "exact.pmf two sides": exact.pmf(**sides, t=5),
    "exact.cumulants": exact.cumulants(**state, t=64),
    "exact.scgf": exact.scgf([-2, 0, 2], **sides, t=30),
    "exact.scgf of a number": exact.scgf(1.5, **state, t=30),
    "theory.p_typ": theory.p_typ([0, 1, 3], **neutral),
    "theory.cumulants": theory.cumulants(**neutral),
    "theory.variance": theory.variance([16, 256], **state),
    "theory.scgf": theory.scgf([-1, 0.5], **state),
    "theory.rate_function": theory.rate_function([0.5, 1.5], **state),
    "six_vertex.generating_function": exact.six_vertex.generating_function(1 + 2j, **lattice),
    "six_vertex.log_generating_function": exact.six_vertex.log_generating_function(1.7, **lattice),
    "six_vertex.pmf": exact.six_vertex.pmf(**lattice),
    "six_vertex.trace": exact.six_vertex.trace(2, **lattice),
    "asymptotic trace": theory.six_vertex.trace(2, **lattice),
    "asymptotic log_generating_function": theory.six_vertex.log_generating_function(1.7, **lattice),
    "asymptotic ballistic_rate": theory.six_vertex.ballistic_rate([0.2, 1], gamma=0.25),
}
print(json.dumps({name: plain(value) for name, value in results.items()}))
