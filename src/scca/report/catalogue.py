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
    "The distribution of the rescaled current at several times, on a logarithmic and on a linear "
    "scale. It should approach the solid line, which is the predicted limit P_typ and has no free "
    "parameter. Points with a relative error above 25% are left out, and crowded ones are thinned "
    "evenly."
)
CAPTIONS = {
    **dict.fromkeys(COLLAPSES, _COLLAPSE),
    "distance": (
        "How far the distribution of the current is from its predicted limit P_typ. The distance "
        "of the exact distribution is the true correction at finite t. The dash-dotted lines show "
        "what sampling noise alone would give, so a simulated distance near them is mostly noise."
    ),
    "kurtosis": (
        "The excess kurtosis of the current, which is 0 for a Gaussian, approaches that of the "
        "predicted limit P_typ. A star is its extrapolation to infinite t. There is no star if "
        "the run cannot support an extrapolation."
    ),
    "residuals": (
        "The simulated minus the exact probability P(J|t), in units of the simulation's error. "
        "About 95% of the points should lie in the shaded band. Neighbouring values of J are "
        "correlated, so the points move in waves. The test against the exact distribution allows "
        "for that."
    ),
    "variance": (
        "The variance κ₂ of the current. The dashed line is the power law t^(1/z), over the times "
        "to which it is fitted. The legend gives the fitted z, and after an arrow its "
        "extrapolation to infinite t."
    ),
    "local_z": (
        "The exponent z from the growth of the variance between two neighbouring times. If it "
        "drifts, the variance is still crossing over from one power law to another."
    ),
    "cumulants": (
        "The magnitudes of the higher cumulants of the current, with fitted power laws. Hollow "
        "points are unreliable, or within 2 errors of 0."
    ),
    **dict.fromkeys(
        SCANS,
        "How z, the rescaled variance and the excess kurtosis depend on one parameter. Stars are "
        "extrapolated to infinite t, and should lie on the solid lines, which are the "
        "predictions. The exact z is fitted over the same times as the simulated one. The "
        "variance is rescaled with the predicted z, so its limit jumps where that z changes.",
    ),
    "scgf": (
        "The generating function F_t(λ) = log⟨exp(λJ)⟩/t, with its predicted limit F(λ). That "
        "limit is the same for every Γ < 1, and differs at Γ = 1, where particles move freely. "
        "None is known for biased scattering or a quenched state. Hollow points are unreliable."
    ),
    "scgf_approach": (
        "How the generating function F_t(λ) approaches its limit as t grows. The approach is "
        "slowest at small λ and large Γ."
    ),
    "rate_function": (
        "The rate function I(j): the probability that J = jt decays as exp(−t I(j)). Each λ gives "
        "one point, at j = dF_t/dλ and the height λj − F_t(λ). Across a first-order transition, "
        "such points follow the convex hull of I instead of I itself."
    ),
    "scgf_slope": (
        "The slope of the generating function, which is the mean of J/t under the weight exp(λJ). "
        "At long times it jumps at a first-order transition, has a corner at a second-order one, "
        "and is 0 where F(λ) is flat."
    ),
    "tails": (
        "The far tails of the exact distribution, drawn as −log P(J|t)/t, with their limit, the "
        "rate function I(j). At a finite time they lie above it by about log(t)/2t."
    ),
    **dict.fromkeys(
        PHASES,
        "The predicted dynamical phases. The colour says what dominates ⟨exp(λJ)⟩: a surplus of "
        "particles from the left, one from the right, or none. The diagram holds for every Γ < 1, "
        "if the scattering is unbiased and nothing is quenched.",
    ),
    "correlation": (
        "The connected correlation C(x, t) of the charges on two sites that are x apart in space "
        "and t apart in time. The x axis is linear near 0 and logarithmic beyond. A mean charge "
        "b ≠ 0 adds ballistic peaks, on the single sites x = ±2t."
    ),
    "peak": (
        "The central peak of the charge's correlation, rescaled with its predicted weight, centre "
        "and width. The solid line is its predicted shape: a Gaussian, or the Kardar–Parisi–Zhang "
        "scaling function under biased scattering. There is no free parameter."
    ),
    "peak_width": (
        "The width of the correlation's central peak, with the fitted power law t^(1/z). The "
        "width has z = 2 or 3/2 even where the current has z = 1. The reason is that the "
        "current's variance equals Σ|x|C(x, t), which also grows when a peak moves without "
        "spreading."
    ),
    **dict.fromkeys(
        DIFFUSIONS,
        "How transport depends on one parameter. The Drude weight measures the ballistic "
        "spreading of the charge. The diffusion constant D, which is shown if the charge "
        "diffuses, measures the spreading of the correlation's central peak.",
    ),
    "profile": (
        "The mean charge and the density of particles, after two different halves are joined. "
        "Even sites hold what moves right and odd sites what moves left, so each time has two "
        "branches."
    ),
    "covariance": (
        "How much the current at a time t₂ remembers of the current at an earlier time t₁. In a "
        "stationary state it follows fractional Brownian motion with the Hurst exponent 1/2z, so "
        "this ratio tends to ½ where z = 2. A state with quenched charges is not stationary. Its "
        "predicted line leaves out a constant, which shows at early t₁."
    ),
    "hydrodynamics": (
        "The particle current J_p is the net number of particles that have crossed the origin. "
        "Above is the distribution of the charge current J at five values of J_p. It is rescaled "
        "with its predicted mean b J_p and variance σ²(J_p), with no free parameter. Below is the "
        "distribution of J by itself, which is a mixture of those Gaussians. At b ≠ 0, the "
        "fluctuations of b J_p slowly make that mixture Gaussian too."
    ),
    "family": (
        "The predicted limit P_typ at b = 0, from Γ = 0, where particles never pass each other, "
        "to Γ near 1, where they move almost freely."
    ),
    "spacetime": (
        "One history of the automaton. Each line is the path of a particle or of a vacancy."
    ),
}


def names(config: Config) -> list[str]:
    """The names of the figures that a config gets, in the order of the report.

    The figures are the outputs of a rule, so they must follow from the config alone.
    """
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
