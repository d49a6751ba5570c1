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


def shipped() -> tuple[xr.Dataset, xr.Dataset]:
    """The sweeps of `make kpz`: the step, and the stationary states."""
    step, stationary = (scca.run(ROOT / f"config/{name}.yaml") for name in ("kpz-step", "kpz"))
    return step.squeeze(), stationary.squeeze()


def moments(name: str, data: xr.Dataset) -> None:
    """Print the mean, the variance and the skewness of ξ at each time, and then their limits."""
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
        )
    limit = one["cumulant_typ"].values
    values = (limit[0] - one["centre"]) / unit, limit[1] / unit**2, -one["skewness_typ"]
    row(name, "∞", *(f"{round(float(value), 4) + 0:.4f}" for value in values))


def late() -> None:
    """Goals: at t = 16384 the moments of ξ are within 0.04 of their limits, and z within 0.03."""
    runs = {
        "step": ({"b_left": 1, "b_right": -1}, {16384: 2**17, "default": 2**18}),
        "stationary": ({"b": 0}, {1024: 2**16, "default": 2**13}),
    }
    found = {}
    for name, (state, rings) in runs.items():
        grid = GAMMA | state | {"t": [1024, 4096, 16384]}
        config = {"output": f"results/kpz-late-{name}", "seed": 1, "grid": grid, "lam": 0}
        found[name] = scca.run(config | {"sampling": {"rings": rings}}).squeeze()
    table("state", "t", "mean of ξ", "variance", "skewness")
    for name, data in found.items():
        moments(name, data)
    table("state", "z", "verdict")
    for name, data in found.items():
        row(name, measured(float(data["z"]), float(data["z_err"])), data["z_verdict"].item())


def decades() -> None:
    """Goal: the histograms follow the laws over four decades, and the gap shrinks. The gap is the
    largest |log₁₀ P/P_typ| among the resolved bins within four decades of the top."""
    step, stationary = shipped()
    table("state", "t", "decades resolved", "gap", "total variation")
    for name, data in {"step": step, "stationary": stationary.isel(case=0)}.items():
        for t in data["t"].values:
            one = data.sel(t=t)
            pmf, typical = (
                one[key].values[one["pmf_reliable"].values] for key in ("pmf", "pmf_typ")
            )
            gap = abs(np.log10(pmf / typical))[pmf > 1e-4 * pmf.max()].max()
            distance = measured(float(one["distance"]), float(one["distance_err"]))
            row(name, t, np.log10(pmf.max() / pmf.min()), gap, distance)


def figure() -> None:
    """Draws docs/figures/kpz.png."""
    step, stationary = (data.sel(t=[256, 1024, 4096]) for data in shipped())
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
    sections(late=late, decades=decades, figure=figure)
