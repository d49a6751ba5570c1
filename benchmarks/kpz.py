"""How close biased scattering comes to its KPZ limits, at Γ = (¾, ¼). Results go in results/."""

import numpy as np
import xarray as xr
from common import ROOT, row, sections, table
from matplotlib import pyplot

import scca
from scca.model.point import Point
from scca.report.text import measured
from scca.theory import biased

GAMMA = {"gamma_plus": 0.75, "gamma_minus": 0.25, "rho": 1}
UNIT = biased.unit(Point.of(gamma=(0.75, 0.25), rho=1, b=0, t=1))


def gap(one: xr.Dataset) -> str:
    """The largest |log₁₀ P/P_typ| within four decades of the top, if four are resolved."""
    pmf, typical = (one[key].values[one["pmf_reliable"].values] for key in ("pmf", "pmf_typ"))
    top = pmf > 1e-4 * pmf.max()
    return "" if top.all() else f"{abs(np.log10(pmf / typical))[top].max():.2f}"


def approach(name: str, data: xr.Dataset) -> None:
    """Print the moments of ξ and the distances to its law at each time, and then the limits."""
    for t in data["t"].values:
        one = data.sel(t=t)
        unit = UNIT * float(one["scale"])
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
    }
    found = {}
    for name, (state, rings) in runs.items():
        grid = GAMMA | state | {"t": [1024, 4096, 16384]}
        config = {"output": f"results/kpz-late-{name}", "seed": 1, "grid": grid, "lam": 0}
        found[name] = scca.run(config | {"sampling": {"rings": rings}}).squeeze()
    table("state", "t", "mean of ξ", "variance", "skewness", "total variation", "gap")
    for name, data in found.items():
        approach(name, data)
    table("state", "z", "verdict")
    for name, data in found.items():
        row(name, measured(float(data["z"]), float(data["z_err"])), data["z_verdict"].item())


def figure() -> None:
    """Draws docs/figures/kpz.png, from the sweeps of `make kpz`."""
    sweeps = (scca.run(ROOT / f"config/{name}.yaml") for name in ("kpz-step", "kpz"))
    step, stationary = (data.squeeze().sel(t=[256, 1024, 4096]) for data in sweeps)
    with pyplot.rc_context({"font.size": 8, "lines.markersize": 3, "legend.frameon": False}):
        sheet, panels = pyplot.subplots(2, 3, figsize=(9, 5.2), layout="constrained")
        scca.plot.collapse(step, ax=panels[:, 0])
        scca.plot.collapse(stationary.isel(case=0), ax=panels[:, 1])
        for case, axes in enumerate(panels[:, 2]):
            scca.plot.peak(stationary.isel(case=case), ax=axes)
        titles = "Step: Tracy–Widom", "Stationary: Baik–Rains", "Correlation: Prähofer–Spohn, ρ = 1"
        for axes, title in zip(panels[0], titles, strict=True):
            axes.set_title(title)
        panels[1, 2].set_title("The same with vacancies, ρ = ½")
        sheet.savefig(ROOT / "docs/figures/kpz.png", dpi=130)


if __name__ == "__main__":
    sections(late=late, figure=figure)
