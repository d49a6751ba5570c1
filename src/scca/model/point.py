"""A point of the model: its parameters and its long-time regime."""

import math
from dataclasses import dataclass
from enum import StrEnum
from typing import Any, Self

from scca.model.arguments import MAX_T, Sided, pair, whole
from scca.support.errors import UserError


class Regime(StrEnum):
    """How the current behaves at long times."""

    ANOMALOUS = "anomalous"  # b = 0, 0 < ρ < 1, Γ < 1
    BIASED = "biased"  # b ≠ 0, 0 < ρ < 1, Γ < 1
    PACKED = "packed"  # ρ = 1, 0 < Γ < 1, |b| < 1
    FREE = "free"  # Γ = 1
    FROZEN = "frozen"  # J = 0 always
    KPZ = "kpz"  # 0 < |ε| < 1, ρ = 1, b = 0
    DRIFTING = "drifting"  # 0 < |ε| < 1 otherwise: the fluctuations of a density ride past the bond
    UNPREDICTED = "unpredicted"  # |ε| = 1
    BIPARTITE = "bipartite"  # the sides differ; see `Junction`


class Junction(StrEnum):
    """How the current between two different sides behaves at long times, if it fluctuates."""

    SURPLUS = "surplus"  # the densities differ, Γ < 1
    MIXING = "mixing"  # equal densities below 1, Γ < 1
    FULL = "full"  # ρ = 1 on both sides, Γ < 1
    FREE = "free"  # Γ = 1
    STEP = "step"  # 0 < |ε| < 1, ρ = 1, and opposite pure charges, which the bias drives together
    UNPREDICTED = "unpredicted"  # any other junction with ε ≠ 0


