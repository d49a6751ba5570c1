"""From the numbers of particles that change sides to the law of the charge that they carry."""

import math
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray
from scipy import special

from scca.exact.aliases import Array
from scca.model.point import Point

Crossings = Mapping[int, tuple[int, Array]]
"""For each surplus d, the joint probabilities of d and N: the least N, and the values."""


def current_law(point: Point, crossings: Crossings, depth: float) -> tuple[int, Array]:
    """Return the least J and its law from there on, leaving out terms below e^-`depth`."""
    rightwards = np.arange(
        min(start + max(d, 0) for d, (start, _) in crossings.items()),
        max(start + max(d, 0) + len(p) for d, (start, p) in crossings.items()),
    )
    leftwards = np.arange(
        max(rightwards[0] - max(crossings), 0), rightwards[-1] - min(crossings) + 1
    )
    joint = np.zeros((len(rightwards), len(leftwards)))
    for d, (start, p) in crossings.items():
        count = start + max(d, 0) + np.arange(len(p))
        joint[count - rightwards[0], count - d - leftwards[0]] = p

    gain_min, gain = _charge_sums(rightwards, point.b_left, depth)
    loss_min, loss = _charge_sums(leftwards, -point.b_right, depth)
    pmf = np.zeros(gain.shape[1] + loss.shape[1] - 1)
    for shift, line in enumerate(gain.T @ joint @ loss):
        pmf[shift : shift + len(line)] += line
    return gain_min + loss_min, pmf


def _charge_sums(counts: NDArray[np.integer], b: float, depth: float) -> tuple[int, Array]:
    """The law of the sum of each number of charges: the least sum, and `[count, sum]`."""
    margin = math.sqrt(2 * depth * counts[-1] * (1 - b * b)) + 1.4 * depth  # Bernstein's bound
    ends = b * counts[0], b * counts[-1]
    low = max(math.floor(min(ends) - margin), -counts[-1])
    high = min(math.ceil(max(ends) + margin), counts[-1])
    twice = counts[:, None] + np.arange(low, high + 1)  # twice the number of positive charges
    positive = twice // 2
    negative = counts[:, None] - positive
    possible = (twice % 2 == 0) & (positive >= 0) & (negative >= 0)
    positive, negative = np.where(possible, positive, 0), np.where(possible, negative, 0)
    logs = special.xlogy(positive, (1 + b) / 2) + special.xlogy(negative, (1 - b) / 2)
    logs -= special.gammaln(positive + 1) + special.gammaln(negative + 1)
    return int(low), special.softmax(np.where(possible, logs, -np.inf), axis=1)
