"""The exact solver on one core."""

import resource

import numpy as np
from common import row, sections, table, timed
from convergence import EXPONENTIAL, FORMULAS, measured_power
from dense import dense_pmf
from scipy import special

import scca


def speed() -> None:
    """Goals at Γ = ρ = ½: 2 s, 20 s and 300 s, in under 2 GB."""
    table("t", "seconds", "peak MB", "dense method, seconds", "ratio", "largest difference")
    scca.exact.pmf(gamma=0.5, rho=0.5, b=0, t=4)
    for t in (256, 1024, 4096):
        point = {"gamma": 0.5, "rho": 0.5, "t": t}
        pmf, fast = timed(scca.exact.pmf, **point, b=0)
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1000
        if t == 256:
            dense, slow = timed(dense_pmf, **point)
            row(t, fast, peak, slow, slow / fast, abs(pmf.values - dense).max())
        else:
            row(t, fast, peak, "", "", "")


def fields() -> None:
    """The seconds for the law, and for `scgf` at four λ from ½ to 2, at t = 1024."""
    table("Γ", "`pmf`, seconds", "`scgf` at four λ, seconds")
    for gamma in (0.1, 0.5, 0.9, 0.99):
        point = {"gamma": gamma, "rho": 0.5, "b": 0, "t": 1024}
        seconds = timed(scca.exact.pmf, **point), timed(scca.exact.scgf, [0.5, 1, 1.5, 2], **point)
        row(gamma, *(one[1] for one in seconds))


def step() -> None:
    """Goal: the biased step at Γ = (¾, ¼) costs no more than the unbiased law at Γ = ρ = ½."""
    table("ρ", "t", "seconds", "÷ unbiased")
    scca.exact.pmf(gamma=0.5, rho=0.5, b=0, t=4)
    for rho, t in [(1, 1024), (1, 4096), (0.5, 900)]:
        seconds = timed(scca.exact.pmf, gamma=(0.75, 0.25), rho=rho, b=(1, -1), t=t)[1]
        row(rho, t, seconds, seconds / timed(scca.exact.pmf, gamma=0.5, rho=0.5, b=0, t=t)[1])


def tails() -> None:
    """Goal: `log_pmf` in a minute at t = 1024 and Γ = ρ = ½, and its sum gives `scgf`."""
    point, lam = {"gamma": 0.5, "rho": 0.5, "b": 0, "t": 1024}, np.array([0.25, 0.5, 1])
    logs, seconds = timed(scca.exact.log_pmf, **point)
    logs = logs.dropna("J")
    summed = special.logsumexp(np.outer(lam, logs["J"]) + logs.values, axis=1) / 1024
    table("seconds", "least P", "largest difference from `scgf`, λ ≤ 1")
    difference = abs(summed - scca.exact.scgf(lam, **point)).max()
    row(seconds, np.exp(logs.min().item()), difference)


def convergence() -> None:
    """The gap from exact values to each asymptotic formula, and the power of t it falls with."""
    table("formula", "gap at t = 1024", "power, t = 256 to 1024")
    for name, (gap, _) in FORMULAS.items():
        row(name, f"{abs(gap(1024)):.1e}", f"{measured_power(gap, 256, 1024):.2f}")
    table("formula", "gap at t = 16", "64", "256")
    for name, gap in EXPONENTIAL.items():
        row(name, *(f"{abs(gap(t)):.0e}" for t in (16, 64, 256)))


if __name__ == "__main__":
    sections(speed=speed, fields=fields, step=step, tails=tails, convergence=convergence)
