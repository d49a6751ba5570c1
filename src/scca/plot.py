"""The figures of the report, for any selection from a dataset, in your own Matplotlib style.

Each function takes a dataset of `scca.run` or `scca.simulate`, or any selection from one, and
returns its Figure. If the selection lacks a variable that the figure needs, the error names it.

The current J is the net charge that has crossed the origin from left to right by the time t. An
*initial state* is one choice of the density ρ and the mean charge b. A *curve* is one choice of all
the parameters, including the crossing probability Γ, at all times. `help(scca)` describes the
model.

Contents
--------
collapse, distance, residuals, family
    The distribution of J, against its predicted limit and against the exact solution.
variance, local_z, kurtosis, cumulants, scan
    The growth of the cumulants of J, and its dependence on a parameter.
scgf, scgf_slope, scgf_approach, rate_function, tails, phases
    The large fluctuations of J.
correlation, peak, peak_width, diffusion, profile
    The spreading of the charge in space.
covariance, hydrodynamics
    The current at two times, and at a given particle current.
spacetime
    A picture of one history.
observable
    The results of a function of your own.

How to read the figures
-----------------------
- Simulated values are markers. A marker is hollow if the sample is too small to trust it.
- Exact values are dotted lines with crosses.
- Fits are dashed lines. They are the fits of the whole sweep, whichever times you select.
- Predicted limits are solid lines.
- A value extrapolated to infinite t is a star. If scca withholds the value, there is no star.
- Each Γ has one colour of your colour cycle, and each time one colour of your colour map.
- Values of parameters are written in full, or as a fraction such as 1/3.

Beyond 9 initial states, or 10 curves or times in a panel, a figure shows a sample of them and says
so.

Your style and your Axes
------------------------
The figures follow your Matplotlib settings, but markers and dashes never come from your style. A
colour that would be lost on the panel's background is darkened or lightened, and a cycle of fewer
than six colours is extended. Text that does not fit is wrapped or made smaller.

With `ax`, a function draws on your Axes instead of a new figure. Give one Axes for each panel.
Create their figure with `layout="constrained"`, so that the labels have room.

Examples
--------
>>> import scca
>>> from matplotlib import pyplot
>>> result = scca.simulate(gamma=0.25, rho=0.5, b=0, t=16, rings=10_000)
>>> figure = scca.plot.collapse(result)
>>> len(figure.axes)
2
>>> pyplot.close(figure)
"""

from collections.abc import Callable
from typing import Any

import xarray as xr
from matplotlib import pyplot
from matplotlib.figure import Figure

from scca.model import scope
from scca.model.grid import VARIANTS, Grid
from scca.model.scope import Feature
from scca.report import catalogue
from scca.report.canvas import palette
from scca.report.canvas.sheet import Sheet
from scca.report.figures import (
    deviations,
    distributions,
    illustrations,
    needs,
    observable_figure,
    ring_picture,
    scaling,
    scans,
    transitions,
    transport,
    two_times,
)
from scca.report.figures.restoring import restored
from scca.report.selection import Limits, Selection, select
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
    """Draw the rescaled distribution of the current at several times, with its predicted limit.

    J is the net charge that has crossed the origin from left to right by the time t. The variance
    of J grows as t^(1/z), which defines the dynamical exponent z. P_typ is the predicted density of
    the rescaled current j = (J − centre)/t^(1/2z) at long times, where the centre is the drift of
    J. The data should approach it, with no free parameter. Bins with a relative error above 25% are
    left out, and many bins are thinned evenly.

    Parameters
    ----------
    dataset : xarray.Dataset
        A dataset of `scca.run` or `scca.simulate`, or any selection from one.
    ax : Axes or array of Axes, optional
        Your own Axes to draw on, one for each panel. By default a new figure is made.

    Returns
    -------
    matplotlib.figure.Figure
        The figure, with two panels for each curve, that is, for each choice of the parameters other
        than t. The upper one is logarithmic, and the lower one linear.
    """
    return _draw("collapse", distributions.collapse, dataset, ax)


