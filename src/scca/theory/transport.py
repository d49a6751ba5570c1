"""The correlation and the profile at long times, where scattering is not biased.

A charge meets a fresh mover in each layer, so it is a persistent walk, and spreads as a Gaussian.
For this model's transport see Klobas, Medenjak and Prosen, arXiv:1808.07385.
"""

import math
from typing import NamedTuple

import numpy as np
import scipy
from numpy.typing import NDArray

from scca.model.point import Point
from scca.support.aliases import Array


class Peaks(NamedTuple):
    """The peaks of the correlation. NaN means that there is no such value, or no prediction."""

    weight: float = math.nan  # of the central peak
    centre: float = math.nan
    width: float = math.nan  # its standard deviation
    z: float = math.nan  # in width ∝ t^(1/z)
    diffusion: float = math.nan
    ballistic: tuple[float, float] = (math.nan, math.nan)  # the weights at x = −2t and 2t
    drude_weight: float = math.nan


def unbiased_peaks(point: Point, t: int) -> Peaks:
    """The peaks of the correlation at a time, in the paper's equilibrium state."""
    rho, b = point.rho_left, point.b_left
    weight = rho * (1 - b * b)
    edge = b * b * rho * (1 - rho) / 2
    if not weight or point.gamma == 1:  # no charge ever turns
        edge += weight / 2
        return Peaks(weight=0, ballistic=(edge, edge), drude_weight=8 * edge)
    diffusion = 1 / (rho * (1 - point.gamma)) - 1
    return Peaks(
        weight=weight,
        centre=0,
        width=math.sqrt(2 * diffusion * t),
        z=2 if diffusion else math.nan,
        diffusion=diffusion,
        ballistic=(edge, edge),
        drude_weight=8 * edge,
    )


def sublattices(x: NDArray[np.int64], velocity: float) -> Array:
    """The factor by which a drifting peak differs between even and odd x.

    Its charge spends the share (1 ± v/2)/2 of the time on each kind of mover, and an even x pairs
    movers of one kind.
    """
    return 1 + np.where(x % 2, -1, 1) * velocity**2 / 4


def unbiased_profile(point: Point) -> Array:
    """The mean charge over `point.sites`: b changes across a front that drifts and diffuses.

    A right-mover's charge turns with probability (1 − Γ)ρ_right in a layer, and a left-mover's with
    (1 − Γ)ρ_left.
    """
    x = np.array(point.sites)
    moves_right = x % 2 == 0
    left_share = moves_right.astype(float)  # of the charges at x that started on the left
    if point.gamma < 1 and point.rho_left * point.rho_right:
        both = point.rho_left + point.rho_right
        speed = (point.rho_left - point.rho_right) / both  # of the front, in a layer
        variance = 2 * point.t * (1 - speed**2) * (2 / ((1 - point.gamma) * both) - 1)
        behind_front = 2 * speed * point.t + 0.5 - x
        left_share = scipy.special.ndtr(behind_front / math.sqrt(max(variance, 1e-12)))
    b = left_share * point.b_left + (1 - left_share) * point.b_right
    return np.where(moves_right, point.rho_left, point.rho_right) * b
