"""What the laws share that hold under biased scattering. docs/kpz.md gives their sources.

The bias is ε, and s is the stagger of the stationary state: see `model/initial.py`.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from scca.model import initial
from scca.model.point import Point
from scca.support.aliases import Array
from scca.theory import formulas, kpz, two_times
from scca.theory.laws.base import Law
from scca.theory.transport import Peaks


class CentralPeak(NamedTuple):
    """The peak of the correlation in a stationary state."""

    weight: float  # χ
    velocity: float  # v
    rate: float  # Λ: its width grows as (Λt)^(2/3)


def central_peak(point: Point) -> CentralPeak:
    """The central peak in the stationary state that has a point's ρ and b."""
    rho, b = point.rho_left, point.b_left
    epsilon = point.epsilon
    s, r = initial.stagger(point, b)
    weight = rho * (1 - b * b - s * s)
    rate = 2 * math.sqrt(2 * weight) * abs(epsilon) * (1 - epsilon**2) / (rho * r**3)
    return CentralPeak(weight, -2 * epsilon * b / r, rate)


def stationary_current(point: Point) -> float:
    """The mean J in a step of the stationary state with a point's ρ and b. It is 2ρs, exactly."""
    s, _ = initial.stagger(point, point.b_left)
    return 2 * point.rho_left * s


class Biased(Law):
    """A law under biased scattering, in which J drifts."""

    second_variance_exponent = 2 / 3
    starts_diffusive = True
    shape_correction_exponent = 1 / 3
    width_correction_exponent = 1 / 3

    @property
    def mean_current(self) -> float:
        """The drift of J in a step."""
        return stationary_current(self.stationary_state)

    def centre(self, t: Array) -> Array:
        return self.mean_current * t

    @property
    def stationary_state(self) -> Point:
        """The uniform state that is found around the origin at long times."""
        return self.point

    @property
    def microscopic_time(self) -> float:
        """The longest of the time of a reflection, and the times for the KPZ class to show.

        The peak must spread beyond one site. The fluctuations of J must outgrow one charge, and
        also 2/|log(Γ₋/Γ₊)|, below which they do not feel the bias.
        """
        point = self.stationary_state
        peak = central_peak(point)
        if not peak.weight:  # the charges are all alike
            return 0
        least_gamma, greatest_gamma = sorted(point.gammas)
        unfelt = 2 / math.log(greatest_gamma / least_gamma) if least_gamma else 0
        reflection = formulas.time_of(point.rho_left * (1 - greatest_gamma))
        fluctuation = max(unfelt, 1) ** 3 * formulas.time_of(abs(cubed_unit(point)))
        return max(reflection, formulas.time_of(peak.rate), fluctuation)

    def irregular_variance(self, t: Array) -> Array:
        point = self.point
        charge = max(map(abs, initial.mover_charges(point, point.b_left)))
        carried = charge**2 * formulas.count_variance(point, t)
        return carried + formulas.beating_variance(point, point.rho_left * t)

    def cumulant_exponent(self, order: int) -> float:
        if order == 1 and self.mean_current:
            return 1
        return super().cumulant_exponent(order)

    def covariance(self, t: Array) -> Array:
        if not self.point.stationary:
            return super().covariance(t)
        return two_times.stationary_covariance(self.variance, t)

    @property
    def has_spreading_peak(self) -> bool:
        return self.point.equilibrium and self.point.independent and abs(self.point.b_left) < 1

    def peaks(self, t: int) -> Peaks:
        point = self.point
        if not (point.equilibrium and point.independent):
            return super().peaks(t)
        rho = point.rho_left
        charges = initial.mover_charges(point, point.b_left)
        right, left = (b * b * rho * (1 - rho) / 2 for b in charges)
        drude_weight = 4 * (left + right)
        if not self.has_spreading_peak:
            return Peaks(weight=0, ballistic=(left, right), drude_weight=drude_weight)
        peak = central_peak(point)
        return Peaks(
            weight=peak.weight,
            centre=peak.velocity * t,
            width=math.sqrt(kpz.scaling_variance()) * (peak.rate * t) ** (2 / 3),
            z=1.5,
            ballistic=(left, right),
            drude_weight=drude_weight + peak.weight * peak.velocity**2,
        )

    def peak_shape(self, y: Array) -> Array:
        """The KPZ scaling function, at unit variance."""
        width = math.sqrt(kpz.scaling_variance())
        return width * kpz.scaling_function(width * y)


class Universal(Biased):
    """A law of the KPZ class: z = 3/2, and J ≃ 2ρst − sign(ε) σξ with a universal variable ξ.

    σ³ is t χ²/2 times the curvature of the current, which is 2|s|(1 − s²)ρt at b = 0.
    """

    z = 1.5
    correction_exponent = 1 / 3

    def universal_density(self, x: Array) -> Array:
        """The density of the universal variable, in which `unit` counts."""
        return np.nan * x

    @property
    def unit(self) -> float:
        """j over the universal variable. Its sign is opposite to that of the bias."""
        return float(np.cbrt(cubed_unit(self.stationary_state)))

    def leading_variance(self, t: Array) -> Array:
        return self.cumulants(2)[1] * t ** (2 / 3)

    def density(self, j: Array) -> Array:
        return self.universal_density(j / self.unit) / abs(self.unit)

    def cumulants(self, max_order: int) -> list[Any]:
        nodes = self.unit * np.linspace(-12, 30, 841)
        density = self.density(nodes)
        return formulas.cumulants_of_nodes(density / density.sum(), nodes, max_order)

    def cumulant_exponent(self, order: int) -> float:
        return super().cumulant_exponent(order) if order == 1 else order / 3


def cubed_unit(point: Point) -> float:
    """−sign(ε) σ³/t in the stationary state that has a point's ρ and b."""
    peak = central_peak(point)
    return math.copysign(peak.weight**1.5 * peak.rate / math.sqrt(8), -point.epsilon)
