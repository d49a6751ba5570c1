"""The exact solver on one core."""

import json
import resource
import subprocess
import sys
import tempfile
from typing import Any

import numpy as np
from common import ROOT, row, sections, table, timed
from convergence import FORMULAS, measured_power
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


def released(call: str, limit: float) -> tuple[Any, float]:
    """What a call gives in version 0.1, and its seconds. After `limit` seconds it is stopped."""
    program = (
        "import time, numpy, scca.exact.api as exact; start = time.perf_counter(); "
        f"print([numpy.asarray(exact.{call}).tolist(), time.perf_counter() - start])"
    )
    with tempfile.TemporaryDirectory() as folder:
        source = subprocess.check_output(["git", "archive", "022a2c7:src"], cwd=ROOT)
        subprocess.run(["tar", "-x"], input=source, cwd=folder, check=True)
        try:
            said = subprocess.check_output(
                [sys.executable, "-c", program], cwd=folder, timeout=limit
            )
        except subprocess.TimeoutExpired:
            return np.nan, np.inf
    return tuple(json.loads(said))


def gammas() -> None:
    """`pmf` at t = 1024, ρ = ½ and b = 0, against version 0.1 and against `variance`."""
    table("Γ", "seconds", "version 0.1 ÷ this", "largest difference", "relative error of κ₂")
    for gamma in (0.01, 0.5, 0.9, 0.99):
        point = {"gamma": gamma, "rho": 0.5, "b": 0, "t": 1024}
        pmf, seconds = timed(scca.exact.pmf, **point)
        old, before = released(f"pmf(**{point})", 3600)
        error = abs(float((pmf * pmf["J"] ** 2).sum()) / scca.exact.variance(**point) - 1)
        row(gamma, seconds, before / seconds, abs(pmf.values - old).max(), error)


def fields() -> None:
    """Goal: at four λ, ρ = ½ and b = 0, ten times as fast as version 0.1 at Γ = 0.99, and never
    slower. That version is stopped once it has taken eleven times as long."""
    table("Γ", "t", "largest λ", "seconds", "version 0.1 ÷ this", "largest difference")
    scca.exact.scgf(1, gamma=0.5, rho=0.5, b=0, t=4)
    near, far = [0.5, 1, 1.5, 2], [3, 6, 12, 20]
    cases = [(gamma, 1024, near) for gamma in (0, 0.01, 0.1, 0.5, 0.9, 0.99)]
    for gamma, t, lam in [*cases, (0.5, 1024, far), (0.99, 192, far)]:
        point = {"gamma": gamma, "rho": 0.5, "b": 0, "t": t}
        values, seconds = timed(scca.exact.scgf, lam, **point)
        old, before = released(f"scgf({lam}, **{point})", 11 * seconds + 10)
        ratio = before / seconds if before < np.inf else "over 10"
        row(gamma, t, lam[-1], seconds, ratio, abs(values - old).max() if before < np.inf else "")


def tails() -> None:
    """Goal: `log_pmf` in a minute at t = 1024 and Γ = ρ = ½, and its sum gives `scgf`."""
    point, lam = {"gamma": 0.5, "rho": 0.5, "b": 0, "t": 1024}, np.array([0.25, 0.5, 1])
    logs, seconds = timed(scca.exact.log_pmf, **point)
    logs = logs.dropna("J")
    summed = special.logsumexp(np.outer(lam, logs["J"]) + logs.values, axis=1) / 1024
    table("seconds", "÷ `pmf`", "least P", "largest difference from `scgf`, λ ≤ 1")
    difference = abs(summed - scca.exact.scgf(lam, **point)).max()
    row(seconds, seconds / timed(scca.exact.pmf, **point)[1], np.exp(logs.min().item()), difference)


def convergence() -> None:
    """The gap from exact values to each asymptotic formula, and the power of t it falls with."""
    table("formula", "gap at t = 1024", "power, t = 256 to 1024")
    for name, (gap, _) in FORMULAS.items():
        row(name, f"{abs(gap(1024)):.1e}", f"{measured_power(gap, 256, 1024):.2f}")


if __name__ == "__main__":
    sections(speed=speed, gammas=gammas, fields=fields, tails=tails, convergence=convergence)
