"""How close biased scattering comes to its KPZ limits, at Γ = (¾, ¼). Results go in results/."""

import numpy as np
import xarray as xr
from common import ROOT, row, sections, table
from matplotlib import pyplot

import scca
from scca.model.grid import Grid
from scca.report.text import measured
from scca.theory.laws import law_of

GAMMA = {"gamma_plus": 0.75, "gamma_minus": 0.25, "rho": 1}


def gap(one: xr.Dataset) -> str:
    """The largest |log₁₀ P/P_typ| within four decades of the top, if four are resolved."""
    pmf, typical = (one[key].values[one["pmf_reliable"].values] for key in ("pmf", "pmf_typ"))
    top = pmf > 1e-4 * pmf.max()
    return "" if top.all() else f"{abs(np.log10(pmf / typical))[top].max():.2f}"


def approach(name: str, sweep: xr.Dataset) -> None:
    """Print the moments of ξ and the distances to its law at each time, and then the limits."""
    data, first = sweep.squeeze(), law_of(Grid.of_dataset(sweep).point(0)).unit
    for t in data["t"].values:
        one = data.sel(t=t)
        unit = first * float(one["scale"])
        kappa, error = one["cumulant"].values, one["cumulant_err"].values
        row(
            name,
            t,
            measured((kappa[0] - float(one["centre"])) / unit, error[0] / -unit),
            measured(kappa[1] / unit**2, error[1] / unit**2),
            measured(-float(one["skewness"]), float(one["skewness_err"])),
            f"{float(one['distance']):.3f}",
            gap(one),
        )
    limit = one["cumulant_typ"].values
    values = (limit[0] - one["centre"]) / unit, limit[1] / unit**2, -one["skewness_typ"]
    row(name, "∞", *(f"{round(float(value), 4) + 0:.4f}" for value in values), "", "")


def late() -> None:
    """Goals: at t = 16384 the moments of ξ are within 0.04 of their limits, and z within 0.03. From
    t = 1024 on, the histograms follow the laws over four decades, with a gap that shrinks."""
    runs = {
        "step": ({"b_left": 1, "b_right": -1}, {16384: 2**17, "default": 2**22}),
        "stationary": ({"b": 0}, {1024: 2**16, "default": 2**13}),
        "flat": ({"b": 0, "quenched": "both"}, {1024: 2**16, "default": 2**13}),
    }
    found = {}
    for name, (state, rings) in runs.items():
        grid = GAMMA | state | {"t": [1024, 4096, 16384]}
        config = {"output": f"results/kpz-late-{name}", "seed": 1, "grid": grid, "lam": 0}
        found[name] = scca.run(config | {"sampling": {"rings": rings}})
    table("state", "t", "mean of ξ", "variance", "skewness", "total variation", "gap")
    for name, data in found.items():
        approach(name, data)
    table("state", "z", "verdict")
    for name, data in found.items():
        row(name, measured(data["z"].item(), data["z_err"].item()), data["z_verdict"].item())


def figure() -> None:
    """Draws docs/figures/kpz.png, from the sweeps of `make kpz`."""
    sweeps = (scca.run(ROOT / f"config/kpz{end}.yaml") for end in ("-step", "-flat", ""))
    step, flat, stationary = (data.squeeze().sel(t=[256, 1024, 4096]) for data in sweeps)
    with pyplot.rc_context({"font.size": 8, "lines.markersize": 3, "legend.frameon": False}):
        sheet, panels = pyplot.subplots(2, 4, figsize=(11, 5.2), layout="constrained")
        laws = {
            "Step: Tracy–Widom GUE": step,
            "Flat: Tracy–Widom GOE": flat,
            "Stationary: Baik–Rains": stationary.isel(case=0),
        }
        for column, (title, data) in zip(panels.T, laws.items(), strict=False):
            scca.plot.collapse(data, ax=column)
            column[0].set_title(title)
        titles = "Correlation: KPZ peak, ρ = 1", "The same at ρ = ½"
        for case, (axes, title) in enumerate(zip(panels[:, 3], titles, strict=True)):
            scca.plot.peak(stationary.isel(case=case), ax=axes)
            axes.set_title(title)
        sheet.savefig(ROOT / "docs/figures/kpz.png", dpi=130)


if __name__ == "__main__":
    sections(late=late, figure=figure)
