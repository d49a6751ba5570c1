"""From the numbers of particles that change sides to the law of the charge that they carry.

At a surplus d, with N pairs that change sides, N + max(d, 0) particles from the left end on the
right, and N + max(−d, 0) from the right end on the left. Their charges are independent.
"""

import math
from collections.abc import Mapping

import numpy as np
from scipy import special

from scca.model.point import Point
from scca.store.rows import Row
from scca.support.aliases import Array, Integers

Crossings = Mapping[int, Row]
"""The joint law of the surplus d and the number N: for each d, a row of probabilities over N."""


def current_law(point: Point, crossings: Crossings, depth: float) -> Row:
    """Return the law of J, given that of (d, N). Terms below e^-`depth` are left out."""
    rightwards, leftwards, joint = _particles_that_cross(crossings)
    from_left = _charge_sums(rightwards, point.b_left, depth)
    from_right = _charge_sums(leftwards, -point.b_right, depth)  # these count negatively in J
    by_parts = from_left.values.T @ joint @ from_right.values  # [one part of J, the other]

    pmf = np.zeros(by_parts.shape[0] + by_parts.shape[1] - 1)
    for shift, line in enumerate(by_parts):
        pmf[shift : shift + len(line)] += line
    return Row(from_left.start + from_right.start, pmf)


def _particles_that_cross(crossings: Crossings) -> tuple[Integers, Integers, Array]:
    """Return the numbers of particles that may cross rightwards and leftwards, and their joint law.

    The law is a matrix, `[rightwards, leftwards]`.
    """
    least = min(row.start + max(d, 0) for d, row in crossings.items())
    stop = max(row.stop + max(d, 0) for d, row in crossings.items())
    rightwards = np.arange(least, stop)
    leftwards = np.arange(max(least - max(crossings), 0), stop - min(crossings))

    joint = np.zeros((len(rightwards), len(leftwards)))
    for d, row in crossings.items():
        to_right = np.arange(row.start, row.stop) + max(d, 0)
        to_left = to_right - d
        joint[to_right - rightwards[0], to_left - leftwards[0]] = row.values
    return rightwards, leftwards, joint


def _charge_sums(counts: Integers, b: float, depth: float) -> Row:
    """Return the law of the sum of independent charges of mean b, as `[count, sum]`.

    `counts` holds ascending numbers of charges. Sums that are rarer than e^-`depth` are left out.
    """
    fewest, most = counts[0], counts[-1]
    margin = math.sqrt(2 * depth * most * (1 - b * b)) + 1.4 * depth  # Bernstein's bound
    means = b * fewest, b * most
    lowest = max(math.floor(min(means) - margin), -most)
    highest = min(math.ceil(max(means) + margin), most)

    twice_positive = counts[:, None] + np.arange(lowest, highest + 1)
    positive = twice_positive // 2
    negative = counts[:, None] - positive
    possible = (twice_positive % 2 == 0) & (positive >= 0) & (negative >= 0)
    positive = np.where(possible, positive, 0)
    negative = np.where(possible, negative, 0)

    logs = special.xlogy(positive, (1 + b) / 2) + special.xlogy(negative, (1 - b) / 2)
    logs -= special.gammaln(positive + 1) + special.gammaln(negative + 1)
    laws = special.softmax(np.where(possible, logs, -np.inf), axis=1)
    return Row(int(lowest), laws)
