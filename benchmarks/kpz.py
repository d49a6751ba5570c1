"""How close biased scattering comes to its KPZ limits, at Γ = (¾, ¼). Results go in results/.

In those limits J is its centre plus a multiple of a universal variable ξ. At this Γ the multiple is
negative, so J and ξ have opposite skewness.
"""

import numpy as np
import xarray as xr
from common import ROOT, row, sections, table
from matplotlib import pyplot

import scca
from scca.model.grid import Grid
from scca.report.text import measured
from scca.theory.laws import law_of

SHARED_AXES = {"gamma_plus": 0.75, "gamma_minus": 0.25, "rho": 1}
LATE_TIMES = [1024, 4096, 16384]
FIGURE_TIMES = [256, 1024, 4096]
FOUR_DECADES = 1e-4


def largest_gap(point: xr.Dataset) -> str:
    """The largest |log₁₀ P/P_typ| within four decades of the top, or "" if fewer are resolved."""
    reliable = point["pmf_reliable"].values
    pmf = point["pmf"].values[reliable]
    typical = point["pmf_typ"].values[reliable]
    near_top = pmf > FOUR_DECADES * pmf.max()
    if near_top.all():
        return ""
    gaps = abs(np.log10(pmf / typical))
    return f"{gaps[near_top].max():.2f}"


def print_moments(name: str, point: xr.Dataset, unit: float) -> None:
    """Print the moments of ξ at one time, and the distances to its law. `unit` is J over ξ."""
    mean, variance = point["cumulant"].values[:2]
    mean_error, variance_error = point["cumulant_err"].values[:2]
    row(
        name,
        point["t"].item(),
        measured((mean - float(point["centre"])) / unit, mean_error / -unit),
        measured(variance / unit**2, variance_error / unit**2),
        measured(-float(point["skewness"]), float(point["skewness_err"])),
        f"{float(point['distance']):.3f}",
        largest_gap(point),
    )


def print_limits(name: str, point: xr.Dataset, unit: float) -> None:
    """Print the mean, the variance and the skewness of ξ under P_typ. `unit` is J over ξ."""
    mean, variance = point["cumulant_typ"].values[:2]
    moments = [(mean - point["centre"]) / unit, variance / unit**2, -point["skewness_typ"]]
    cells = [f"{float(moment):z.4f}" for moment in moments]  # z writes −0 as 0
    row(name, "∞", *cells, "", "")


def print_approach(name: str, sweep: xr.Dataset) -> None:
    """Print a row for each time of a sweep of one curve, and then a row of the limits."""
    law = law_of(Grid.of_dataset(sweep).point(0))
    curve = sweep.squeeze()
    points = [curve.sel(t=t) for t in curve["t"].values]
    for point in points:
        print_moments(name, point, law.unit * float(point["scale"]))
    last = points[-1]
    print_limits(name, last, law.unit * float(last["scale"]))


def run_late(name: str, state: dict, rings: dict) -> xr.Dataset:
    """Run one initial state at the late times, or open its finished sweep."""
    config = {
        "output": f"results/kpz-late-{name}",
        "seed": 1,
        "grid": SHARED_AXES | state | {"t": LATE_TIMES},
        "lam": 0,
        "sampling": {"rings": rings},
    }
    return scca.run(config)


def late() -> None:
    """Goals: at t = 16384 the moments of ξ are within 0.04 of their limits, and z within 0.03. From
    t = 1024 on, the histograms follow the laws over four decades, with a gap that shrinks."""
    sweeps = {
        "step": run_late("step", {"b_left": 1, "b_right": -1}, {16384: 2**17, "default": 2**22}),
        "stationary": run_late("stationary", {"b": 0}, {1024: 2**16, "default": 2**13}),
        "flat": run_late("flat", {"b": 0, "quenched": "both"}, {1024: 2**16, "default": 2**13}),
    }
    table("state", "t", "mean of ξ", "variance", "skewness", "total variation", "gap")
    for name, sweep in sweeps.items():
        print_approach(name, sweep)
    table("state", "z", "verdict")
    for name, sweep in sweeps.items():
        row(name, measured(sweep["z"].item(), sweep["z_err"].item()), sweep["z_verdict"].item())


def run_for_figure(config_file: str) -> xr.Dataset:
    """Run one of the shipped configs, and select the times that the figure shows."""
    sweep = scca.run(ROOT / "config" / config_file)
    return sweep.squeeze().sel(t=FIGURE_TIMES)


def figure() -> None:
    """Draws docs/figures/kpz.png, from the sweeps of `make kpz`."""
    domain_wall = run_for_figure("kpz-step.yaml")
    flat = run_for_figure("kpz-flat.yaml")
    stationary = run_for_figure("kpz.yaml")
    collapses = {
        "Step: Tracy–Widom GUE": domain_wall,
        "Flat: Tracy–Widom GOE": flat,
        "Stationary: Baik–Rains": stationary.isel(case=0),
    }
    peaks = {
        "Correlation: KPZ peak, ρ = 1": stationary.isel(case=0),
        "The same at ρ = ½": stationary.isel(case=1),
    }
    with pyplot.rc_context({"font.size": 8, "lines.markersize": 3, "legend.frameon": False}):
        whole, panels = pyplot.subplots(2, 4, figsize=(11, 5.2), layout="constrained")
        *collapse_columns, peak_column = panels.T
        for column, (title, curve) in zip(collapse_columns, collapses.items(), strict=True):
            scca.plot.collapse(curve, ax=column)
            column[0].set_title(title)
        for axes, (title, curve) in zip(peak_column, peaks.items(), strict=True):
            scca.plot.peak(curve, ax=axes)
            axes.set_title(title)
        whole.savefig(ROOT / "docs/figures/kpz.png", dpi=130)


if __name__ == "__main__":
    sections(late=late, figure=figure)
