"""What a long-time law states. Whatever a law leaves out is not predicted, and comes out as NaN."""

import math
from typing import Any

import numpy as np

from scca.model import outcomes
from scca.model.point import Point
from scca.support.aliases import Array
from scca.theory import formulas, large, phases, transport
from scca.theory.transport import Peaks


class Law:
    """All that is predicted for one state as t → ∞.

    J is centre(t) + t^(1/2z) j, where j has the density P_typ. A new law states `name`, `z`,
    `claims`, `leading_variance`, `density` and `cumulants`, and takes a line in `chooser.py`.
    """

    name: str  # in words, for the report
    z: float = math.nan  # κ₂ grows as t^(1/z)
    correction_exponent: float = 1 / 2  # ω: the relative corrections to κ₂ are powers of t^−ω
    shape_correction_exponent: float = 1 / 2  # ω for the skewness and the kurtosis

    is_known = True
    why_unknown = ""

    def __init__(self, point: Point) -> None:
        self.point = point

    @classmethod
    def claims(cls, point: Point) -> bool:
        """Whether this law holds at a point."""
        return False

    @property
    def regime(self) -> str:
        """The dataset's word for this law. It has one word for all states whose sides differ."""
        return self.name if self.point.equilibrium else "bipartite"

    @property
    def fluctuates(self) -> bool:
        """Whether J has more than one possible value."""
        return not outcomes.is_certain(self.point)

    # The centre and the variance

    second_variance_exponent: float = 1 / 2  # the power of t in the second term of κ₂
    starts_diffusive = False  # whether z = 2 shows first, and gives way to this law only slowly

    def centre(self, t: Array) -> Array:
        """The drift of J, as far as it outgrows the fluctuations."""
        return 0 * t

    def scale(self, t: int) -> float:
        """t^(1/2z), the unit of J in which P_typ is written."""
        return math.exp(math.log(t) / (2 * self.z))

    def leading_variance(self, t: Array) -> Array:
        """The term of κ₂ that grows as t^(1/z)."""
        return np.nan * t

    def second_variance(self, t: Array) -> Array:
        """The term of κ₂ that competes with the leading one at early times, or 0."""
        return 0 * t

    def variance(self, t: Array) -> Array:
        """κ₂ at long times, with both its terms."""
        return self.leading_variance(t) + self.second_variance(t)

    # The time scales

    @property
    def crossover_time(self) -> float:
        """The t at which the two terms of κ₂ are equal, or NaN if it has one term."""
        one_step = np.array(1.0)
        if not self.second_variance(one_step) > 0:
            return math.nan
        leading = max(float(self.cumulants(2)[1]), 1e-100)
        ratio = float(self.variance(one_step)) / leading - 1
        return ratio ** (1 / self.correction_exponent) if ratio > 1e-9 else math.nan

    @property
    def microscopic_time(self) -> float:
        """The longest time that the dynamics needs to forget its details.

        Only well after it are the corrections a series. By default it is the time of a collision.
        """
        return formulas.collision_time(self.point)

    @property
    def onset_time(self) -> float:
        """The t before which κ₂ may be near its leading term by chance, or NaN."""
        return math.nan

    def irregular_variance(self, t: Array) -> Array:
        """The size of any part of κ₂ that is no series in 1/t, since it oscillates or dies out."""
        return self.point.b_left**2 * formulas.count_variance(self.point, t)

    # Typical fluctuations

    is_smooth = True  # whether P_typ has neither an atom nor a sharp edge

    def density(self, j: Array) -> Array:
        """P_typ at each j of a one-dimensional array."""
        return np.nan * j

    def bin_probabilities(self, j: Array, width: Array) -> Array:
        """The probabilities of bins of j, given their middles and their widths."""
        return self.density(j) * width

    def span(self, t: int, deviations: float) -> tuple[float, float]:
        """The least and the greatest J within some standard deviations of the centre."""
        time = np.array(t, float)
        centre = float(self.centre(time))
        spread = deviations * math.sqrt(self.variance(time))
        return centre - spread, centre + spread

    def cumulants(self, max_order: int) -> list[Any]:
        """The cumulants of P_typ, from the first on."""
        return [math.nan] * max_order

    def cumulant_exponent(self, order: int) -> float:
        """The power of t in a cumulant of J, or NaN if it is unknown or vanishes by symmetry."""
        return 1 / self.z if order == 2 else math.nan

    # Large fluctuations

    @property
    def has_phases(self) -> bool:
        """Whether the surplus of particles decides F(λ), and may have either sign."""
        return False

    def branches(self) -> list[large.Branch]:
        """The functions of λ whose maximum is F(λ)."""
        return [lambda lam: np.nan * lam]

    def scgf(self, lam: Array) -> Array:
        """F(λ) = lim t⁻¹ log⟨e^{λJ}⟩."""
        return np.max([branch(lam) for branch in self.branches()], axis=0)

    def rate_function(self, j: Array) -> Array:
        """I(j), so that P(J = jt) ≍ e^{−t I(j)}."""
        return np.min([large.legendre(branch, j) for branch in self.branches()], axis=0)

    def transitions(self) -> dict[float, int]:
        """For each λ at which F is singular, the order of the first derivative that jumps."""
        return phases.singularities(self.point) if self.has_phases else {}

    # Two currents at once

    @property
    def has_variance_given(self) -> bool:
        """Whether J is Gaussian at a given current of particles, with `variance_given`."""
        return False

    def variance_given(self, t: Array, particles: Array) -> Array:
        """The variance of J at a given current of particles."""
        return np.nan * t * particles

    def covariance(self, t: Array) -> Array:
        """Cov[J(t₁), J(t₂)] for all pairs of times."""
        return np.full((len(t), len(t)), np.nan)

    # The charge in space

    width_correction_exponent: float = 1  # ω for the width of the correlation's central peak

    @property
    def has_spreading_peak(self) -> bool:
        """Whether the correlation has a central peak that is predicted to spread."""
        return False

    def peaks(self, t: int) -> Peaks:
        """The peaks of the correlation at a time."""
        return Peaks()

    def peak_shape(self, y: Array) -> Array:
        """The density of the central peak, at unit variance."""
        return np.exp(-y * y / 2) / math.sqrt(2 * math.pi)

    def correlation(self) -> Array:
        """The correlation of the charge over `point.sites`."""
        x = np.array(self.point.sites)
        peaks = self.peaks(self.point.t)
        if np.isnan(peaks.weight):
            return np.full(len(x), np.nan)
        if peaks.width > 0:
            values = peaks.weight * self.peak_shape((x - peaks.centre) / peaks.width) / peaks.width
            values *= transport.sublattices(x, peaks.centre / self.point.t)
        else:
            values = np.where(x == 0, peaks.weight, 0.0)
        values[[0, -1]] += peaks.ballistic
        return values

    def profile(self) -> Array:
        """The mean charge over `point.sites`, where the two sides differ."""
        return np.full(len(self.point.sites), np.nan)
