"""The figures in the report's order, with their captions, and which of them a config gets.

Planning a run loads this module, so it must not import xarray, pandas or Matplotlib.
"""

from collections.abc import Iterable, Iterator
from pathlib import Path

from scca.config import Config
from scca.exact.limits import reach
from scca.model import scope
from scca.model.grid import AXES, CASE, VARIANTS, Grid
from scca.model.point import Point
from scca.model.scope import Feature
from scca.report.selection import Choice, Limits, choose, index_across
from scca.theory.laws import law_of

COLLAPSES = ["collapse", "collapse_2", "collapse_3", "collapse_4"]  # one for each state

# The figures along one dimension of the grid. Each table maps a figure's name to its dimension.
_DIMS = [dim for dim in (*AXES, CASE) if dim != "t"]
SCANS = {f"scan_{dim}": dim for dim in _DIMS}
DIFFUSIONS = {f"diffusion_{dim}": dim for dim in _DIMS}
PHASES = {f"phases_{dim}": dim for dim in _DIMS if dim not in VARIANTS}

_COLLAPSE = (
    "The rescaled distribution on logarithmic and linear scales, with P_typ and no free parameter. "
    "Bins with a relative error above 25% are left out, and many bins are thinned evenly."
)
CAPTIONS = {
    **dict.fromkeys(COLLAPSES, _COLLAPSE),
    "distance": "The distance to P_typ. The exact law's own distance is the finite-time "
    "correction. Near the dash-dotted lines, a simulated distance is mostly noise.",
    "kurtosis": "The excess kurtosis on its way to that of P_typ, which is 0 for a Gaussian. "
    "A star is its extrapolation to infinite t, unless that is withheld.",
    "residuals": "Simulated against exact P(J|t). Neighbouring bins are correlated, so the "
    "residuals move in waves; the test for each point allows for that.",
    "variance": "The variance of the current, with the power law fitted in its window. "
    "An arrow leads to z at infinite t.",
    "local_z": "The exponent z between neighbouring times. A drift marks a crossover.",
    "cumulants": "The higher cumulants. Hollow points are unreliable, or within 2 errors of 0.",
    **dict.fromkeys(
        SCANS,
        "A scan. Stars are extrapolated to infinite t, and should lie on the solid lines. "
        "The exact z is fitted in the same window as the simulated one. The variance "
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
    """The names of the figures that a config gets, in the order of the report.

    The figures are the outputs of a rule, so they must follow from the config alone.
    """
    if not config.has_built_ins:
        return []
    choice = choose(config.points, Limits())
    wanted = {"spacetime"}
    if family_density(config.points) is not None:
        wanted.add("family")
    if any(law_of(point).z > 0 for point in choice.points):
        wanted.add("distance")
    if choice.fluctuates:
        wanted.update(_of_typical_fluctuations(config, choice))
        wanted.update(_of_large_fluctuations(config, choice))
    wanted.update(_phase_diagrams(config.points))
    if config.spatial.enabled:
        wanted.update(_of_transport(config.points))
    if config.keeps_histories:
        wanted.update(_of_histories(config.points, choice))
    return [name for name in CAPTIONS if name in wanted]


def of_observable(name: str) -> str:
    """The name of an observable's figure, which has a rule of its own."""
    return f"observable_{name}"


def family_density(grid: Grid) -> float | None:
    """The density at which to draw the family of P_typ, or None if the grid has no suitable one.

    It is the density nearest to ½ among the grid's states that the paper treats, and that have both
    particles and vacancies.
    """
    densities = set()
    for point in _last_points(grid):
        is_in_paper = point.equilibrium and point.independent and not point.biased
        if is_in_paper and 0 < point.rho_left < 1:
            densities.add(point.rho_left)
    return min(sorted(densities), key=lambda rho: abs(rho - 0.5), default=None)


def files(folder: Path, figures: Iterable[str]) -> list[Path]:
    """The PNG and the PDF file of each of some figures."""
    return [folder / f"{name}.{suffix}" for name in figures for suffix in ("png", "pdf")]


def make_room(config: Config, folder: Path) -> list[str]:
    """Remove the figures that only an earlier config had, and return the names of this one's."""
    wanted = names(config)
    for old in files(folder, CAPTIONS.keys() - wanted):
        old.unlink(missing_ok=True)
    return wanted


def _of_typical_fluctuations(config: Config, choice: Choice) -> Iterator[str]:
    """The figures of P(J|t) and of its cumulants, for a config in which J fluctuates."""
    grid = config.points
    yield from COLLAPSES[: len(choice.by_state)]
    yield "variance"
    if len(config.grid.t) > 1:
        yield from ("local_z", "kurtosis")
    if config.sampling.enabled and _solves_any(config, _last_points(grid)):
        yield "residuals"
    if config.analysis.max_order > 4:
        yield "cumulants"
    yield from (name for name, dim in SCANS.items() if dim in grid.swept)


def _of_large_fluctuations(config: Config, choice: Choice) -> Iterator[str]:
    """The figures of F(λ) and of the rate function, for a config in which J fluctuates."""
    if any(lam != 0 for lam in config.lam):
        yield from ("scgf", "scgf_approach", "rate_function")
        if any(not point.equilibrium for point in choice.points):
            yield "scgf_slope"
    if config.exact.log_pmf and _solves_any(config, choice.points, tails=True):
        yield "tails"


def _phase_diagrams(grid: Grid) -> list[str]:
    """A phase diagram along each swept dimension of the state, if some junction has phases."""
    junctions = [point for point in _last_points(grid) if not point.equilibrium]
    if not any(law_of(point).has_phases for point in junctions):
        return []
    return [name for name, dim in PHASES.items() if dim in grid.swept]


def _of_transport(grid: Grid) -> Iterator[str]:
    """The figures of correlations and profiles, for a config that measures them."""
    spatial = {index: point for index, point in grid.curves() if scope.has(point, Feature.SPATIAL)}
    uniform = {index: point for index, point in spatial.items() if point.equilibrium}
    if any(point.rho_left > 0 for point in uniform.values()):
        yield "correlation"
    if any(law_of(point).has_spreading_peak for point in uniform.values()):
        yield from ("peak", "peak_width")
    if any(not point.equilibrium for point in spatial.values()):
        yield "profile"
    for name, dim in DIFFUSIONS.items():
        if dim in grid.swept:
            lines = {index_across(grid, dim, index) for index in uniform}
            if len(lines) < len(uniform):  # so some line along `dim` has two values to draw
                yield name


def _of_histories(grid: Grid, choice: Choice) -> Iterator[str]:
    """The figures of the histories, for a config that keeps them."""
    if choice.fluctuates and grid.sizes["t"] > 1:
        yield "covariance"
    if any(law_of(point).has_variance_given for point in _last_points(grid)):
        yield "hydrodynamics"


def _solves_any(config: Config, points: list[Point], *, tails: bool = False) -> bool:
    """Whether the exact law, or its tails, is computed at the first time of any of some curves."""
    first_time = config.grid.t[0]
    if not config.exact.enabled or first_time > config.exact.max_t:
        return False
    return any(first_time <= reach(point, tails=tails) for point in points)


def _last_points(grid: Grid) -> list[Point]:
    """The last point of each curve of a grid."""
    return [point for _, point in grid.curves()]
