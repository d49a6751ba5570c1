"""A point of the model: its parameters, and the plain facts about them."""

from dataclasses import MISSING, Field, dataclass, fields
from typing import Any, Self

from scca.model.arguments import MAX_T, Sided, pair, quenching, whole
from scca.support.errors import UserError
from scca.support.numerals import written_pair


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
        """The crossing probabilities Γ₊ and Γ₋."""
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
        has_both_charges = any(rho > 0 and abs(b) < 1 for rho, b in sides)
        return self.quenched in ("charges", "both") and has_both_charges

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
    def state(self) -> dict[str, Any]:
        """All the parameters but t, as keyword arguments for the public functions."""
        return {
            "gamma": self.gammas,
            "rho": (self.rho_left, self.rho_right),
            "b": (self.b_left, self.b_right),
            **{field.name: getattr(self, field.name) for field in self._optional_fields()},
        }

    @property
    def sites(self) -> range:
        """The x of the correlation in equilibrium, and otherwise of the profile."""
        first = -2 * self.t if self.equilibrium else 1 - 2 * self.t
        return range(first, 2 * self.t + 1)

    def __str__(self) -> str:
        gamma = written_pair(*self.gammas)
        rho = written_pair(self.rho_left, self.rho_right)
        b = written_pair(self.b_left, self.b_right)
        unusual = ""
        for field in self._optional_fields():
            value = getattr(self, field.name)
            if value != field.default:
                unusual += f" {field.name}={value}"
        return f"Γ={gamma} ρ={rho} b={b}{unusual} t={self.t}"

    def _optional_fields(self) -> list[Field[Any]]:
        """The parameters that have a default: `quenched`, and any that is added later."""
        return [field for field in fields(self) if field.default is not MISSING]


class TimeAlone(Point):
    """A point of a grid that has only times, for a user's own model. Its zeros mean nothing."""

    @classmethod
    def at(cls, t: int) -> Self:
        """The point at one time."""
        return cls(0.0, 0.0, 0.0, 0.0, 0.0, 0.0, t)

    def __str__(self) -> str:
        return f"t={self.t}"