def distance(dataset: xr.Dataset, *, ax: Any = None) -> Figure:
    """Draw the distance from the distribution of the current to its predicted limit, against t.

    J is the net charge that has crossed the origin from left to right by the time t. The limit is
    P_typ, the density of `scca.theory.p_typ`. The distance is the total variation, or the
    Wasserstein distance where P_typ has a sharp edge or an atom. A dash-dotted line shows the
    distance that sampling noise alone would give.

    Parameters
    ----------
    dataset : xarray.Dataset
        A dataset of `scca.run`, or any selection from one.
    ax : Axes or array of Axes, optional
        Your own Axes to draw on, one for each panel. By default a new figure is made.

    Returns
    -------
    matplotlib.figure.Figure
        The figure, with one panel for each initial state, that is, for each density ρ and mean
        charge b.
    """
    return _draw("distance", distributions.distance, dataset, ax)


def residuals(dataset: xr.Dataset, *, ax: Any = None) -> Figure:
    """Draw the simulated minus the exact probabilities of the current, in units of their errors.

    J is the net charge that has crossed the origin from left to right by the time t. Each curve is
    drawn at the last time that has both simulated and exact probabilities P(J|t). About 95% of the
    points should lie in the band of ±2 errors. Neighbouring points are correlated, so they move in
    waves.

    Parameters
    ----------
    dataset : xarray.Dataset
        A dataset of `scca.run`, or any selection from one. It must keep the orders 1 and 2 of the
        cumulants, with which J is standardised.
    ax : Axes or array of Axes, optional
        Your own Axes to draw on, one for each panel. By default a new figure is made.

    Returns
    -------
    matplotlib.figure.Figure
        The figure, with one panel for each initial state, that is, for each density ρ and mean
        charge b.
    """
    return _draw("residuals", distributions.residuals, dataset, ax)


def variance(dataset: xr.Dataset, *, ax: Any = None) -> Figure:
    """Draw the variance κ₂ of the current against t, with the fitted power law.

    J is the net charge that has crossed the origin from left to right by the time t. The variance
    of J grows as t^(1/z), which defines the dynamical exponent z. The legend gives the fitted z,
    and after an arrow its extrapolation to infinite t.

    Parameters
    ----------
    dataset : xarray.Dataset
        A dataset of `scca.run` with several times, or any selection from one.
    ax : Axes or array of Axes, optional
        Your own Axes to draw on, one for each panel. By default a new figure is made.

    Returns
    -------
    matplotlib.figure.Figure
        The figure, with one panel for each initial state, that is, for each density ρ and mean
        charge b.
    """
    return _draw("variance", scaling.variance, dataset, ax)


def local_z(dataset: xr.Dataset, *, ax: Any = None) -> Figure:
    """Draw the dynamical exponent z between each two neighbouring times.

    J is the net charge that has crossed the origin from left to right by the time t. The variance
    of J grows as t^(1/z), which defines the dynamical exponent z. The local z comes from the slope
    of the variance against t on logarithmic axes. If it drifts, the times are still in a crossover.

    Parameters
    ----------
    dataset : xarray.Dataset
        A dataset of `scca.run` with several times, or any selection from one.
    ax : Axes or array of Axes, optional
        Your own Axes to draw on, one for each panel. By default a new figure is made.

    Returns
    -------
    matplotlib.figure.Figure
        The figure, with one panel for each initial state, that is, for each density ρ and mean
        charge b.
    """
    return _draw("local_z", scaling.local_z, dataset, ax)


def kurtosis(dataset: xr.Dataset, *, ax: Any = None) -> Figure:
    """Draw the excess kurtosis κ₄/κ₂² of the current against t, with its predicted limit.

    J is the net charge that has crossed the origin from left to right by the time t. κₙ is its n-th
    cumulant, and a Gaussian has the excess kurtosis 0. A star at the tick marked ∞ is the
    extrapolation to infinite t, unless that is withheld.

    Parameters
    ----------
    dataset : xarray.Dataset
        A dataset of `scca.run` with several times, or any selection from one.
    ax : Axes or array of Axes, optional
        Your own Axes to draw on, one for each panel. By default a new figure is made.

    Returns
    -------
    matplotlib.figure.Figure
        The figure, with one panel for each initial state, that is, for each density ρ and mean
        charge b.
    """
    return _draw("kurtosis", scaling.kurtosis, dataset, ax)


