"""The figures in the report's order, with their captions, and which of them a config gets."""

from collections.abc import Iterable
from pathlib import Path

from scca.config import Config
from scca.exact.limits import reach
from scca.model import outcomes, scope
from scca.model.grid import AXES, CASE, VARIANTS, Grid
from scca.model.scope import Feature
from scca.report.selection import Limits, choose
from scca.theory.laws import law_of

COLLAPSES = ["collapse", "collapse_2", "collapse_3", "collapse_4"]
SCANS = [f"scan_{dim}" for dim in (*AXES[:-1], CASE)]
DIFFUSIONS = [f"diffusion_{dim}" for dim in (*AXES[:-1], CASE)]
PHASES = [f"phases_{dim}" for dim in (*AXES[:-1], CASE) if dim not in VARIANTS]

_COLLAPSE = (
    "The rescaled distribution on logarithmic and linear scales, with P_typ and no free parameter. "
    "Bins with a relative error above 25% are left out, and many bins are thinned evenly."
)
CAPTIONS = {
    **dict.fromkeys(COLLAPSES, _COLLAPSE),
    "distance": "The distance to P_typ. The exact law's own distance is the finite-time "
    "correction. Near the dash-dotted lines, a simulated distance is mostly noise.",
    "kurtosis": "The excess kurtosis on its way to that of P_typ, which is 0 for a Gaussian.",
    "residuals": "Simulated against exact P(J|t). Neighbouring bins are correlated, so the "
    "residuals move in waves; the test for each point allows for that.",
    "variance": "The variance of the current, with the power law fitted in its window. "
    "An arrow leads to z at infinite t.",
    "local_z": "The exponent z between neighbouring times. A drift marks a crossover.",
    "cumulants": "The higher cumulants. Hollow points are unreliable, or within 2 errors of 0.",
    **dict.fromkeys(
        SCANS,
        "A scan. The exact z is fitted in the same window as the simulated one. The variance "
        "is rescaled with the predicted z, so its limit jumps where the regime changes.",
    ),
    "scgf": "The generating function. Its limit is the same for every Γ < 1, differs for free "
    "particles, and is unknown under bias or quenching. Hollow points are unreliable.",
    "scgf_approach": "The approach of F_t(λ) to its limit, slowest at small λ and large Γ.",
    "rate_function": "The rate function: λj − F_t(λ) at the current j that carries each λ. "
    "Across a first-order transition the points follow its convex hull.",
    "scgf_slope": "The slope of the generating function. It jumps at a first-order transition, "
    "has a corner at a second-order one, and is 0 on the flat branch.",
    "tails": "The far tails of the exact law, against the rate function. They lie above it by "
    "about log(t)/2t.",
    **dict.fromkeys(PHASES, "The dynamical phases, for every Γ < 1, no bias and nothing quenched."),
    "correlation": "The connected correlation of the charge. The x axis is linear near 0 and "
    "logarithmic beyond. A mean charge adds the ballistic peaks, on the single sites x = ±2t.",
    "peak": "The central peak, rescaled with its predicted weight, centre and width, against "
    "its predicted shape: a Gaussian, or the KPZ scaling function under biased scattering. "
    "There is no free parameter.",
    "peak_width": "The width of the central peak, with the power law fitted in its window. It has "
    "z = 2 or 3/2 even where the current has z = 1: κ₂ = Σ|x|C also grows when a peak moves.",
    **dict.fromkeys(DIFFUSIONS, "The Drude weight along a scan, and D where charge diffuses."),
    "profile": "The mean charge and the particles across a junction. Even sites hold movers "
    "from the left and odd sites those from the right, so each time has two branches.",
    "covariance": "The memory of the current. A stationary state follows fractional Brownian "
    "motion with H = 1/2z, so the ratio tends to ½ where z = 2. Quenched charges age instead. "
    "Their long-time form leaves out a constant, which shows at early t₁.",
    "hydrodynamics": "Above, J at five values of the particle current D, rescaled with the "
    "predicted mean bD and variance σ²(D), and no free parameter. Below, J alone, which is the "
    "mixture of those Gaussians. At b ≠ 0 the spread of bD slowly makes that a Gaussian too.",
    "family": "P_typ at b = 0, from single file to nearly free particles.",
    "spacetime": "One history of the automaton, drawn by the site-by-site rule.",
}


