"""The speed and the accuracy of the exact solver, on one core."""

import resource

import numpy as np
from common import row, sections, table, timed
from convergence import EXPONENTIAL, FORMULAS, measured_power
from dense import dense_pmf
from scipy import special

import scca

DENSE_T = 256  # the only time at which the dense method is quick enough to compare with


def warm_up() -> None:
    """Import the solver, so that no timing includes that."""
    scca.exact.pmf(gamma=0.5, rho=0.5, b=0, t=4)


def speed() -> None:
    """Goals at Γ = ρ = ½: 2 s, 20 s and 300 s, in under 2 GB."""
    table("t", "seconds", "peak MB", "dense method, seconds", "ratio", "largest difference")
    warm_up()
    for t in (256, 1024, 4096):
        point = {"gamma": 0.5, "rho": 0.5, "t": t}
        pmf, seconds = timed(scca.exact.pmf, **point, b=0)
        peak_megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1000
        if t == DENSE_T:
            dense, dense_seconds = timed(dense_pmf, **point)
            difference = abs(pmf.values - dense).max()
            row(t, seconds, peak_megabytes, dense_seconds, dense_seconds / seconds, difference)
        else:
            row(t, seconds, peak_megabytes, "", "", "")


def counting_fields() -> None:
    """The seconds for the law, and for `scgf` at four λ from ½ to 2, at t = 1024."""
    table("Γ", "`pmf`, seconds", "`scgf` at four λ, seconds")
    for gamma in (0.1, 0.5, 0.9, 0.99):
        point = {"gamma": gamma, "rho": 0.5, "b": 0, "t": 1024}
        _, pmf_seconds = timed(scca.exact.pmf, **point)
        _, scgf_seconds = timed(scca.exact.scgf, [0.5, 1, 1.5, 2], **point)
        row(gamma, pmf_seconds, scgf_seconds)


def domain_wall() -> None:
    """Goal: the biased step at Γ = (¾, ¼) costs no more than the unbiased law at Γ = ρ = ½."""
    table("ρ", "t", "seconds", "÷ unbiased")
    warm_up()
    for rho, t in [(1, 1024), (1, 4096), (0.5, 900)]:
        _, seconds = timed(scca.exact.pmf, gamma=(0.75, 0.25), rho=rho, b=(1, -1), t=t)
        _, unbiased_seconds = timed(scca.exact.pmf, gamma=0.5, rho=0.5, b=0, t=t)
        row(rho, t, seconds, seconds / unbiased_seconds)


def tails() -> None:
    """Goal: `log_pmf` in a minute at t = 1024 and Γ = ρ = ½, and its sum gives `scgf`."""
    point = {"gamma": 0.5, "rho": 0.5, "b": 0, "t": 1024}
    lams = np.array([0.25, 0.5, 1])
    logs, seconds = timed(scca.exact.log_pmf, **point)
    logs = logs.dropna("J")
    tilted = np.outer(lams, logs["J"]) + logs.values
    summed = special.logsumexp(tilted, axis=1) / point["t"]
    difference = abs(summed - scca.exact.scgf(lams, **point)).max()
    table("seconds", "least P", "largest difference from `scgf`, λ ≤ 1")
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
    sections(
        speed=speed, fields=counting_fields, step=domain_wall, tails=tails, convergence=convergence
    )