def cumulants(dataset: xr.Dataset, *, ax: Any = None) -> Figure:
    """Draw the magnitudes of the higher cumulants κ₄, κ₆ and κ₈ of the current against t.

    J is the net charge that has crossed the origin from left to right by the time t. Each cumulant
    has its fitted power law. A marker is hollow if it is unreliable, or within 2 errors of 0.

    Parameters
    ----------
    dataset : xarray.Dataset
        A dataset of `scca.run` with several times, or any selection from one. κ₆ and κ₈ need a
        larger `analysis.max_order` in the config.
    ax : Axes or array of Axes, optional
        Your own Axes to draw on, one for each panel. By default a new figure is made.

    Returns
    -------
    matplotlib.figure.Figure
        The figure, with a row for each even order from 4 on, and a column for each initial state,
        that is, for each density ρ and mean charge b.
    """
    return _draw("cumulants", scaling.cumulants, dataset, ax)


def scan(dataset: xr.Dataset, axis: str | None = None, *, ax: Any = None) -> Figure:
    """Draw z, the rescaled variance and the excess kurtosis of the current against a parameter.

    J is the net charge that has crossed the origin from left to right by the time t. Its variance
    κ₂ grows as t^(1/z), which defines the dynamical exponent z. The rescaled variance is κ₂/t^(1/z)
    with the predicted z, and the excess kurtosis is κ₄/κ₂². Each is drawn at a finite time, and as
    a star for its extrapolation to infinite t, which should lie on the solid line of the
    prediction.

    The finite time is the last one, or the last with an exact distribution if that is earlier by at
    most a factor of 4. z is fitted in a window of times.

    Parameters
    ----------
    dataset : xarray.Dataset
        A dataset of `scca.run`, or any selection from one.
    axis : str, optional
        The swept parameter for the horizontal axis, such as "gamma", "rho" or "b". It may be left
        out if only one is swept.
    ax : Axes or array of Axes, optional
        Your own Axes to draw on, one for each panel. By default a new figure is made.

    Returns
    -------
    matplotlib.figure.Figure
        The figure, with three panels. That of z is left out if there are fewer than three times,
        unless you give `ax`.
    """
    return _draw_along("scan", scans.scan, dataset, axis, ax)


def scgf(dataset: xr.Dataset, *, ax: Any = None) -> Figure:
    """Draw the generating function F_t(λ) at the last time, with its predicted limit F(λ).

    J is the net charge that has crossed the origin from left to right by the time t.
    F_t(λ) = log⟨exp(λJ)⟩/t is its scaled cumulant generating function, at the counting field λ.
    Vertical lines mark the dynamical phase transitions, at which F is singular.

    Parameters
    ----------
    dataset : xarray.Dataset
        A dataset of `scca.run` or `scca.simulate`, or any selection from one.
    ax : Axes or array of Axes, optional
        Your own Axes to draw on, one for each panel. By default a new figure is made.

    Returns
    -------
    matplotlib.figure.Figure
        The figure, with one panel for each initial state, that is, for each density ρ and mean
        charge b. Quenched curves have panels of their own.
    """
    return _draw("scgf", deviations.scgf, dataset, ax)


def scgf_slope(dataset: xr.Dataset, *, ax: Any = None) -> Figure:
    """Draw the slope F_t′(λ) of the generating function at the last time, with its limit.

    J is the net charge that has crossed the origin from left to right by the time t.
    F_t(λ) = log⟨exp(λJ)⟩/t is its scaled cumulant generating function, at the counting field λ. The
    slope is the mean of J/t under the weight exp(λJ). Vertical lines mark the dynamical phase
    transitions. The limit of the slope jumps at one of first order, and has a corner at one of
    second order.

    Parameters
    ----------
    dataset : xarray.Dataset
        A dataset of `scca.run` or `scca.simulate`, or any selection from one.
    ax : Axes or array of Axes, optional
        Your own Axes to draw on, one for each panel. By default a new figure is made.

    Returns
    -------
    matplotlib.figure.Figure
        The figure, with one panel for each initial state, that is, for each density ρ and mean
        charge b. Quenched curves have panels of their own.
    """
    return _draw("scgf_slope", deviations.scgf_slope, dataset, ax)


