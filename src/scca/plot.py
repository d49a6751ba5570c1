"""The figures of the report, for any selection from a sweep, in your own Matplotlib style.

Each function returns its Figure. With `ax`, it draws on those Axes instead of a new figure.
"""

from collections.abc import Callable
from typing import Any

import xarray as xr
from matplotlib import pyplot
from matplotlib.figure import Figure

from scca.model import scope
from scca.model.grid import VARIANTS, Grid
from scca.model.scope import Feature
from scca.report import (
    catalogue,
    deviations,
    distributions,
    illustrations,
    observable_figure,
    palette,
    ring_picture,
    scaling,
    scans,
    transitions,
    transport,
    two_times,
)
from scca.report.restoring import restored
from scca.report.selection import Limits, Selection, select
from scca.report.sheet import Sheet
from scca.support.errors import UserError

__all__ = [
    "collapse",
    "correlation",
    "covariance",
    "cumulants",
    "diffusion",
    "distance",
    "family",
    "hydrodynamics",
    "kurtosis",
    "local_z",
    "observable",
    "peak",
    "peak_width",
    "phases",
    "profile",
    "rate_function",
    "residuals",
    "scan",
    "scgf",
    "scgf_approach",
    "scgf_slope",
    "spacetime",
    "tails",
    "variance",
]

_LIMITS = Limits(states=9, curves=10, times=10)  # more than the report shows in one figure


def __dir__() -> list[str]:
    return __all__


def collapse(dataset: xr.Dataset, *, ax: Any = None) -> Figure:
    """The rescaled P(J|t) with P_typ. Each curve has two panels: logarithmic, and linear below."""
    return _draw(distributions.collapse, dataset, ax)


def distance(dataset: xr.Dataset, *, ax: Any = None) -> Figure:
    """The distance to P_typ against t. Each initial state has a panel."""
    return _draw(distributions.distance, dataset, ax)


def residuals(dataset: xr.Dataset, *, ax: Any = None) -> Figure:
    """Simulated against exact P(J|t). Each initial state has a panel."""
    return _draw(distributions.residuals, dataset, ax)


def variance(dataset: xr.Dataset, *, ax: Any = None) -> Figure:
    """κ₂ against t, with the sweep's fit. Each initial state has a panel."""
    return _draw(scaling.variance, dataset, ax)


def local_z(dataset: xr.Dataset, *, ax: Any = None) -> Figure:
    """z between neighbouring times. Each initial state has a panel."""
    return _draw(scaling.local_z, dataset, ax)


def kurtosis(dataset: xr.Dataset, *, ax: Any = None) -> Figure:
    """The excess kurtosis against t, with that of P_typ. Each initial state has a panel."""
    return _draw(scaling.kurtosis, dataset, ax)


def cumulants(dataset: xr.Dataset, *, ax: Any = None) -> Figure:
    """|κₙ| against t. Each even order from 4 on has a row, and each initial state a column."""
    return _draw(scaling.cumulants, dataset, ax)


def scan(dataset: xr.Dataset, axis: str | None = None, *, ax: Any = None) -> Figure:
    """z, the rescaled variance and the kurtosis against `axis`, in three panels.

    `axis` may be left out if only one is swept.
    """
    return _draw_along(scans.scan, dataset, axis, ax)


def scgf(dataset: xr.Dataset, *, ax: Any = None) -> Figure:
    """F_t(λ) at the last time, with F(λ). Each initial state has a panel."""
    return _draw(deviations.scgf, dataset, ax)


def scgf_slope(dataset: xr.Dataset, *, ax: Any = None) -> Figure:
    """F_t′(λ) at the last time, with F′(λ). Each initial state has a panel."""
    return _draw(deviations.scgf_slope, dataset, ax)


def tails(dataset: xr.Dataset, *, ax: Any = None) -> Figure:
    """The exact −log P(J|t)/t, with the rate function. Each initial state has a panel."""
    return _draw(deviations.tails, dataset, ax)


def phases(dataset: xr.Dataset, axis: str | None = None, *, ax: Any = None) -> Figure:
    """The dynamical phases over λ and a swept `axis` of the state.

    `axis` may be left out if it is the only one. Each place on the other axes has a panel.
    """

    def draw(sheet: Sheet, shown: Selection) -> Figure:
        grid = Grid.of_dataset(shown.dataset)
        if not any(scope.has(point, Feature.LARGE) for _, point in grid.curves()):
            scope.require(grid.point(0), Feature.LARGE)
        swept = [dim for dim in grid.swept if dim not in VARIANTS]
        return transitions.diagram(sheet, shown, _chosen_dim(grid, axis, swept))

    return _draw(draw, dataset, ax)


def scgf_approach(dataset: xr.Dataset, *, ax: Any = None) -> Figure:
    """F_t(λ) against t. Each initial state has a panel."""
    return _draw(deviations.scgf_approach, dataset, ax)


