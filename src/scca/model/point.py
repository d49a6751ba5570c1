"""A point of the model: its parameters and its long-time regime."""

import math
from dataclasses import dataclass
from enum import StrEnum
from typing import Any, Self

from scca.model.arguments import MAX_T, Sided, pair, quenching, whole
from scca.support.errors import UserError
from scca.support.numerals import written_pair


class Regime(StrEnum):
    """How the current behaves at long times."""

    ANOMALOUS = "anomalous"  # b = 0, 0 < ρ < 1, Γ < 1
    BIASED = "biased"  # b ≠ 0, independent occupations with 0 < ρ < 1, Γ < 1
    PACKED = "packed"  # ρ = 1, 0 < Γ < 1, |b| < 1
    FREE = "free"  # Γ = 1
    FROZEN = "frozen"  # J = 0 always
    QUENCHED = "quenched"  # any other quenched state with 0 < Γ < 1 and |b| < 1
    KPZ = "kpz"  # 0 < |ε| < 1, b = 0, and ρ = 1 or quenched occupations
    FLAT = "flat"  # 0 < |ε| < 1, |b| < 1, quenched charges, and ρ = 1 or quenched occupations
    DRIFTING = "drifting"  # 0 < |ε| < 1 otherwise: the fluctuations of a density ride past the bond
    UNPREDICTED = "unpredicted"  # |ε| = 1, or a quenched state at an edge of the parameters
    BIPARTITE = "bipartite"  # the sides differ; see `Junction`


class Junction(StrEnum):
    """How the current between two different sides behaves at long times, if it fluctuates."""

    SURPLUS = "surplus"  # the densities differ, Γ < 1
    MIXING = "mixing"  # equal densities below 1, Γ < 1
    FULL = "full"  # ρ = 1 on both sides, Γ < 1
    FREE = "free"  # Γ = 1
    STEP = "step"  # 0 < |ε| < 1, ρ = 1, and opposite pure charges, which the bias drives together
    UNPREDICTED = "unpredicted"  # any other junction with ε ≠ 0, or a quenched one


