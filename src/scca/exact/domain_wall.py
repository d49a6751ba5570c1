"""The current at the biased step, at times beyond the transfer matrix.

Pure charges meet in the direction of the bias, and |J| = |y − x| + 2h. `meixner.py` gives the law
of h − χ, and so the *blurred* law of |J| − 2χ. The cumulants follow by subtracting those of χ. The
law follows by dividing characteristic functions, if that does not magnify rounding errors too much.
"""

import math

import numpy as np

from scca.exact.aliases import Array
from scca.exact.dressing import Vacancies, thinned_sizes
from scca.exact.meixner import DEPTH, DomainWall, MeixnerFunctions
from scca.model import initial, outcomes
from scca.model.point import Point
from scca.stats import moments
from scca.store.rows import Row, stack, trimmed

WHY_NO_LAW = "the bias is too weak to resolve the law of this step from rounding errors"
ERROR = 1e-8  # of each probability, at most
_ROUNDING = 2e-13  # of the blurred law's characteristic function
_TAIL_ROUNDING = 1e-15  # of its far tails
_CUMULANT_ERROR = 1e-6  # at most, in units of κ₂^(n/2)


def blurred(point: Point) -> Row:
    """The law of |J| − 2χ."""
    step, vacancies, terms = DomainWall.of(point), Vacancies(point), []
    for n in range(point.t + 1):
        logs = np.logaddexp(vacancies.row(n), vacancies.row(-n)) if n else vacancies.row(0)
        if not len(kept := np.flatnonzero(logs > -DEPTH)):
            continue
        top = int(logs.argmax())
        curvature = max(vacancies.curvature(n, top), 0) + step.curvature(int(kept[0]))
        if 0 in initial.mean_particles(point) or point.t in initial.mean_particles(
            point
        ):  # one s for each d
            curvature = math.inf
        chosen, spacing = thinned_sizes(kept, curvature, DEPTH + logs[top])
        functions, laws = MeixnerFunctions(step, n, (chosen[0], chosen[-1])), []
        for s in np.intersect1d(chosen, kept).tolist():
            least, values = functions.blurred(s)
            laws.append(Row(least, spacing * math.exp(logs[s]) * values))
        least, table = stack(laws)
        spread = np.zeros(2 * table.shape[1])
        spread[::2] = table.sum(axis=0)
        terms.append(Row(n + 2 * least, spread))
    least, table = stack(terms)
    return trimmed(least, table.sum(axis=0) / table.sum())


def cumulants(point: Point, law: Row, max_order: int) -> Array:
    """Those of J, from the blurred law. They are NaN where rounding would swamp them."""
    step, orders = DomainWall.of(point), np.arange(1, max_order + 1)
    noise = moments.cumulants(step.noise_range.start, step.noise(), max_order)
    kappa = moments.cumulants(*law, max_order) - (-2.0) ** orders * noise
    if outcomes.is_certain(point):
        return np.where(orders == 1, point.b_left * kappa[0].round(), 0)
    errors = _TAIL_ROUNDING * (kappa[0] - law.start) ** orders
    lost = (orders > 2) & (errors > _CUMULANT_ERROR * abs(kappa[1]) ** (orders / 2))
    return np.where(lost, np.nan, point.b_left**orders * kappa)


def law(point: Point, blurred_law: Row) -> Row | None:
    """P(J), from the blurred law, unless it cannot be vouched for."""
    step = DomainWall.of(point)
    noise = step.noise()[::-1]
    values = np.pad(blurred_law.values, (2 * len(noise), 0))  # so that no J wraps around
    least, size = blurred_law.start - 2 * len(noise), len(values) // 2 + 1 | 1  # odd, to miss π
    divisor, pmf = np.fft.rfft(noise, size), np.zeros(2 * size)
    for parity in (0, 1):
        transform = np.fft.rfft(values[parity::2], size)
        heard = np.flatnonzero(abs(transform) > _ROUNDING).max(initial=0) + 2
        if 2 * _ROUNDING * (1 / abs(divisor[:heard])).sum() > ERROR * size:
            return None
        pmf[parity::2] = np.fft.irfft(transform[:heard] / divisor[:heard], size)
    pmf[pmf < ERROR] = 0
    first, last = np.flatnonzero(pmf)[[0, -1]]
    least, pmf = least + 2 * step.noise_range[-1] + int(first), pmf[first : last + 1] / pmf.sum()
    return Row(least, pmf) if point.b_left > 0 else Row(1 - least - len(pmf), pmf[::-1])
