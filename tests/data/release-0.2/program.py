"""The calls that the manual of version 0.2 added. It prints the results as JSON."""

import json

import numpy as np
import xarray as xr

import scca

FIGURES = """
    collapse scan variance local_z distance residuals scgf scgf_slope scgf_approach rate_function
    tails phases cumulants correlation peak peak_width diffusion profile spacetime family
"""


def plain(value):
    if isinstance(value, xr.Dataset):
        return {name: plain(value[name]) for name in value.variables}
    array = np.asarray(value)
    dims = list(getattr(value, "dims", ()))
    return {"dims": dims, "dtype": array.dtype.name, "values": array.tolist()}


state = {"gamma": 0.3, "rho": 0.6, "b": 0.2}
sides = {"gamma": 0.7, "rho": (0.8, 0.35), "b": (0.6, -0.2)}
biased = {"gamma": (0.75, 0.25), "rho": 1, "b": 0}
step = biased | {"b": (1, -1)}
exact, theory = scca.exact, scca.theory
grouped = scca.simulate(**state, t=3, rings=1, max_order=6, keep_groups=True)
counts = grouped.group_counts
results = {
    "simulate with groups": grouped,
    "simulate biased": scca.simulate(gamma=(0.8, 0.3), rho=0.6, b=0.2, t=6, rings=1, spatial=True),
    "simulate a step": scca.simulate(**step, t=300, rings=1).counts.sel(J=slice(100, 250)),
    "simulate a correlation": scca.simulate(**state, t=5, rings=1, spatial=True),
    "simulate a profile": scca.simulate(**sides, t=5, rings=1, spatial=True),
    "jackknife of a number": scca.jackknife(lambda p: float((p * abs(p.J)).sum()), counts),
    "jackknife of an array": scca.jackknife(lambda p: p.values[5:8], counts),
    "jackknife of a DataArray": scca.jackknife(lambda p: p.sel(J=[0, 1]), counts)[1],
    "exact.pmf biased": exact.pmf(**step, t=6),
    "exact.log_pmf": exact.log_pmf(**state, t=12),
    "exact.variance": exact.variance(**state, t=5000),
    "exact.cumulants": exact.cumulants(**state, t=16, max_order=6),
    "exact.scgf biased": exact.scgf([-1, 1], **biased, t=5),
    "exact.correlation": exact.correlation(**state, t=6),
    "exact.profile": exact.profile(**sides, t=6),
    "theory.p_typ two sides": theory.p_typ([0, 1], **sides),
    "theory.p_typ biased": theory.p_typ([0, 1], **biased),
    "theory.centre": theory.centre([16, 64], **step),
    "theory.cumulants": theory.cumulants(**state | {"b": 0}, max_order=6),
    "theory.variance biased": theory.variance([16, 256], **biased),
    "theory.scgf two sides": theory.scgf([-2, 0.5], **sides),
    "theory.rate_function two sides": theory.rate_function([0.1, 0.5], **sides),
    "theory.transitions": theory.transitions(**sides).lam,
    "kpz.tracy_widom": theory.kpz.tracy_widom([-3, -1.5, 0]),
    "kpz.baik_rains": theory.kpz.baik_rains([-1, 0, 1]),
    "kpz.scaling_function": theory.kpz.scaling_function([0, 0.5, 1]),
    "names in plot": [hasattr(scca.plot, name) for name in FIGURES.split()],
}
print(json.dumps({name: plain(value) for name, value in results.items()}))