def tails(dataset: xr.Dataset, *, ax: Any = None) -> Figure:
    """Draw the far tails of the exact distribution of the current, with the rate function.

    J is the net charge that has crossed the origin from left to right by the time t. The figure
    shows −log P(J|t)/t against j = J/t, at the last time that has exact tails. At long times it
    tends to the rate function I(j).

    Parameters
    ----------
    dataset : xarray.Dataset
        A dataset of `scca.run`, or any selection from one. It needs `exact.log_pmf` in the config.
    ax : Axes or array of Axes, optional
        Your own Axes to draw on, one for each panel. By default a new figure is made.

    Returns
    -------
    matplotlib.figure.Figure
        The figure, with one panel for each initial state, that is, for each density ρ and mean
        charge b. Quenched curves have panels of their own.
    """
    return _draw("tails", deviations.tails, dataset, ax)


def phases(dataset: xr.Dataset, axis: str | None = None, *, ax: Any = None) -> Figure:
    """Draw the predicted dynamical phases over the counting field λ and a parameter of the state.

    J is the net charge that has crossed the origin from left to right by the time t. F(λ) is the
    limit of log⟨exp(λJ)⟩/t at long times. A phase says what dominates that mean: a surplus of
    particles from the left, one from the right, or none. The lines are the transitions, at which F
    is singular. The diagram is the same for every crossing probability Γ < 1.

    Parameters
    ----------
    dataset : xarray.Dataset
        A dataset of `scca.run`, or any selection from one. Some curve must have unbiased scattering
        and nothing quenched.
    axis : str, optional
        The swept density or mean charge for the horizontal axis, such as "rho_left" or "b". It may
        be left out if only one is swept.
    ax : Axes or array of Axes, optional
        Your own Axes to draw on, one for each panel. By default a new figure is made.

    Returns
    -------
    matplotlib.figure.Figure
        The figure, with one panel for each choice of the initial state's other parameters.
    """

    def draw(sheet: Sheet, shown: Selection) -> Figure:
        grid = Grid.of_dataset(shown.dataset)
        if not any(scope.has(point, Feature.LARGE) for _, point in grid.curves()):
            scope.require(grid.point(0), Feature.LARGE)
        swept = [dim for dim in grid.swept if dim not in VARIANTS]
        return transitions.diagram(sheet, shown, _chosen_dim(grid, axis, swept))

    return _draw("phases", draw, dataset, ax)


def scgf_approach(dataset: xr.Dataset, *, ax: Any = None) -> Figure:
    """Draw the generating function F_t(λ) against t, to show how it approaches its limit.

    J is the net charge that has crossed the origin from left to right by the time t.
    F_t(λ) = log⟨exp(λJ)⟩/t is its scaled cumulant generating function, at the counting field λ. The
    figure shows up to four values of λ of one sign. Horizontal lines are the predicted limits.

    Parameters
    ----------
    dataset : xarray.Dataset
        A dataset of `scca.run` with several times, or any selection from one.
    ax : Axes or array of Axes, optional
        Your own Axes to draw on, one for each panel. By default a new figure is made.

    Returns
    -------
    matplotlib.figure.Figure
        The figure, with one panel for each initial state, that is, for each density ρ and mean
        charge b. Quenched curves have panels of their own.
    """
    return _draw("scgf_approach", deviations.scgf_approach, dataset, ax)


