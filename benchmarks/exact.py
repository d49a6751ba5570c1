"""The speed and the accuracy of the exact solver, on one core."""

import os
import resource
import subprocess
import sys

import numpy as np
from common import RUNS, median_and_range, row, sections, table, timed
from convergence import EXPONENTIAL, FORMULAS, measured_power
from dense import dense_pmf
from scipy import special

import scca
from scca.exact import law

DENSE_T = 256  # the only time at which the dense method is quick enough to compare with

# This program prints the seconds of two calls, in a process that has solved nothing like them.
FRESH_CALLS = """
import sys
import time

import scca

scca.exact.pmf(gamma=0.5, rho=0.5, b=0, t=4)
point = {"gamma": float(sys.argv[1]), "rho": 0.5, "b": 0, "t": 1024}
start = time.perf_counter()
scca.exact.pmf(**point)
middle = time.perf_counter()
scca.exact.scgf([0.5, 1, 1.5, 2], **point)
print(middle - start, time.perf_counter() - middle)
"""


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


def fresh_seconds(gamma: float, default_threads: bool = False) -> np.ndarray:
    """The seconds for the law, and for `scgf` at four λ from ½ to 2, at t = 1024."""
    environment = dict(os.environ)
    if default_threads:
        del environment["OMP_NUM_THREADS"], environment["OPENBLAS_NUM_THREADS"]
    command = [sys.executable, "-c", FRESH_CALLS, str(gamma)]
    return np.array(subprocess.check_output(command, env=environment).split(), float)


def along_gamma() -> None:
    """Goal: `pmf` at Γ = 0.9 takes 3 times as long as at Γ = ½."""
    gammas = [0.1, 0.5, 0.9, 0.99]
    seconds = np.array([[fresh_seconds(gamma) for gamma in gammas] for _ in range(RUNS)])
    at_one_half = seconds[:, gammas.index(0.5), 0]
    table("Γ", "`pmf`, seconds", "÷ that at Γ = ½", "`scgf` at four λ, seconds")
    for gamma, (pmf, scgf) in zip(gammas, seconds.transpose(1, 2, 0), strict=True):
        row(gamma, *map(median_and_range, (pmf, pmf / at_one_half, scgf)))


def threads() -> None:
    """Goal: BLAS's default threads take at most 1.1 times as long as one thread."""
    ratios = [fresh_seconds(0.5, default_threads=True) / fresh_seconds(0.5) for _ in range(RUNS)]
    table("`pmf`", "`scgf`")
    row(*map(median_and_range, np.transpose(ratios)))


def domain_wall() -> None:
    """The biased step at Γ = (¾, ¼), beside the unbiased law at Γ = ρ = ½."""
    table("ρ", "t", "seconds", "÷ unbiased")
    warm_up()
    for rho, t in [(1, 1024), (1, 4096), (0.5, 900)]:
        _, seconds = timed(scca.exact.pmf, gamma=(0.75, 0.25), rho=rho, b=(1, -1), t=t)
        law._crossings.cache_clear()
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
        speed=speed,
        gamma=along_gamma,
        threads=threads,
        step=domain_wall,
        tails=tails,
        convergence=convergence,
    )