@dataclass(frozen=True, order=True)
class Point:
    """Crossing probabilities, initial state on each side of the origin, and time in full steps.

    A positive right-mover crosses a negative left-mover with probability Γ₊, and a negative one a
    positive one with Γ₋. Scattering is *biased* where the two differ. What is `quenched` follows an
    even sequence, ⌊(k + 1)p + u⌋ − ⌊kp + u⌋ with one uniform phase u, instead of independent draws.
    """

    gamma_plus: float
    gamma_minus: float
    rho_left: float
    rho_right: float
    b_left: float
    b_right: float
    t: int
    quenched: str = "none"

    @classmethod
    def of(cls, *, gamma: Sided, rho: Sided, b: Sided, t: int, quenched: str = "none") -> Self:
        """Check a user's parameters and build the point.

        >>> Point.of(gamma=0.5, rho=(1, 0.25), b=0, t=8).rho_right
        0.25
        """
        return cls(
            *pair("gamma", gamma, 0, 1),
            *pair("rho", rho, 0, 1),
            *pair("b", b, -1, 1),
            whole("t", t, 1, MAX_T),
            quenching(quenched),
        )

    @property
    def gammas(self) -> tuple[float, float]:
        """Γ₊ and Γ₋."""
        return self.gamma_plus, self.gamma_minus

    @property
    def biased(self) -> bool:
        """Whether scattering is biased."""
        return self.gamma_plus != self.gamma_minus

    @property
    def gamma(self) -> float:
        """The one crossing probability. Whatever rests on it is refused under bias."""
        if self.biased:
            raise UserError(f"this formula is not available for biased scattering, at {self}")
        return self.gamma_plus

    @property
    def even_occupations(self) -> bool:
        """Whether the occupations are quenched. That changes nothing on a full or empty side."""
        wanted = self.quenched in ("occupations", "both")
        return wanted and not {self.rho_left, self.rho_right} <= {0, 1}

    @property
    def even_charges(self) -> bool:
        """Whether the charges are quenched. That changes nothing where they are all alike."""
        sides = (self.rho_left, self.b_left), (self.rho_right, self.b_right)
        return self.quenched in ("charges", "both") and any(r and abs(b) < 1 for r, b in sides)

    @property
    def independent(self) -> bool:
        """Whether the sites start independent, as in the paper."""
        return not (self.even_occupations or self.even_charges)

    @property
    def epsilon(self) -> float:
        """The bias ε = (Γ₊ − Γ₋)/(2 − Γ₊ − Γ₋). It is ±1 if either probability is 1."""
        if not self.biased:
            return 0.0
        plus, minus = self.gammas
        return (plus - minus) / ((1 - plus) + (1 - minus))

    @property
    def equilibrium(self) -> bool:
        """Whether both sides have the same initial state."""
        return self.rho_left == self.rho_right and self.b_left == self.b_right

    @property
    def stationary(self) -> bool:
        """Whether the law of the sites stays as it starts."""
        return self.equilibrium and not self.even_charges

    @property
    def shaken(self) -> bool:
        """Whether the charge diffuses in a frame that the particle current shakes."""
        moves = self.regime in (Regime.ANOMALOUS, Regime.BIASED)
        return moves and self.independent and abs(self.b_left) < 1

    @property
    def state(self) -> dict[str, Any]:
        """All but t, as keyword arguments."""
        rho, b = (self.rho_left, self.rho_right), (self.b_left, self.b_right)
        return {"gamma": self.gammas, "rho": rho, "b": b, "quenched": self.quenched}

    @property
    def regime(self) -> Regime:
        """The long-time regime, which does not depend on `t`."""
        if not self.equilibrium:
            return Regime.BIPARTITE
        rho, b = self.rho_left, self.b_left
        if rho == 0 or (rho == 1 and (self.gammas == (0, 0) or abs(b) == 1)):
            return Regime.FROZEN
        steady = rho == 1 or self.even_occupations  # in the number of movers that cross
        if self._bounded or (1 in self.gammas and (self.biased or self.even_charges)):
            return Regime.UNPREDICTED
        if self.biased and steady and self.even_charges:
            return Regime.FLAT
        if self.biased:
            return Regime.KPZ if steady and b == 0 else Regime.DRIFTING
        if self.gamma == 1:
            return Regime.FREE
        if b != 0 and not steady:
            return Regime.BIASED
        if not self.independent:
            return Regime.QUENCHED
        return Regime.PACKED if rho == 1 else Regime.ANOMALOUS

    @property
    def _bounded(self) -> bool:
        """Whether quenching keeps J from growing, in a uniform state."""
        if self.even_occupations:
            return self.gammas == (0, 0) or abs(self.b_left) == 1
        return self.even_charges and self.gammas == (0, 0) and self.b_left == 0

    @property
    def z(self) -> float:
        """The predicted exponent in κ₂ ∝ t^(1/z), or NaN where there is none."""
        from scca.model import outcomes

        if outcomes.is_certain(self) or not self.predicted:
            return math.nan
        if self.regime in (Regime.KPZ, Regime.FLAT) or self.junction is Junction.STEP:
            return 1.5
        slow = self.regime in (Regime.ANOMALOUS, Regime.PACKED, Regime.QUENCHED)
        return 2.0 if slow or self.junction is Junction.FULL else 1.0

    @property
    def predicted(self) -> bool:
        """Whether the long-time law of J is known."""
        return self.regime is not Regime.UNPREDICTED and self.junction is not Junction.UNPREDICTED

    @property
    def why_unpredicted(self) -> str:
        """What to say of a point that is not `predicted`."""
        if self.equilibrium and self._bounded:
            return "J stays bounded, in a quenched state that is single file or has |b| = 1"
        if self.equilibrium and self.biased:
            return "no law is known for biased scattering in which one pair always crosses"
        if self.equilibrium:
            return "no law is given for free particles with quenched charges"
        if not self.independent:
            return "no law is given for a quenched junction"
        return (
            "under bias, the only junction with a known law is the pure step that the bias drives "
            "together: ρ = 1 and b = (1, −1) at Γ₋ < Γ₊ < 1, or its mirror image"
        )

    @property
    def junction(self) -> Junction | None:
        """The kind of a bipartite state. Two empty sides have none, whatever their b."""
        if self.equilibrium or self.rho_left == self.rho_right == 0:
            return None
        if not self.independent:
            return Junction.UNPREDICTED
        if self.biased:
            from scca.model import scope

            step = scope.is_domain_wall(self) and self.rho_left == self.rho_right == 1
            return Junction.STEP if step and 1 not in self.gammas else Junction.UNPREDICTED
        if self.gamma == 1:
            return Junction.FREE
        if self.rho_left != self.rho_right:
            return Junction.SURPLUS
        return Junction.FULL if self.rho_left == 1 else Junction.MIXING

    @property
    def has_phases(self) -> bool:
        """Whether the surplus of particles decides F(λ), and may have either sign."""
        mixed = 0 < self.rho_left < 1 and 0 < self.rho_right < 1
        return mixed and self.independent and not self.biased and self.gamma < 1

    @property
    def has_spreading_peak(self) -> bool:
        """Whether the correlation has a central peak that is predicted to spread."""
        walks = self.regime not in (Regime.FROZEN, Regime.FREE) and abs(self.b_left) < 1
        return self.equilibrium and self.independent and self.predicted and walks

    @property
    def sites(self) -> range:
        """The x of the correlation in equilibrium, and otherwise of the profile."""
        return range(-2 * self.t if self.equilibrium else 1 - 2 * self.t, 2 * self.t + 1)

    @property
    def why_certain(self) -> str:
        """What to say of a `certain` point."""
        return "J is always 0" if self.regime is Regime.FROZEN else "J does not fluctuate"

    def __str__(self) -> str:
        gamma = written_pair(*self.gammas)
        rho = written_pair(self.rho_left, self.rho_right)
        b = written_pair(self.b_left, self.b_right)
        quenched = "" if self.quenched == "none" else f" quenched={self.quenched}"
        return f"Γ={gamma} ρ={rho} b={b}{quenched} t={self.t}"