@dataclass(frozen=True, order=True)
class Point:
    """Crossing probabilities, initial state on each side of the origin, and time in full steps.

    A positive right-mover crosses a negative left-mover with probability Γ₊, and a negative one a
    positive one with Γ₋. Scattering is *biased* where the two differ.
    """

    gamma_plus: float
    gamma_minus: float
    rho_left: float
    rho_right: float
    b_left: float
    b_right: float
    t: int

    @classmethod
    def of(cls, *, gamma: Sided, rho: Sided, b: Sided, t: int) -> Self:
        """Check a user's parameters and build the point.

        >>> Point.of(gamma=0.5, rho=(1, 0.25), b=0, t=8).rho_right
        0.25
        """
        return cls(
            *pair("gamma", gamma, 0, 1),
            *pair("rho", rho, 0, 1),
            *pair("b", b, -1, 1),
            whole("t", t, 1, MAX_T),
        )

    @property
    def gammas(self) -> tuple[float, float]:
        """Γ₊ and Γ₋."""
        return self.gamma_plus, self.gamma_minus

    @property
    def asymmetric(self) -> bool:
        """Whether scattering is biased."""
        return self.gamma_plus != self.gamma_minus

    @property
    def gamma(self) -> float:
        """The one crossing probability. Whatever rests on it is refused under bias."""
        self.require_unbiased("this formula")
        return self.gamma_plus

    def require_unbiased(self, what: str) -> None:
        """Refuse biased scattering, for something that does not apply to it."""
        if self.asymmetric:
            raise UserError(
                f"{what} is not available for biased scattering, gamma = {self.gammas}: "
                "it needs dynamics that do not depend on the charges"
            )

    @property
    def epsilon(self) -> float:
        """The bias ε = (Γ₊ − Γ₋)/(2 − Γ₊ − Γ₋). It is ±1 if either probability is 1."""
        if not self.asymmetric:
            return 0.0
        plus, minus = self.gammas
        return (plus - minus) / ((1 - plus) + (1 - minus))

    def stagger(self, b: float) -> tuple[float, float]:
        """Return s and r of the stationary state with mean charge b.

        With r = √(1 − ε²(1 − b²)), its movers' charges differ from b by s = ε(1 − b²)/(1 + r).
        """
        epsilon = self.epsilon
        if abs(epsilon) == 1:  # the same, without rounding
            return epsilon * (1 - abs(b)), abs(b)
        r = math.sqrt(1 - epsilon * epsilon * (1 - b * b))
        return epsilon * (1 - b * b) / (1 + r), r

    def mover_charges(self, b: float) -> tuple[float, float]:
        """The mean charges b + s of a right-moving particle and b − s of a left-moving one.

        >>> Point.of(gamma=(1, 0.5), rho=1, b=0, t=1).mover_charges(0.25)
        (1.0, -0.5)
        """
        s = self.stagger(b)[0]
        return min(max(b + s, -1.0), 1.0), min(max(b - s, -1.0), 1.0)

    @property
    def entering_charges(self) -> tuple[float, float]:
        """The mean charges of the particles that come from the left and from the right."""
        return self.mover_charges(self.b_left)[0], self.mover_charges(self.b_right)[1]

    @property
    def equilibrium(self) -> bool:
        """Whether both sides have the same initial state."""
        return self.rho_left == self.rho_right and self.b_left == self.b_right

    @property
    def state(self) -> dict[str, Any]:
        """Γ, ρ and b, as keyword arguments."""
        rho, b = (self.rho_left, self.rho_right), (self.b_left, self.b_right)
        return {"gamma": self.gammas, "rho": rho, "b": b}

    @property
    def regime(self) -> Regime:
        """The long-time regime, which does not depend on `t`."""
        if not self.equilibrium:
            return Regime.BIPARTITE
        rho, b = self.rho_left, self.b_left
        if rho == 0 or (rho == 1 and (self.gammas == (0, 0) or abs(b) == 1)):
            return Regime.FROZEN
        if self.asymmetric and 1 in self.gammas:
            return Regime.UNPREDICTED
        if self.asymmetric:
            return Regime.KPZ if (rho, b) == (1, 0) else Regime.DRIFTING
        if self.gamma == 1:
            return Regime.FREE
        if rho == 1:
            return Regime.PACKED
        return Regime.ANOMALOUS if b == 0 else Regime.BIASED

    @property
    def z(self) -> float:
        """The predicted exponent in κ₂ ∝ t^(1/z), or NaN where there is none."""
        if self.certain or not self.predicted:
            return math.nan
        if self.regime is Regime.KPZ or self.junction is Junction.STEP:
            return 1.5
        slow = self.regime in (Regime.ANOMALOUS, Regime.PACKED) or self.junction is Junction.FULL
        return 2.0 if slow else 1.0

    @property
    def predicted(self) -> bool:
        """Whether the long-time law of J is known."""
        return self.regime is not Regime.UNPREDICTED and self.junction is not Junction.UNPREDICTED

    @property
    def why_unpredicted(self) -> str:
        """What to say of a point that is not `predicted`."""
        if self.equilibrium:
            return "no law is known for biased scattering in which one pair always crosses"
        return (
            "under bias, the only junction with a known law is the pure step that the bias drives "
            "together: ρ = 1 and b = (1, −1) at Γ₋ < Γ₊ < 1, or its mirror image"
        )

    @property
    def junction(self) -> Junction | None:
        """The kind of a bipartite state. Two empty sides have none, whatever their b."""
        if self.equilibrium or self.rho_left == self.rho_right == 0:
            return None
        if self.asymmetric:
            sign = 1 if self.gamma_plus > self.gamma_minus else -1
            step = (self.rho_left, self.rho_right, self.b_left, self.b_right) == (1, 1, sign, -sign)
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
        return mixed and not self.asymmetric and self.gamma < 1

    @property
    def has_spreading_peak(self) -> bool:
        """Whether the correlation has a central peak that is predicted to spread."""
        walks = self.regime not in (Regime.FROZEN, Regime.FREE) and abs(self.b_left) < 1
        return self.equilibrium and self.predicted and walks

    @property
    def sites(self) -> range:
        """The x of the correlation in equilibrium, and otherwise of the profile."""
        return range(-2 * self.t if self.equilibrium else 1 - 2 * self.t, 2 * self.t + 1)

    @property
    def spacing(self) -> int:
        """The gap between the values that J takes: 2 if each side is full or empty, else 1."""
        return 2 if {self.rho_left, self.rho_right} <= {0, 1} else 1

    @property
    def current_range(self) -> tuple[int, int]:
        """Bounds on J: at most t sites of the left half change places with as many of the right."""
        sides = zip((self.rho_left, self.rho_right), self.entering_charges, strict=True)
        left, right = (
            [q for q, share in ((-1, rho * (1 - b)), (0, 1 - rho), (1, rho * (1 + b))) if share]
            for rho, b in sides
        )
        return self.t * min(left[0] - right[-1], 0), self.t * max(left[-1] - right[0], 0)

    @property
    def certain(self) -> bool:
        """Whether J has one possible value."""
        densities, (right, left) = (self.rho_left, self.rho_right), self.entering_charges
        if densities == (1, 1):
            # J stays 0 until two opposite charges cross at the origin.
            plus_passes = self.gamma_plus > 0 and right > -1 and left < 1
            minus_passes = self.gamma_minus > 0 and right < 1 and left > -1
            if not (plus_passes or minus_passes):
                return True
        sides = zip(densities, (right, left), strict=True)
        fixed = all(rho == 0 or (rho == 1 and abs(b) == 1) for rho, b in sides)
        return fixed and (0 in densities or self.gammas[right < 0] == 1)

    @property
    def why_certain(self) -> str:
        """What to say of a `certain` point."""
        return "J is always 0" if self.regime is Regime.FROZEN else "J does not fluctuate"

    def log_mu(self, lam: float) -> tuple[float, float]:
        """Return log μ₋ and log μ₊: log⟨e^{λJ}⟩ of one charge that crosses from the left or right.

        >>> Point.of(gamma=0, rho=1, b=1, t=1).log_mu(3)
        (3.0, -3.0)
        """
        return _log_mean_exp(lam, self.b_left), _log_mean_exp(-lam, self.b_right)

    def __str__(self) -> str:
        def sided(left: float, right: float) -> str:
            return f"{left:g}" if left == right else f"({left:g}, {right:g})"

        rho, b = sided(self.rho_left, self.rho_right), sided(self.b_left, self.b_right)
        return f"Γ={sided(*self.gammas)} ρ={rho} b={b} t={self.t}"


def _log_mean_exp(lam: float, b: float) -> float:
    """log(cosh λ + b sinh λ), without cancellation at small or large λ."""
    if abs(b) == 1:
        return b * lam
    if abs(lam) < 1:
        return math.log1p(2 * math.sinh(lam / 2) ** 2 + b * math.sinh(lam))
    return math.log((1 + b) / 2 * math.exp(lam) + (1 - b) / 2 * math.exp(-lam))