def rate_function(dataset: xr.Dataset, *, ax: Any = None) -> Figure:
    """The rate function at the last time, with its limit. Each initial state has a panel."""
    return _draw(deviations.rate_function, dataset, ax)


def correlation(dataset: xr.Dataset, *, ax: Any = None) -> Figure:
    """The correlation over x, at several times. Each curve in equilibrium has a panel."""
    return _draw(transport.correlation, dataset, ax)


def peak(dataset: xr.Dataset, *, ax: Any = None) -> Figure:
    """The collapse of the correlation's central peak. Each curve in equilibrium has a panel."""
    return _draw(transport.peak, dataset, ax)


def peak_width(dataset: xr.Dataset, *, ax: Any = None) -> Figure:
    """The width of the central peak against t. Each initial state in equilibrium has a panel."""
    return _draw(transport.peak_width, dataset, ax)


def diffusion(dataset: xr.Dataset, axis: str | None = None, *, ax: Any = None) -> Figure:
    """D and the Drude weight against `axis`, which is chosen as for `scan`, in two panels."""
    return _draw_along(transport.diffusion, dataset, axis, ax)


def profile(dataset: xr.Dataset, *, ax: Any = None) -> Figure:
    """The profiles at several times. Each bipartite curve has two panels: charge, and particles."""
    return _draw(transport.profile, dataset, ax)


def covariance(dataset: xr.Dataset, *, ax: Any = None) -> Figure:
    """Cov[J(t₁), J(t₂)]/κ₂(t₁) against t₂/t₁, where t₂ is the last `t_other`.

    Each initial state has a panel.
    """
    return _draw(two_times.covariance, dataset, ax)


def hydrodynamics(dataset: xr.Dataset, *, ax: Any = None) -> Figure:
    """The law of J at the last time.

    Each curve has two panels. One shows J at given particle currents, and the other J alone.
    """
    return _draw(two_times.hydrodynamics, dataset, ax)


def spacetime(dataset: xr.Dataset | xr.DataArray, *, ax: Any = None) -> Figure:
    """The sites against x and t, in one panel.

    For a result of `scca.evolve`, or its `sites`, it shows the first sample, with one colour for
    each species. For a sweep, it shows the world lines of one history for a curve of the selection.
    """
    if ring_picture.holds_rings(dataset):
        sheet = Sheet(pyplot.figure, ax)
        with palette.suited_to(sheet.users_axes):
            return ring_picture.picture(sheet, dataset)
    return _draw(illustrations.spacetime, dataset, ax)


def observable(dataset: xr.Dataset, *, ax: Any = None) -> Figure:
    """The mean and the variance of a user's observable, from its own dataset or a selection of it.

    They are drawn against t, or against the function's own dimension if it has one. A whole number
    gets a third panel, with its law at the last time.
    """
    sheet = Sheet(pyplot.figure, ax)
    with palette.suited_to(sheet.users_axes):
        return observable_figure.draw(sheet, dataset)


def family(dataset: xr.Dataset, *, ax: Any = None) -> Figure:
    """P_typ for a range of Γ, at b = 0 and a density of the selection, in two panels."""

    def draw(sheet: Sheet, shown: Selection) -> Figure:
        rho = catalogue.family_density(Grid.of_dataset(shown.dataset))
        if rho is None:
            raise UserError(
                "the family of P_typ needs an unbiased equilibrium state with 0 < rho < 1, "
                "and nothing quenched"
            )
        return illustrations.family(sheet, rho)

    return _draw(draw, dataset, ax)


def _draw_along(
    figure_of: Callable[[Sheet, Selection, str], Figure],
    dataset: xr.Dataset,
    axis: str | None,
    ax: Any,
) -> Figure:
    """Draw a figure along the swept axis that the user names."""

    def draw(sheet: Sheet, shown: Selection) -> Figure:
        grid = Grid.of_dataset(shown.dataset)
        return figure_of(sheet, shown, _chosen_dim(grid, axis, grid.swept))

    return _draw(draw, dataset, ax)


def _chosen_dim(grid: Grid, axis: str | None, swept: list[str]) -> str:
    """The dimension of a user's `axis`, which must be among `swept`. None means the only one."""
    if axis is not None and not isinstance(axis, str):
        raise UserError(f"axis must be a name, one of {swept}, but has type {type(axis).__name__}")
    if axis is None and len(swept) == 1:
        return swept[0]
    dim = grid.dim(str(axis))
    if dim not in swept:
        raise UserError(f"axis must be one that this selection sweeps, {swept}, but is {axis!r}")
    return dim


def _draw(figure_of: Callable[[Sheet, Selection], Figure], dataset: Any, ax: Any) -> Figure:
    """Draw a figure for a user's selection, on their Axes or on a new figure of pyplot."""
    sheet = Sheet(pyplot.figure, ax)
    shown = select(restored(dataset), _LIMITS)
    with palette.suited_to(sheet.users_axes):
        return figure_of(sheet, shown)
