"""The current at the biased domain wall, at times beyond the reach of the transfer matrix.

Pure charges meet in the direction of the bias, and |J| = |y − x| + 2h. `meixner.py` gives the law
of h − χ, and so the *blurred* law of |J| − 2χ. The cumulants follow by subtracting those of χ. The
law follows by dividing characteristic functions, if that does not magnify rounding errors too much.
"""

import math

import numpy as np

from scca.exact.dressing import Vacancies, thinned_sizes
from scca.exact.meixner import DEPTH, DomainWall, MeixnerFunctions
from scca.model import initial, outcomes
from scca.model.point import Point
from scca.stats import moments
from scca.store.rows import Row, stack, trimmed
from scca.support import blas
from scca.support.aliases import Array, Integers

WHY_NO_LAW = "the bias is too weak to resolve the law of this domain wall from rounding errors"
_MOST_ERROR = 1e-8  # of each probability
_MOST_CUMULANT_ERROR = 1e-6  # in units of κ₂^(n/2)
_TRANSFORM_ROUNDING = 2e-13  # of the blurred law's characteristic function
_TAIL_ROUNDING = 1e-15  # of the blurred law's far tails


@blas.one_thread()
def blurred(point: Point) -> Row:
    """Return the blurred law, which is that of |J| − 2χ."""
    vacancies = Vacancies(point)
    terms = []
    for n in range(point.t + 1):
        log_weights = vacancies.row(n)
        if n > 0:
            log_weights = np.logaddexp(log_weights, vacancies.row(-n))
        kept = np.flatnonzero(log_weights > -DEPTH)
        if len(kept):
            terms.append(_blurred_at(n, point, vacancies, log_weights, kept))
    least, table = stack(terms)
    return trimmed(least, table.sum(axis=0) / table.sum())


def _blurred_at(
    n: int, point: Point, vacancies: Vacancies, log_weights: Array, kept: Integers
) -> Row:
    """Return the part of the blurred law in which |y − x| = n, summed over the `kept` sizes s."""
    wall = DomainWall.of(point)
    top = int(log_weights.argmax())
    if _has_fixed_side(point):  # each surplus then has a single s, so there is no bell to thin
        curvature = math.inf
    else:
        curvature = max(vacancies.curvature(n, top), 0) + wall.curvature(int(kept[0]))
    sizes = thinned_sizes(kept, curvature, DEPTH + log_weights[top])

    functions = MeixnerFunctions(wall, n, sizes[0], sizes[-1])
    laws = []
    for s in np.intersect1d(sizes, kept).tolist():
        least, values = functions.blurred(s)
        weight = sizes.step * math.exp(log_weights[s])
        laws.append(Row(least, weight * values))
    least, table = stack(laws)

    by_current = np.zeros(2 * table.shape[1])  # |J| − 2χ = n + 2(h − χ)
    by_current[::2] = table.sum(axis=0)
    return Row(n + 2 * least, by_current)


def _has_fixed_side(point: Point) -> bool:
    """Whether one side is empty or full, so that its number of particles does not fluctuate."""
    return any(mean in (0, point.t) for mean in initial.mean_particles(point))


def cumulants(point: Point, blurred_law: Row, max_order: int) -> Array:
    """Return the cumulants of J, from the blurred law. They are NaN where rounding swamps them."""
    wall = DomainWall.of(point)
    orders = np.arange(1, max_order + 1)
    of_noise = moments.cumulants(wall.noise_range.start, wall.noise(), max_order)
    of_blurred = moments.cumulants(*blurred_law, max_order)
    kappa = of_blurred - (-2.0) ** orders * of_noise  # of |J|
    sign = point.b_left
    if outcomes.is_certain(point):
        return np.where(orders == 1, sign * kappa[0].round(), 0)

    errors = _TAIL_ROUNDING * (kappa[0] - blurred_law.start) ** orders
    tolerances = _MOST_CUMULANT_ERROR * abs(kappa[1]) ** (orders / 2)
    lost = (orders > 2) & (errors > tolerances)
    return np.where(lost, np.nan, sign**orders * kappa)


def law(point: Point, blurred_law: Row) -> Row | None:
    """Return P(J) from the blurred law, or None if its errors could be too large."""
    found = _without_noise(DomainWall.of(point), blurred_law)
    if found is None:
        return None
    start, pmf = found
    pmf[pmf < _MOST_ERROR] = 0
    magnitudes = trimmed(start, pmf / pmf.sum())
    if point.b_left > 0:
        return magnitudes
    return Row(1 - magnitudes.stop, magnitudes.values[::-1])


def _without_noise(wall: DomainWall, blurred_law: Row) -> Row | None:
    """Return the law of |J| by dividing characteristic functions, or None if rounding forbids it.

    The noise 2χ is even, so the even and the odd values of |J| are treated separately.
    """
    noise = wall.noise()[::-1]  # the law of −χ
    padding = 2 * len(noise)  # so that no J wraps around
    values = np.pad(blurred_law.values, (padding, 0))
    length = len(values) // 2 + 1
    if length % 2 == 0:  # an odd length misses the frequency π, where the divisor vanishes
        length += 1
    divisor = np.fft.rfft(noise, length)

    pmf = np.zeros(2 * length)
    for parity in (0, 1):
        transform = np.fft.rfft(values[parity::2], length)
        above_rounding = np.flatnonzero(abs(transform) > _TRANSFORM_ROUNDING)
        used = above_rounding.max(initial=0) + 2  # frequencies, with one to spare
        magnification = (1 / abs(divisor[:used])).sum()
        if 2 * _TRANSFORM_ROUNDING * magnification > _MOST_ERROR * length:
            return None
        pmf[parity::2] = np.fft.irfft(transform[:used] / divisor[:used], length)
    return Row(blurred_law.start - padding + 2 * wall.noise_range[-1], pmf)
