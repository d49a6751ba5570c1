"""The exact finite-time law and generating function.

Each channel has one block. The row of "pmf" holds P(J), from J = `start`. That of "tails" holds
the same with relative accuracy, and 0 where that is in doubt. The row of "lam=λ" holds
F_t(λ) = t⁻¹ log⟨e^{λJ}⟩, and that of "slope=λ" its derivative. At late times, a domain wall
under bias has only the channel "step", which holds the blurred law of `exact/domain_wall.py`.
"""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from scca.config import Config
from scca.exact import meixner
from scca.exact.limits import reach, uses_meixner
from scca.measurements.base import Measurement, Workload
from scca.model.point import Point
from scca.store.rows import Key, Row, Rows, channel_lam, lam_channel, trimmed
from scca.store.series import Series

_LAW = ("pmf", 0)
_TAILS = ("tails", 0)
_BLURRED = ("step", 0)
_LAWS = (_LAW, _TAILS)
_SLOPE = "slope"
# The increment of λ in a central difference is this over t. Rounding and F‴ then each cost about
# 1e-8.
_INCREMENT = 1e-4


@dataclass(frozen=True)
class Solution:
    """The exact values of one point. `scgf` and `slopes` hold only the λ that are computed."""

    law: Row | None  # there is none where it cannot be vouched for
    scgf: Mapping[float, float] = field(default_factory=dict)
    slopes: Mapping[float, float] = field(default_factory=dict)
    tails: Row | None = None
    blurred: Row | None = None


class ExactValues(Measurement[Solution]):
    """Runs the exact solver, at the times that the config and the solver's own limit allow."""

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
        if uses_meixner(point):
            return Workload(self, series, channels=("step",), stages=(1,))
        channels = ["pmf"]
        if config.exact.log_pmf and point.t <= reach(point, tails=True):
            channels.append("tails")
        lams = [lam for lam in config.lam if lam]
        channels += [lam_channel(lam) for lam in lams]
        if not config.sampling.enabled:  # the rate function has no other source
            channels += [_slope_channel(lam) for lam in lams]
        return Workload(self, series, channels=tuple(channels), stages=(1,))

    def compute(self, series: Series, keys: Sequence[Key]) -> dict[Key, Row]:
        from scca.exact.domain_wall import blurred
        from scca.exact.law import law
        from scca.exact.tails import vouched

        point = series.point
        if _BLURRED in keys:
            return {_BLURRED: blurred(point)}
        rows = _rows_by_lam(point, [key for key in keys if key not in _LAWS])
        if _LAW in keys:
            rows[_LAW] = Row(*law(point))
        if _TAILS in keys:
            rows[_TAILS] = trimmed(*vouched(point))
        return rows

    def pool(self, workload: Workload, rows: Rows, blocks: int) -> Solution | None:
        from scca.exact.domain_wall import law

        if _BLURRED in rows:
            blurred = rows[_BLURRED]
            return Solution(law(workload.series.point, blurred), blurred=blurred)
        if _LAW not in rows:
            return None
        scgf: dict[float, float] = {}
        slopes: dict[float, float] = {}
        for channel in workload.channels:
            if _has_lam(channel) and (channel, 0) in rows:
                values = slopes if _is_slope(channel) else scgf
                values[channel_lam(channel)] = float(rows[channel, 0].padded(1)[0])
        return Solution(rows[_LAW], scgf, slopes, rows.get(_TAILS))

    def task_size(self, workload: Workload, keys: Sequence[Key], seconds: float) -> int:
        """How many of the leading keys make a task.

        The values of λ share their work and stay together. Only a law can be a task by itself.
        """
        if workload.series.point.biased:  # all values come from one law
            return len(keys)
        if keys[0] in _LAWS and workload.seconds(keys) > seconds:
            return 1
        return len(keys)

    def seconds(self, series: Series, channels: Collection[str], samples: int) -> float:
        point = series.point
        if uses_meixner(point):
            return meixner.cost(point)[0]
        if point.biased:  # the transfer matrix
            return 0.01 + 1e-8 * point.t**3 * 2**point.t
        return _determinant_seconds(point, channels)

    def working_bytes(self, series: Series) -> float:
        point = series.point
        if uses_meixner(point):
            return meixner.cost(point)[1]
        if point.biased:  # the transfer matrix
            return 64 * point.t * 2**point.t
        size, rank = _kernel_shape(point)
        return 64 * size * rank + 8000 * point.t

    def row_bytes(self, series: Series) -> float:
        return 24


