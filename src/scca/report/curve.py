"""One curve of a dataset, through which the figures and the answers read their values."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

from scca.model.grid import Index
from scca.model.point import Point
from scca.theory.laws import Law, law_of

if TYPE_CHECKING:  # planning a run imports this module, and must load quickly
    import xarray as xr


class Estimate(NamedTuple):
    """The simulated value of a variable, its standard error and its exact value.

    The three are numbers, or arrays of one shape.
    """

    value: Any
    error: Any
    exact: Any

    def at(self, index: Any) -> "Estimate":
        """Take the same elements from each of the three arrays."""
        return Estimate(self.value[index], self.error[index], self.exact[index])


class Limit(NamedTuple):
    """The extrapolation of a quantity to infinite t."""

    value: float
    error: float
    is_converged: bool
    t_needed: float  # the t that would settle it, if the sweep ends too early
    note: str  # why it is withheld


@dataclass(frozen=True)
class Curve:
    """The points of a dataset that differ only in t."""

    dataset: "xr.Dataset"
    index: Index
    point: Point  # at the last time
    name_parts: tuple[str, ...] = ()  # such as "Γ = 0.5" and "quenched charges"
    style_number: int = 0  # chooses the colour and the marker; see `selection.style_numbers`

    @property
    def name(self) -> str:
        """The name of the curve in a legend."""
        return ", ".join(self.name_parts)

    @cached_property
    def law(self) -> Law:
        """The curve's long-time law."""
        return law_of(self.point)

    @property
    def t(self) -> Any:
        """The times of the curve's points."""
        return self.dataset["t"].values

    @property
    def is_sampled(self) -> bool:
        """Whether the current was simulated at any time."""
        return bool(self["rings"].any())

    @property
    def has_results(self) -> Any:
        """For each time, whether there are samples of the current or its exact law."""
        return (self["rings"] > 0) | self["exact_computed"]

    def __getitem__(self, name: str) -> Any:
        """The values of a variable that is not over J or x."""
        return self.dataset.variables[name].load().values[self.index]

    def row(self, name: str, time: int) -> Any:
        """The values of a variable over J or x, at the time with this position."""
        return self.dataset.variables[name][(*self.index, time)].values

    def estimate(self, name: str) -> Estimate:
        """A variable that is not over J or x, with its error and its exact value."""
        return Estimate(self[name], self[f"{name}_err"], self[f"{name}_exact"])

    def row_estimate(self, name: str, time: int) -> Estimate:
        """A variable over J or x at one time, with its error and its exact value."""
        return Estimate(
            value=self.row(name, time),
            error=self.row(f"{name}_err", time),
            exact=self.row(f"{name}_exact", time),
        )

    def cumulant(self, order: int) -> Estimate:
        """The cumulant of one order, at all times."""
        return self.estimate("cumulant").at((..., order - 1))

    def cumulant_reliable(self, order: int) -> Any:
        """For each time, whether the sample supports the cumulant of one order."""
        return self["cumulant_reliable"][:, order - 1]

    def limit(self, name: str) -> Limit:
        """The value at infinite t of a quantity such as "z", "z_width" or "kurtosis"."""
        return Limit(
            value=self[f"{name}_limit"],
            error=self[f"{name}_limit_err"],
            is_converged=self[f"{name}_limit_converged"],
            t_needed=self[f"{name}_limit_t_needed"],
            note=self[f"{name}_limit_note"],
        )
