"""The correlation and the profile at long times.

A charge meets a fresh mover in each layer, so it is a persistent walk, and spreads as a Gaussian.
Under biased scattering the peak has the KPZ form instead, and the profile has no prediction.
For this model's transport see Klobas, Medenjak and Prosen, arXiv:1808.07385.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from scca.model import initial
from scca.model.point import Point
from scca.theory import kpz
from scca.theory.laws import biased

Array = NDArray[np.float64]


class Peaks(NamedTuple):
    """The peaks of the correlation. NaN means that there is no such value, or no prediction."""

    weight: float  # of the central peak
    centre: float
    width: float  # its standard deviation
    z: float  # in width ∝ t^(1/z)
    diffusion: float
    ballistic: tuple[float, float]  # the weights at x = −2t and 2t
    drude_weight: float


_UNKNOWN = Peaks(math.nan, math.nan, math.nan, math.nan, math.nan, (math.nan, math.nan), math.nan)


def peaks(point: Point) -> Peaks:
    """The peaks of an equilibrium point."""
    if not (point.independent and point.predicted):
        return _UNKNOWN
    if point.biased:
        return _biased_peaks(point)
    rho, b = point.rho_left, point.b_left
    weight, edge = rho * (1 - b * b), b * b * rho * (1 - rho) / 2
    if point.gamma == 1 or not weight:  # no charge ever turns
        edge += weight / 2
        return Peaks(0, math.nan, math.nan, math.nan, math.nan, (edge, edge), 8 * edge)
    diffusion = 1 / (rho * (1 - point.gamma)) - 1
    width, z = math.sqrt(2 * diffusion * point.t), 2 if diffusion else math.nan
    return Peaks(weight, 0, width, z, diffusion, (edge, edge), 8 * edge)


def peak_shape(point: Point, y: Array) -> Array:
    """The density of the central peak at unit variance."""
    if point.biased:
        width = math.sqrt(kpz.scaling_variance())
        return width * kpz.scaling_function(width * y)
    return np.exp(-y * y / 2) / math.sqrt(2 * math.pi)


def sublattices(x: NDArray[np.int64], velocity: float) -> Array:
    """The factor by which a drifting peak differs between even and odd x.

    Its charge spends the share (1 ± v/2)/2 of the time on each kind of mover, and an even x pairs
    movers of one kind.
    """
    return 1 + np.where(x % 2, -1, 1) * velocity**2 / 4


def correlation(point: Point) -> Array:
    """The correlation over `point.sites`."""
    x, found = np.array(point.sites), peaks(point)
    values = np.zeros(len(x))
    if found.width > 0:
        values = found.weight * peak_shape(point, (x - found.centre) / found.width) / found.width
        values *= sublattices(x, found.centre / point.t)
    elif np.isnan(found.weight):
        return values + np.nan
    else:
        values[x == 0] = found.weight
    values[[0, -1]] += found.ballistic
    return values


def profile(point: Point) -> Array:
    """The profile over `point.sites`: b changes across a front that drifts and diffuses.

    A right-mover's charge turns with probability (1 − Γ)ρ_right in a layer, and a left-mover's with
    (1 − Γ)ρ_left.
    """
    x = np.array(point.sites)
    if point.biased:
        return np.full(len(x), np.nan)
    from_left = x % 2 == 0
    share, both = from_left.astype(float), point.rho_left + point.rho_right
    if point.gamma < 1 and point.rho_left * point.rho_right:
        speed = (point.rho_left - point.rho_right) / both  # in a layer
        variance = 2 * point.t * (1 - speed**2) * (2 / ((1 - point.gamma) * both) - 1)
        share = special.ndtr((2 * speed * point.t + 0.5 - x) / math.sqrt(max(variance, 1e-12)))
    b = share * point.b_left + (1 - share) * point.b_right
    return np.where(from_left, point.rho_left, point.rho_right) * b


def _biased_peaks(point: Point) -> Peaks:
    nan, rho = math.nan, point.rho_left
    right, left = (b * b * rho * (1 - rho) / 2 for b in initial.mover_charges(point, point.b_left))
    if not rho or abs(point.b_left) == 1:
        return Peaks(0, nan, nan, nan, nan, (left, right), 4 * (left + right))
    weight, velocity, rate = biased.central_peak(point)
    width = math.sqrt(kpz.scaling_variance()) * (rate * point.t) ** (2 / 3)
    drude_weight = 4 * (left + right) + weight * velocity**2
    return Peaks(weight, velocity * point.t, width, 1.5, nan, (left, right), drude_weight)