def _slope_channel(lam: float) -> str:
    """The channel of the derivative of F_t at one λ."""
    return f"{_SLOPE}={lam!r}"


def _has_lam(channel: str) -> bool:
    """Whether a channel holds a value at some λ, rather than a law."""
    return (channel, 0) not in (_LAW, _TAILS, _BLURRED)


def _is_slope(channel: str) -> bool:
    """Whether a channel holds the derivative of F_t. The store keeps that in the name alone."""
    quantity, _, _ = channel.partition("=")
    return quantity == _SLOPE


def _rows_by_lam(point: Point, keys: Sequence[Key]) -> dict[Key, Row]:
    """Compute F_t(λ) or its derivative for each key, all in one call of the solver."""
    from scca.exact.generating import scgf

    increment = _INCREMENT / point.t
    stencils = {(channel, index): _stencil(channel, increment) for channel, index in keys}
    lams: list[float] = []
    for stencil in stencils.values():
        lams.extend(stencil)
    scgf_at = dict(zip(lams, scgf(point, lams), strict=True))
    rows = {}
    for key, stencil in stencils.items():
        value = sum(weight * scgf_at[lam] for lam, weight in stencil.items())
        rows[key] = Row(0, np.array([value]))
    return rows


def _stencil(channel: str, increment: float) -> dict[float, float]:
    """The λ at which a channel needs F_t, with their weights."""
    lam = channel_lam(channel)
    if not _is_slope(channel):
        return {lam: 1.0}
    low, high = lam - increment, lam + increment
    return {low: 1 / (low - high), high: 1 / (high - low)}


def _determinant_seconds(point: Point, channels: Collection[str]) -> float:
    """The estimated time for some channels of an unbiased point. The coefficients are rough.

    The solver factors one kernel for each likely surplus of particles from one side.
    """
    surplus_variance = point.t * sum(rho * (1 - rho) for rho in (point.rho_left, point.rho_right))
    surpluses = 2 if point.even_occupations else 1 + 9 * math.sqrt(surplus_variance)
    size, rank = _kernel_shape(point)
    factoring_seconds = 1e-5 * size + 1e-6 * rank**2 if rank else 0
    law_seconds = 0.01 + 0.6 * surpluses * (3e-4 + factoring_seconds + 1e-9 * min(rank, 256) ** 3)

    total = 0.0
    if "pmf" in channels:
        total += law_seconds
    if "tails" in channels:
        pairs = 100 if point.even_occupations else min(point.t, 400) ** 2
        total += 10 * law_seconds + pairs * 4e-6 * rank
    lam_count = sum(2 if _is_slope(channel) else 1 for channel in channels if _has_lam(channel))
    if lam_count:
        lam_seconds = 3e-4 + 2e-8 * rank**2
        total += 0.01 + surpluses * (factoring_seconds / 2 + lam_count * lam_seconds)
    return total


def _kernel_shape(point: Point) -> tuple[float, float]:
    """The rough size and numerical rank of a point's Fredholm kernel."""
    size = point.t * min(point.rho_left, point.rho_right) + 4 * math.sqrt(point.t)
    if point.gamma in (0, 1):
        return size, 0
    return size, min(size, 4 * math.sqrt(size * point.gamma / (1 - point.gamma)))


EXACT = ExactValues()
