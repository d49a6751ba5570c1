"""A point of the model: its parameters, their ranges, and its long-time regime."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from numbers import Real
from typing import Any, Self

from scca.support.errors import UserError

Sided = float | Sequence[float]
"""One value for the whole lattice, or a `(left, right)` pair."""

MAX_T = 2**20
MAX_LENGTH = 2**26
MAX_RINGS = 10**12
MAX_SEED = 2**63 - 1
MAX_LAM = 20.0
MIN_ORDER, MAX_ORDER = 4, 8  # the range of the highest cumulant
DEFAULT_LAM = (-1.0, -0.5, 0.0, 0.5, 1.0)


class Regime(StrEnum):
    """How the current behaves at long times."""

    ANOMALOUS = "anomalous"  # b = 0, 0 < ρ < 1, Γ < 1
    BIASED = "biased"  # b ≠ 0, 0 < ρ < 1, Γ < 1
    PACKED = "packed"  # ρ = 1, 0 < Γ < 1, |b| < 1
    FREE = "free"  # Γ = 1
    FROZEN = "frozen"  # J = 0 always
    BIPARTITE = "bipartite"  # the sides differ; see `Junction`


class Junction(StrEnum):
    """How the current between two different sides behaves at long times, if it fluctuates."""

    SURPLUS = "surplus"  # the densities differ, Γ < 1
    MIXING = "mixing"  # equal densities below 1, Γ < 1
    FULL = "full"  # ρ = 1 on both sides, Γ < 1
    FREE = "free"  # Γ = 1


@dataclass(frozen=True, order=True)
class Point:
    """Crossing probability, initial state on each side of the origin, and time in full steps."""

    gamma: float
    rho_left: float
    rho_right: float
    b_left: float
    b_right: float
    t: int

    @classmethod
    def of(cls, *, gamma: float, rho: Sided, b: Sided, t: int) -> Self:
        """Check a user's parameters and build the point.

        >>> Point.of(gamma=0.5, rho=(1, 0.25), b=0, t=8).rho_right
        0.25
        """
        return cls(
            real("gamma", gamma, 0, 1),
            *_sides("rho", rho, 0, 1),
            *_sides("b", b, -1, 1),
            whole("t", t, 1, MAX_T),
        )

    @property
    def equilibrium(self) -> bool:
        """Whether both sides have the same initial state."""
        return self.rho_left == self.rho_right and self.b_left == self.b_right

    @property
    def state(self) -> dict[str, Any]:
        """Γ, ρ and b, as keyword arguments."""
        rho, b = (self.rho_left, self.rho_right), (self.b_left, self.b_right)
        return {"gamma": self.gamma, "rho": rho, "b": b}

    @property
    def regime(self) -> Regime:
        """The long-time regime, which does not depend on `t`."""
        if not self.equilibrium:
            return Regime.BIPARTITE
        rho, b = self.rho_left, self.b_left
        if rho == 0 or (rho == 1 and (self.gamma == 0 or abs(b) == 1)):
            return Regime.FROZEN
        if self.gamma == 1:
            return Regime.FREE
        if rho == 1:
            return Regime.PACKED
        return Regime.ANOMALOUS if b == 0 else Regime.BIASED

    @property
    def z(self) -> float:
        """The predicted exponent in κ₂ ∝ t^(1/z), or NaN where there is none."""
        if self.certain:
            return math.nan
        slow = self.regime in (Regime.ANOMALOUS, Regime.PACKED) or self.junction is Junction.FULL
        return 2.0 if slow else 1.0

    @property
    def junction(self) -> Junction | None:
        """The kind of a bipartite state. Two empty sides have none, whatever their b."""
        if self.equilibrium or self.rho_left == self.rho_right == 0:
            return None
        if self.gamma == 1:
            return Junction.FREE
        if self.rho_left != self.rho_right:
            return Junction.SURPLUS
        return Junction.FULL if self.rho_left == 1 else Junction.MIXING

    @property
    def sites(self) -> range:
        """The x of the correlation in equilibrium, and otherwise of the profile."""
        return range(-2 * self.t if self.equilibrium else 1 - 2 * self.t, 2 * self.t + 1)

    @property
    def spacing(self) -> int:
        """The gap between the values that J takes: 2 if each side is full or empty, else 1."""
        return 2 if {self.rho_left, self.rho_right} <= {0, 1} else 1

    @property
    def certain(self) -> bool:
        """Whether J has one possible value."""
        sides = (self.rho_left, self.b_left), (self.rho_right, self.b_right)
        if self.regime is Regime.FROZEN or (
            self.gamma == 0 and self.rho_left == self.rho_right == 1
        ):
            return True
        fixed = all(rho == 0 or (rho == 1 and abs(b) == 1) for rho, b in sides)
        return fixed and (self.gamma == 1 or self.rho_left * self.rho_right == 0)

    @property
    def why_certain(self) -> str:
        """What to say of a `certain` point."""
        return "J is always 0" if self.equilibrium else "J does not fluctuate"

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
        return f"Γ={self.gamma:g} ρ={rho} b={b} t={self.t}"


def real(name: str, value: Any, low: float, high: float) -> float:
    """Return `value` as a float in [low, high], or raise an error that names it."""
    number = _scalar(name, value)
    if not low <= number <= high:
        raise UserError(f"{name} must lie between {low:g} and {high:g}, but is {value}")
    return float(number) + 0.0  # turns -0.0 into 0.0, so that both name one point


def whole(name: str, value: Any, low: int, high: int) -> int:
    """Return `value` as an integer in [low, high], or raise an error that names it."""
    number = _scalar(name, value)
    if not low <= number <= high or number != int(number):
        raise UserError(f"{name} must be a whole number from {low} to {high}, but is {value}")
    return int(number)


def cumulant_orders(max_order: Any) -> list[int]:
    """Return the orders of the cumulants, or raise an error that names `max_order`."""
    return list(range(1, whole("max_order", max_order, MIN_ORDER, MAX_ORDER) + 1))


def ring_length(name: str, length: Any, t: int) -> int:
    """Return the sites of a ring that gives the infinite-lattice law up to time `t`."""
    if length is None:
        return 4 * t
    sites = whole(name, length, 1, MAX_LENGTH)
    if sites < 4 * t:
        raise UserError(f"{name} is {sites}, but t = {t} needs a ring of at least 4t = {4 * t}")
    if sites % 2:
        raise UserError(f"{name} must be even, since gates act on pairs of sites, but is {sites}")
    return sites


def _log_mean_exp(lam: float, b: float) -> float:
    """log(cosh λ + b sinh λ), without cancellation at small or large λ."""
    if abs(b) == 1:
        return b * lam
    if abs(lam) < 1:
        return math.log1p(2 * math.sinh(lam / 2) ** 2 + b * math.sinh(lam))
    return math.log((1 + b) / 2 * math.exp(lam) + (1 - b) / 2 * math.exp(-lam))


def _scalar(name: str, value: Any) -> Any:
    if getattr(value, "ndim", None) == 0:  # NumPy scalars and xarray coordinates
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, Real):
        raise UserError(f"{name} must be a number, but is {value!r}")
    return value


def _sides(name: str, value: Any, low: float, high: float) -> tuple[float, float]:
    if not isinstance(value, tuple | list) and getattr(value, "ndim", 0) == 0:
        return (real(name, value, low, high),) * 2
    if len(value) != 2:
        raise UserError(f"{name} must be a number or a (left, right) pair, but is {value!r}")
    return real(f"{name}_left", value[0], low, high), real(f"{name}_right", value[1], low, high)
