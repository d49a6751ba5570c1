"""What the laws share that hold without bias and without quenching."""

from scca.support.aliases import Array
from scca.theory import formulas, large, transport, two_times
from scca.theory.laws.base import Law
from scca.theory.transport import Peaks


class Plain(Law):
    """A law of the paper's dynamics, from independent sites. Its F(λ) is known."""

    @property
    def microscopic_time(self) -> float:
        return formulas.persistence_time(self.point)

    def branches(self) -> list[large.Branch]:
        return large.surplus_branches(self.point)


class PlainUniform(Plain):
    """A plain law in equilibrium. The state is stationary, and a charge is a persistent walk."""

    def covariance(self, t: Array) -> Array:
        return two_times.stationary_covariance(self.variance, t)

    @property
    def has_spreading_peak(self) -> bool:
        return self.peaks(1).width > 0

    def peaks(self, t: int) -> Peaks:
        return transport.unbiased_peaks(self.point, t)


class PlainJunction(Plain):
    """A plain law between two different sides."""

    def profile(self) -> Array:
        return transport.unbiased_profile(self.point)
