"""Importance sampling of ⟨e^{λJ}⟩ in the light cone.

Charges are coloured by their side and the automaton runs unchanged. A charge that ends on
the other side contributes its mean e^{λJ}: μ₋ from the left, μ₊ from the right. Only the
initial occupations are tilted, and the weight includes their likelihood ratio.
"""

import math
import statistics
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from scca.automaton.cone import COMPONENTS, Cone, Tallies
from scca.automaton.jit import kernel
from scca.automaton.movers import SAMPLES, WORD_OF_BYTE
from scca.automaton.vector import Vectors
from scca.automaton.width import LANES
from scca.model import initial, scope
from scca.model.point import Point
from scca.model.scope import Feature
from scca.store.blocks import WORDS


class TiltedSampler:
    """Draws the weights of one point at one λ."""

    def __init__(self, point: Point, lam: float) -> None:
        scope.require(point, Feature.RARE)
        self.log_mu = initial.log_mu(point, lam)
        self.charge = _tilted_charge(lam, point.b_left), _tilted_charge(-lam, point.b_right)
        rho = np.array([point.rho_left, point.rho_right])
        tilts = _tilts(point, *self.log_mu)
        norms = 1 - rho + rho * np.exp(tilts)
        densities = (rho * np.exp(tilts) / norms).tolist()
        self.cone = Cone(replace(point, b_left=1, b_right=-1), point.t, densities=densities)
        # log(proposal / true measure) of a component is this row times (from_left, from_right, 1)
        self.ratio = np.column_stack([tilts, -point.t * np.log(norms).sum(axis=1)])

    def weigh(self, state: Vectors, repeats: int) -> NDArray[np.float64]:
        """Run 256 × `repeats` cones in each lane.

        Return, for each lane: log Σw, log Σw², and the mean J under the weights.
        """
        sums = np.tile([-np.inf, 0, 0, 0], (LANES, 1))
        for tally in self.cone.run(state, repeats):
            _weigh(sums, tally, self.log_mu, self.charge, self.ratio)
        return np.array(
            [
                [peak + math.log(total), 2 * peak + math.log(squares), current / total]
                for peak, total, squares, current in sums
            ]
        )


def _tilted_charge(lam: float, b: float) -> float:
    """The mean of a charge c under the weight e^{λc}."""
    plus, minus = (1 + b) * math.exp(lam), (1 - b) * math.exp(-lam)
    return (plus - minus) / (plus + minus)


def _tilts(point: Point, left: float, right: float) -> NDArray[np.float64]:
    """Return the logarithms of the factors on ρ/(1 − ρ), as `[component, side]`.

    If the fraction f of the sparser side's charges crosses, the weight is greatest at
    (μ₋, μ^f/μ₋) or (μ^f/μ₊, μ₊), with μ = μ₋μ₊. Single files have f = 0 and free particles
    f = 1. The last component makes both sides equally dense, as far as the weight calls for it.
    """
    tilts = [(left, right)]
    for f in (0, 1 / 3, 2 / 3):
        tilts += [(left, f * (left + right) - left), (f * (left + right) - right, right)]
    odds = [math.log(max(r, 1e-99) / max(1 - r, 1e-99)) for r in (point.rho_left, point.rho_right)]
    level = statistics.median((left, -right, (odds[1] - odds[0]) / 2))
    return np.array([*tilts, (level, -level)])


@kernel
def _weigh(
    sums: NDArray[np.float64],
    tally: Tallies,
    log_mu: tuple[float, float],
    charge: tuple[float, float],
    ratio: NDArray[np.float64],
) -> None:
    """Update each lane's sums: the largest log weight, then Σw, Σw² and ΣwJ in units of that."""
    terms = np.empty(COMPONENTS)
    for k in range(len(tally.from_left)):
        for sample in range(SAMPLES):
            y, x = tally.from_left[k, sample], tally.from_right[k, sample]
            rightwards = tally.plus_right_after[k, sample]
            leftwards = rightwards + x - y
            top, mixture = -math.inf, 0.0
            for c in range(COMPONENTS):
                terms[c] = ratio[c, 0] * y + ratio[c, 1] * x + ratio[c, 2]
                top = max(top, terms[c])
            for c in range(COMPONENTS):
                mixture += math.exp(terms[c] - top) / COMPONENTS
            log_weight = rightwards * log_mu[0] + leftwards * log_mu[1] - top - math.log(mixture)

            lane = WORD_OF_BYTE[sample] // WORDS
            if log_weight > sums[lane, 0]:
                shrink = math.exp(sums[lane, 0] - log_weight)
                sums[lane, 0] = log_weight
                sums[lane, 1] *= shrink
                sums[lane, 2] *= shrink**2
                sums[lane, 3] *= shrink
            weight = math.exp(log_weight - sums[lane, 0])
            sums[lane, 1] += weight
            sums[lane, 2] += weight**2
            sums[lane, 3] += weight * (rightwards * charge[0] - leftwards * charge[1])
