"""The exact finite-time law and generating function.

Each channel has one block. The row of "pmf" holds P(J), from J = `start`. That of "tails" holds
the same with relative accuracy, and 0 where that is in doubt. The row of "lam=λ" holds
F_t(λ) = t⁻¹ log⟨e^{λJ}⟩, and that of "slope=λ" its derivative. The biased step at late times
has only "step": the blurred law of `exact/domain_wall.py`.
"""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from scca.config import Config
from scca.exact import meixner
from scca.exact.limits import by_step, reach
from scca.measurements.base import Measurement, Workload
from scca.model.point import Point
from scca.store.rows import Key, Row, Rows, channel_lam, lam_channel, trimmed
from scca.store.series import Series

_LAW = ("pmf", 0)
_TAILS = ("tails", 0)
_BLURRED = ("step", 0)
_SLOPE = "slope="
_STEP = 1e-4  # over t, for a central difference: rounding and F‴ then each cost about 1e-8


@dataclass(frozen=True)
class Solution:
    """The exact law of one point. The values by λ omit what is not computed."""

    law: Row | None  # there is none where it cannot be vouched for
    scgf: Mapping[float, float] = field(default_factory=dict)
    slopes: Mapping[float, float] = field(default_factory=dict)
    tails: Row | None = None
    blurred: Row | None = None


class ExactValues(Measurement[Solution]):
    """The exact solver, as far as the config and its own limit allow."""

    kind = "exact"
    revision = 1
    rule = "solve_exact"
    label = "exact values"
    has_kernel = False
    priority = 1

    def workload(self, config: Config, point: Point) -> Workload | None:
        if not config.exact.enabled or point.t > min(config.exact.max_t, reach(point)):
            return None
        series = Series(self.kind, self.revision, point)
        if by_step(point):
            return Workload(self, series, ("step",), (1,))
        fields = [lam_channel(lam) for lam in config.lam if lam]
        if not config.sampling.enabled:  # the rate function has no other source
            fields += [f"{_SLOPE}{lam!r}" for lam in config.lam if lam]
        laws = ["pmf"]
        if config.exact.log_pmf and point.t <= reach(point, tails=True):
            laws.append("tails")
        return Workload(self, series, (*laws, *fields), (1,))

    def compute(self, series: Series, keys: Sequence[Key]) -> dict[Key, Row]:
        from scca.exact.domain_wall import blurred
        from scca.exact.generating import scgf
        from scca.exact.law import law
        from scca.exact.tails import vouched

        if _BLURRED in keys:
            return {_BLURRED: blurred(series.point)}
        step = _STEP / series.point.t
        stencils = {key: _stencil(key[0], step) for key in keys if key not in (_LAW, _TAILS)}
        lams = [lam for stencil in stencils.values() for lam in stencil]
        values = dict(zip(lams, scgf(series.point, lams), strict=True))
        rows = {
            key: Row(0, np.array([sum(weight * values[lam] for lam, weight in stencil.items())]))
            for key, stencil in stencils.items()
        }
        if _LAW in keys:
            rows[_LAW] = Row(*law(series.point))
        if _TAILS in keys:
            rows[_TAILS] = trimmed(*vouched(series.point))
        return rows

    def pool(self, workload: Workload, rows: Rows, blocks: int) -> Solution | None:
        from scca.exact.domain_wall import law

        if _BLURRED in rows:
            return Solution(law(workload.series.point, rows[_BLURRED]), blurred=rows[_BLURRED])
        if _LAW not in rows:
            return None
        scgf: dict[float, float] = {}
        slopes: dict[float, float] = {}
        for channel in workload.channels:
            if "=" in channel and (channel, 0) in rows:
                values = slopes if channel.startswith(_SLOPE) else scgf
                values[channel_lam(channel)] = float(rows[channel, 0].padded(1)[0])
        return Solution(rows[_LAW], scgf, slopes, rows.get(_TAILS))

    def task_size(self, workload: Workload, keys: Sequence[Key], seconds: float) -> int:
        """The values of λ share their work, so only the laws are ever cut off from them."""
        if workload.series.point.biased:  # all come from one law
            return len(keys)
        return 1 if keys[0] in (_LAW, _TAILS) and workload.seconds(keys) > seconds else len(keys)

    def seconds(self, series: Series, channels: Collection[str], samples: int) -> float:
        point = series.point
        if by_step(point):
            return meixner.cost(point)[0]
        if point.biased:
            return 0.01 + 1e-8 * point.t**3 * 2**point.t
        spread = point.t * sum(r * (1 - r) for r in (point.rho_left, point.rho_right))
        surpluses = 2 if point.even_occupations else 1 + 9 * math.sqrt(spread)
        size, rank = _kernel_shape(point)
        factor = 1e-5 * size + 1e-6 * rank**2 if rank else 0  # for each surplus
        law = 0.01 + 0.6 * surpluses * (3e-4 + factor + 1e-9 * min(rank, 256) ** 3)
        total = law if "pmf" in channels else 0.0
        if "tails" in channels:
            pairs = 100 if point.even_occupations else min(point.t, 400) ** 2
            total += 10 * law + pairs * 4e-6 * rank
        if fields := sum(2 if name.startswith(_SLOPE) else 1 for name in channels if "=" in name):
            total += 0.01 + surpluses * (factor / 2 + fields * (3e-4 + 2e-8 * rank**2))
        return total

    def working_bytes(self, series: Series) -> float:
        if by_step(series.point):
            return meixner.cost(series.point)[1]
        if series.point.biased:
            return 64 * series.point.t * 2**series.point.t
        size, rank = _kernel_shape(series.point)
        return 64 * size * rank + 8000 * series.point.t

    def row_bytes(self, series: Series) -> float:
        return 24


def _stencil(channel: str, step: float) -> dict[float, float]:
    """The λ at which a channel needs F_t, with their weights."""
    lam = channel_lam(channel)
    if not channel.startswith(_SLOPE):
        return {lam: 1.0}
    low, high = lam - step, lam + step
    return {low: 1 / (low - high), high: 1 / (high - low)}


def _kernel_shape(point: Point) -> tuple[float, float]:
    size = point.t * min(point.rho_left, point.rho_right) + 4 * math.sqrt(point.t)
    if point.gamma in (0, 1):
        return size, 0
    return size, min(size, 4 * math.sqrt(size * point.gamma / (1 - point.gamma)))


EXACT = ExactValues()