def rate_function(dataset: xr.Dataset, *, ax: Any = None) -> Figure:
    """Draw the sampled rate function of the current at the last time, with its limit I(j).

    J is the net charge that has crossed the origin from left to right by the time t. At long times,
    the probability that J = jt decays as exp(−t I(j)). With F_t(λ) = log⟨exp(λJ)⟩/t, each counting
    field λ gives one point, at j = F_t′(λ) and the height λj − F_t(λ). Across a first-order
    transition, these points follow the convex hull of I.

    Parameters
    ----------
    dataset : xarray.Dataset
        A dataset of `scca.run` or `scca.simulate`, or any selection from one.
    ax : Axes or array of Axes, optional
        Your own Axes to draw on, one for each panel. By default a new figure is made.

    Returns
    -------
    matplotlib.figure.Figure
        The figure, with one panel for each initial state, that is, for each density ρ and mean
        charge b. Quenched curves have panels of their own.
    """
    return _draw("rate_function", deviations.rate_function, dataset, ax)


def correlation(dataset: xr.Dataset, *, ax: Any = None) -> Figure:
    """Draw the correlation of the charge in equilibrium against x, at several times.

    C(x, t) is the connected correlation of the charges on two sites that are x apart in space and t
    apart in time. The x axis is linear near 0 and logarithmic beyond. Besides the central peak, a
    mean charge b ≠ 0 gives ballistic peaks on the single sites x = ±2t.

    Parameters
    ----------
    dataset : xarray.Dataset
        A dataset of `scca.run` or `scca.simulate`, or any selection from one. It needs
        `spatial.enabled` in the config, or `spatial=True`.
    ax : Axes or array of Axes, optional
        Your own Axes to draw on, one for each panel. By default a new figure is made.

    Returns
    -------
    matplotlib.figure.Figure
        The figure, with one panel for each curve, that is, for each choice of the parameters other
        than t. Only curves in equilibrium are shown.
    """
    return _draw("correlation", transport.correlation, dataset, ax)


def peak(dataset: xr.Dataset, *, ax: Any = None) -> Figure:
    """Draw the rescaled central peak of the charge's correlation, with its predicted shape.

    C(x, t) is the connected correlation of the charges on two sites that are x apart in space and t
    apart in time. Its central peak is rescaled with the predicted weight, centre and width, so that
    all times should collapse with no free parameter. The shape is Gaussian, or
    `scca.theory.kpz.scaling_function` under biased scattering.

    Parameters
    ----------
    dataset : xarray.Dataset
        A dataset of `scca.run` or `scca.simulate`, or any selection from one. It needs
        `spatial.enabled` in the config, or `spatial=True`.
    ax : Axes or array of Axes, optional
        Your own Axes to draw on, one for each panel. By default a new figure is made.

    Returns
    -------
    matplotlib.figure.Figure
        The figure, with one panel for each curve, that is, for each choice of the parameters other
        than t. Only curves in equilibrium are shown.
    """
    return _draw("peak", transport.peak, dataset, ax)


def peak_width(dataset: xr.Dataset, *, ax: Any = None) -> Figure:
    """Draw the width of the central peak of the charge's correlation against t.

    C(x, t) is the connected correlation of the charges on two sites that are x apart in space and t
    apart in time. The width is the standard deviation of x in its central peak. It is fitted as
    t^(1/z), where z = 2 means diffusion. This z may differ from that of the current.

    Parameters
    ----------
    dataset : xarray.Dataset
        A dataset of `scca.run` with several times, or any selection from one. It needs
        `spatial.enabled` in the config.
    ax : Axes or array of Axes, optional
        Your own Axes to draw on, one for each panel. By default a new figure is made.

    Returns
    -------
    matplotlib.figure.Figure
        The figure, with one panel for each initial state in equilibrium, that is, for each density
        ρ and mean charge b.
    """
    return _draw("peak_width", transport.peak_width, dataset, ax)


