"""Importance sampling of ⟨e^{λJ}⟩ in the light cone.

Each charge is marked with its side, as +1 from the left and −1 from the right, and the automaton
runs unchanged. A charge that ends on the other side contributes its mean e^{λJ}, which is μ₋ from
the left and μ₊ from the right. Only the initial occupations are tilted, and a sample's weight w
includes their likelihood ratio.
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

_CROSSING_FRACTIONS = (0, 1 / 3, 2 / 3)  # the f of `_tilts`, besides f = 1
_TINY = 1e-99  # stands for 0 in a logarithm

# A lane's running sums: the largest log w so far, and then Σw, Σw² and ΣwJ in units of that w.
_LOG_PEAK, _SUM, _SUM_SQUARES, _SUM_CURRENT = range(4)


class TiltedSampler:
    """Draws the weights of one point at one λ."""

    def __init__(self, point: Point, lam: float) -> None:
        scope.require(point, Feature.RARE)
        self.log_mu = initial.log_mu(point, lam)
        # The mean charges, under the weights, of particles that cross from the left and the right.
        self.charges = _tilted_charge(lam, point.b_left), _tilted_charge(-lam, point.b_right)

        rho = np.array([point.rho_left, point.rho_right])
        tilts = _tilts(point, *self.log_mu)
        norms = 1 - rho + rho * np.exp(tilts)
        densities = (rho * np.exp(tilts) / norms).tolist()
        marked = replace(point, b_left=1, b_right=-1)
        self.cone = Cone(marked, point.t, densities=densities)
        # A component's log(proposal / true measure) is its row times (from_left, from_right, 1).
        self.log_ratios = np.column_stack([tilts, -point.t * np.log(norms).sum(axis=1)])

    def weigh(self, state: Vectors, repeats: int) -> NDArray[np.float64]:
        """Run 256 × `repeats` cones in each lane.

        Return, for each lane: log Σw, log Σw², and the mean J under the weights.
        """
        sums = np.tile([-np.inf, 0, 0, 0], (LANES, 1))
        for tally in self.cone.run(state, repeats):
            _weigh(sums, tally, self.log_mu, self.charges, self.log_ratios)
        results = []
        for log_peak, total, squares, current in sums:
            log_sum = log_peak + math.log(total)
            log_sum_squares = 2 * log_peak + math.log(squares)
            results.append([log_sum, log_sum_squares, current / total])
        return np.array(results)


def _tilted_charge(lam: float, b: float) -> float:
    """The mean of a charge c under the weight e^{λc}, if its plain mean is b."""
    plus = (1 + b) * math.exp(lam)
    minus = (1 - b) * math.exp(-lam)
    return (plus - minus) / (plus + minus)


def _tilts(point: Point, log_mu_left: float, log_mu_right: float) -> NDArray[np.float64]:
    """Return the logarithms of the factors on the odds ρ/(1 − ρ), as `[component, side]`.

    If the fraction f of the sparser side's charges crosses, the weight is greatest at
    (μ₋, μ^f/μ₋) or (μ^f/μ₊, μ₊), with μ = μ₋μ₊. Single files have f = 0 and free particles
    f = 1. The last component makes both sides equally dense, as far as the weight calls for it.
    """
    log_mu = log_mu_left + log_mu_right
    tilts = [(log_mu_left, log_mu_right)]  # at f = 1 the two forms agree
    for f in _CROSSING_FRACTIONS:
        tilts.append((log_mu_left, f * log_mu - log_mu_left))
        tilts.append((f * log_mu - log_mu_right, log_mu_right))
    equalising = (_log_odds(point.rho_right) - _log_odds(point.rho_left)) / 2
    bounded = statistics.median((log_mu_left, -log_mu_right, equalising))
    tilts.append((bounded, -bounded))
    return np.array(tilts)


def _log_odds(rho: float) -> float:
    """log(ρ/(1 − ρ)), kept finite at ρ = 0 and 1."""
    return math.log(max(rho, _TINY) / max(1 - rho, _TINY))


@kernel
def _weigh(
    sums: NDArray[np.float64],
    tally: Tallies,
    log_mu: tuple[float, float],
    charges: tuple[float, float],
    log_ratios: NDArray[np.float64],
) -> None:
    """Find the weight of each sample in the tallies, and add it to the running sums of its lane."""
    terms = np.empty(COMPONENTS)
    for line in range(len(tally.from_left)):
        for sample in range(SAMPLES):
            from_left = tally.from_left[line, sample]
            from_right = tally.from_right[line, sample]
            # These are the numbers of charges that end on the other side.
            rightwards = tally.plus_right_after[line, sample]
            leftwards = rightwards + from_right - from_left

            # The likelihood ratio of the whole mixture is e^largest × mixture.
            largest = -math.inf
            for component in range(COMPONENTS):
                left_term = log_ratios[component, 0] * from_left
                right_term = log_ratios[component, 1] * from_right
                terms[component] = left_term + right_term + log_ratios[component, 2]
                largest = max(largest, terms[component])
            mixture = 0.0
            for component in range(COMPONENTS):
                mixture += math.exp(terms[component] - largest) / COMPONENTS
            log_of_charges = rightwards * log_mu[0] + leftwards * log_mu[1]
            log_weight = log_of_charges - largest - math.log(mixture)

            lane = WORD_OF_BYTE[sample] // WORDS
            if log_weight > sums[lane, _LOG_PEAK]:
                shrink = math.exp(sums[lane, _LOG_PEAK] - log_weight)
                sums[lane, _LOG_PEAK] = log_weight
                sums[lane, _SUM] *= shrink
                sums[lane, _SUM_SQUARES] *= shrink**2
                sums[lane, _SUM_CURRENT] *= shrink
            weight = math.exp(log_weight - sums[lane, _LOG_PEAK])
            current = rightwards * charges[0] - leftwards * charges[1]
            sums[lane, _SUM] += weight
            sums[lane, _SUM_SQUARES] += weight**2
            sums[lane, _SUM_CURRENT] += weight * current
