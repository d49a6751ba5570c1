"""What sampling and the exact solver hand to the analysis.

A *group* is a run of whole blocks. Groups share no random number, so they are independent;
samples inside a group are not. A point has 32 to 128 groups, whose sizes may differ.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from scca.model.point import Point


@dataclass(frozen=True)
class Histograms:
    """Counts of the current J in each group."""

    j_min: int
    counts: NDArray[np.int64]  # [group, J - j_min]
    rings: int  # initial conditions in all groups together
    length: int  # sites of a ring, or the 2t movers of a light cone


@dataclass(frozen=True)
class Weights:
    """Weights w at one λ, whose mean over all samples estimates ⟨e^{λJ}⟩. One entry a group."""

    samples: NDArray[np.int64]
    log_sum: NDArray[np.float64]  # log Σw
    log_sum_squares: NDArray[np.float64]  # log Σw²
    current: NDArray[np.float64]  # ΣwJ / Σw


@dataclass(frozen=True)
class ExactValues:
    """The exact finite-time law of one point. `scgf` omits what is not computed."""

    j_min: int
    pmf: NDArray[np.float64]
    scgf: Mapping[float, float]


@dataclass(frozen=True)
class PointData:
    """All that is known of one point. Any part may be absent."""

    point: Point
    histograms: Histograms | None = None
    weights: Mapping[float, Weights] = field(default_factory=dict)  # by λ; never λ = 0
    exact: ExactValues | None = None
    complete: bool = True  # false while the run still owes this point some work
    target_met: bool = True