def diffusion(dataset: xr.Dataset, axis: str | None = None, *, ax: Any = None) -> Figure:
    """Draw the diffusion constant D and the Drude weight against a parameter.

    C(x, t) is the connected correlation of the charges on two sites that are x apart in space and t
    apart in time. The variance of its central peak grows as 2Dt, and D is extrapolated to infinite
    t. The Drude weight measures ballistic transport. It is the sum of x²C/t² with each peak taken
    at its centre, and is drawn at the last time.

    Parameters
    ----------
    dataset : xarray.Dataset
        A dataset of `scca.run`, or any selection from one. It needs `spatial.enabled` in the
        config.
    axis : str, optional
        The swept parameter for the horizontal axis, such as "gamma", "rho" or "b". It may be left
        out if only one is swept.
    ax : Axes or array of Axes, optional
        Your own Axes to draw on, one for each panel. By default a new figure is made.

    Returns
    -------
    matplotlib.figure.Figure
        The figure, with two panels. That of D is left out if no curve diffuses, unless you give
        `ax`.
    """
    return _draw_along("diffusion", transport.diffusion, dataset, axis, ax)


def profile(dataset: xr.Dataset, *, ax: Any = None) -> Figure:
    """Draw the mean charge and the density of particles across a junction, at several times.

    A junction is an initial state whose left and right halves differ. The horizontal axis is x/t.
    Even sites hold right-movers and odd sites left-movers, so each time has two branches.

    Parameters
    ----------
    dataset : xarray.Dataset
        A dataset of `scca.run` or `scca.simulate`, or any selection from one. It needs
        `spatial.enabled` in the config, or `spatial=True`.
    ax : Axes or array of Axes, optional
        Your own Axes to draw on, one for each panel. By default a new figure is made.

    Returns
    -------
    matplotlib.figure.Figure
        The figure, with two panels for each curve, that is, for each choice of the parameters other
        than t. The upper one shows the charge, and the lower one the particles. Only junctions are
        shown.
    """
    return _draw("profile", transport.profile, dataset, ax)


def covariance(dataset: xr.Dataset, *, ax: Any = None) -> Figure:
    """Draw the covariance of the current at two times, against the ratio of the times.

    J(t) is the net charge that has crossed the origin from left to right by the time t, and κ₂(t)
    is its variance. The figure shows Cov[J(t₁), J(t₂)]/κ₂(t₁) against t₂/t₁. The later time t₂ is
    the last `t_other` of the dataset, so select a `t_other` to change it.

    Parameters
    ----------
    dataset : xarray.Dataset
        A dataset of `scca.run`, or any selection from one. It needs `histories.enabled` in the
        config.
    ax : Axes or array of Axes, optional
        Your own Axes to draw on, one for each panel. By default a new figure is made.

    Returns
    -------
    matplotlib.figure.Figure
        The figure, with one panel for each initial state, that is, for each density ρ and mean
        charge b.
    """
    return _draw("covariance", two_times.covariance, dataset, ax)


def hydrodynamics(dataset: xr.Dataset, *, ax: Any = None) -> Figure:
    """Draw the distribution of the charge current at given particle currents, and by itself.

    The charge current J is the net charge that has crossed the origin from left to right, and the
    particle current J_p is the net number of particles that have done so. At a given J_p, J is
    predicted to become Gaussian, with the mean b J_p, where b is the mean charge of a particle. J
    by itself is a mixture of those Gaussians. The figure shows the last time.

    Parameters
    ----------
    dataset : xarray.Dataset
        A dataset of `scca.run`, or any selection from one. It needs `histories.enabled` in the
        config. The prediction is for unbiased equilibrium, with vacancies, Γ < 1 and nothing
        quenched.
    ax : Axes or array of Axes, optional
        Your own Axes to draw on, one for each panel. By default a new figure is made.

    Returns
    -------
    matplotlib.figure.Figure
        The figure, with two panels for each curve, that is, for each choice of the parameters other
        than t. The upper one shows J at five values of J_p, and the lower one J by itself.
    """
    return _draw("hydrodynamics", two_times.hydrodynamics, dataset, ax)