def names(config: Config) -> list[str]:
    """The figures that a config gets. They follow from it alone, being a rule's outputs."""
    grid = config.points
    states = choose(grid, Limits())[0].values()
    shown = [point for curves in states for _, point in curves]
    every = dict(grid.curves())
    fielded = {index: point for index, point in every.items() if scope.has(point, Feature.SPATIAL)}
    uniform = {index: point for index, point in fielded.items() if point.equilibrium}
    first_time = config.grid.t[0]
    solves = config.exact.enabled and first_time <= config.exact.max_t
    solved = solves and any(first_time <= reach(point) for point in every.values())
    tailed = solves and any(first_time <= reach(point, tails=True) for point in shown)
    junctions = any(law_of(point).has_phases and not point.equilibrium for point in every.values())
    fluctuating, spatial = (
        not all(outcomes.is_certain(point) for point in shown),
        config.spatial.enabled,
    )
    fields, over_t = fluctuating and any(config.lam), fluctuating and len(config.grid.t) > 1
    spreads = any(law_of(point).has_spreading_peak for point in uniform.values())

    wanted = {
        **dict.fromkeys([*COLLAPSES[: len(states)], "variance"], fluctuating),
        **dict.fromkeys(["local_z", "kurtosis"], over_t),
        "distance": any(law_of(point).z > 0 for point in shown),
        "residuals": fluctuating and solved and config.sampling.enabled,
        "cumulants": fluctuating and config.analysis.max_order > 4,
        **dict.fromkeys(["scgf", "scgf_approach", "rate_function"], fields),
        "scgf_slope": fields and not all(point.equilibrium for point in shown),
        "tails": fluctuating and tailed and config.exact.log_pmf,
        "correlation": spatial and any(point.rho_left for point in uniform.values()),
        **dict.fromkeys(["peak", "peak_width"], spatial and spreads),
        "profile": spatial and len(uniform) < len(fielded),
        "covariance": config.keeps_histories and over_t,
        "hydrodynamics": config.keeps_histories
        and any(law_of(point).has_variance_given for point in every.values()),
        "spacetime": True,
        "family": family_density(grid) is not None,
    }
    for dim in grid.swept:
        position = list(grid.sizes).index(dim)
        lines = {index[:position] + index[position + 1 :] for index in uniform}
        wanted[f"scan_{dim}"] = fluctuating
        wanted[f"phases_{dim}"] = junctions and dim not in VARIANTS
        wanted[f"diffusion_{dim}"] = spatial and len(lines) < len(uniform)
    return [name for name in CAPTIONS if wanted.get(name)]


def family_density(grid: Grid) -> float | None:
    """The density nearest to ½ of a state of the paper, with particles and vacancies."""
    uniform = (point for _, point in grid.curves() if point.equilibrium and not point.biased)
    inner = {point.rho_left for point in uniform if point.independent and 0 < point.rho_left < 1}
    return min(sorted(inner), key=lambda rho: abs(rho - 0.5), default=None)


def files(folder: Path, figures: Iterable[str]) -> list[Path]:
    """The files of some figures."""
    return [folder / f"{name}.{suffix}" for name in figures for suffix in ("png", "pdf")]


def make_room(config: Config, folder: Path) -> list[str]:
    """Remove the figures that only an earlier config had, and return the names of this one's."""
    wanted = names(config)
    for old in files(folder, CAPTIONS.keys() - wanted):
        old.unlink(missing_ok=True)
    return wanted
