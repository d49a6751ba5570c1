"""What the laws share whose P_typ is a Gaussian, or a mixture of Gaussians."""

import math
from typing import Any

import numpy as np

from scca.stats.moments import from_moments
from scca.support.aliases import Array
from scca.theory.laws.base import Law

_CHUNK = 4096  # values of j at a time, which bounds the memory


class Gaussian(Law):
    """A law whose P_typ is a mixture of centred Gaussians, and by default a single one."""

    def mixture(self) -> tuple[Array, Array]:
        """The weights and the variances of the Gaussians."""
        return np.ones(1), self.leading_variance(np.ones(1))

    def density(self, j: Array) -> Array:
        weights, variances = self.mixture()
        heights = weights / np.sqrt(2 * np.pi * variances)
        density = np.zeros(len(j))
        for first in range(0, len(j), _CHUNK):
            chunk = slice(first, first + _CHUNK)
            density[chunk] = np.exp(-(j[chunk, None] ** 2) / (2 * variances)) @ heights
        return density

    def cumulants(self, max_order: int) -> list[Any]:
        """The cumulants of P_typ. κ₂ₖ is (2k − 1)!! times the k-th cumulant of the variances."""
        weights, variances = self.mixture()
        mean = weights @ variances
        of_variances = from_moments([weights @ (variances - mean) ** k for k in range(1, 5)])
        even = {2: mean, 4: 3 * of_variances[1], 6: 15 * of_variances[2], 8: 105 * of_variances[3]}
        return [0.0 if order % 2 else even[order] for order in range(1, max_order + 1)]

    @property
    def is_even(self) -> bool:
        """Whether a symmetry removes the leading term of every odd cumulant of J."""
        return True

    def cumulant_exponent(self, order: int) -> float:
        if order % 2 and self.is_even:
            return math.nan
        return 1 / self.z