def spacetime(dataset: xr.Dataset | xr.DataArray, *, ax: Any = None) -> Figure:
    """Draw one history of the automaton, against the site x and the time t.

    For a result of `scca.evolve`, the picture shows the sites of the first sample, with one colour
    for each value that a particle has. For a sweep, it shows the world lines of one short history.
    That is simulated for the curve whose crossing probability Γ and density ρ are nearest to ½.

    Parameters
    ----------
    dataset : xarray.Dataset or xarray.DataArray
        A result of `scca.evolve`, or its `sites`. Or a dataset of `scca.run` or `scca.simulate`, or
        any selection from one.
    ax : Axes or array of Axes, optional
        Your own Axes to draw on, one for each panel. By default a new figure is made.

    Returns
    -------
    matplotlib.figure.Figure
        The figure, with one panel.
    """
    if ring_picture.holds_rings(dataset):
        sheet = Sheet(pyplot.figure, ax)
        with palette.suited_to(sheet.users_axes):
            return ring_picture.picture(sheet, dataset)
    return _draw("spacetime", illustrations.spacetime, dataset, ax)


def observable(dataset: xr.Dataset, against: str | None = None, *, ax: Any = None) -> Figure:
    """Draw the mean and the variance of an observable of your own.

    The figure shows at most 8 curves.

    Parameters
    ----------
    dataset : xarray.Dataset
        The observable's own dataset, from `xarray.open_zarr("OUTPUT/observables/NAME.zarr")`, or a
        selection from it. It must keep the orders 1 and 2 of the cumulants.
    against : str, optional
        What to draw them against: an axis of the grid, a parameter, or a dimension of your
        function's result. The default is "t", unless your function returns a long array. Then it is
        that array's longest numeric dimension.
    ax : Axes or array of Axes, optional
        Your own Axes to draw on, one for each panel. By default a new figure is made.

    Returns
    -------
    matplotlib.figure.Figure
        The figure, with two panels. If the observable is a whole number, a third panel shows its
        distribution at the last value of `against`.
    """
    sheet = Sheet(pyplot.figure, ax)
    with palette.suited_to(sheet.users_axes):
        return observable_figure.draw(sheet, dataset, against)


def family(dataset: xr.Dataset, *, ax: Any = None) -> Figure:
    """Draw the predicted distribution of the current for a range of crossing probabilities Γ.

    The distribution is P_typ, the long-time density of `scca.theory.p_typ`, at the mean charge
    b = 0 and scaled to unit variance. It runs from the Mainardi–Wright density at Γ = 0, where
    particles never cross, to a Gaussian as Γ → 1. No simulated data are drawn.

    Parameters
    ----------
    dataset : xarray.Dataset
        A dataset of `scca.run` or `scca.simulate`, or any selection from one. It supplies only the
        density ρ, which is the one nearest to ½. It must have an unbiased equilibrium state with
        0 < ρ < 1 and nothing quenched.
    ax : Axes or array of Axes, optional
        Your own Axes to draw on, one for each panel. By default a new figure is made.

    Returns
    -------
    matplotlib.figure.Figure
        The figure, with two panels. The left one is linear, and the right one logarithmic.
    """

    def draw(sheet: Sheet, shown: Selection) -> Figure:
        rho = catalogue.family_density(Grid.of_dataset(shown.dataset))
        if rho is None:
            raise UserError(
                "the family of P_typ needs an unbiased equilibrium state with 0 < rho < 1, "
                "and nothing quenched"
            )
        return illustrations.family(sheet, rho)

    return _draw("family", draw, dataset, ax)


def _draw_along(
    name: str,
    figure_of: Callable[[Sheet, Selection, str], Figure],
    dataset: xr.Dataset,
    axis: str | None,
    ax: Any,
) -> Figure:
    """Draw a figure along the swept axis that the user names."""

    def draw(sheet: Sheet, shown: Selection) -> Figure:
        grid = Grid.of_dataset(shown.dataset)
        return figure_of(sheet, shown, _chosen_dim(grid, axis, grid.swept))

    return _draw(name, draw, dataset, ax)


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


def _draw(
    name: str, figure_of: Callable[[Sheet, Selection], Figure], dataset: Any, ax: Any
) -> Figure:
    """Draw a figure for a user's selection, on their Axes or on a new figure of pyplot."""
    sheet = Sheet(pyplot.figure, ax)
    shown = select(restored(dataset), _LIMITS)
    needs.require(name, dataset)
    with palette.suited_to(sheet.users_axes):
        return figure_of(sheet, shown)
