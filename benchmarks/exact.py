"""The exact solver on one core."""

import json
import resource
import subprocess
import sys
import tempfile
from typing import Any

import numpy as np
from common import ROOT, row, sections, table, timed
from convergence import EXPONENTIAL, FORMULAS, measured_power
from dense import dense_pmf
from scipy import special

import scca

_HALF, _FIELDS = {"rho": 0.5, "b": 0}, [0.5, 1, 1.5, 2]
_START_SECONDS = 10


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


def against_release(name: str, arguments: list[Any], point: dict[str, Any], patience: int) -> None:
    """Time a call here and in version 0.1, which may take `patience` times as long."""
    getattr(scca.exact, name)(*arguments, **point | {"t": 4})
    values, seconds = timed(getattr(scca.exact, name), *arguments, **point)
    program = (
        "import time, numpy, scca.exact.api as exact; start = time.perf_counter(); "
        f"values = numpy.asarray(exact.{name}(*{arguments}, **{point})); "
        "print([values.tolist(), time.perf_counter() - start])"
    )
    call = f"`{name}`" + "".join(f", λ = {lam[0]:g} to {lam[-1]:g}" for lam in arguments)
    with tempfile.TemporaryDirectory() as folder:
        source = subprocess.check_output(["git", "archive", "022a2c7:src"], cwd=ROOT)
        subprocess.run(["tar", "-x"], input=source, cwd=folder, check=True)
        command, limit = [sys.executable, "-c", program], patience * seconds + _START_SECONDS
        try:
            old, before = json.loads(subprocess.check_output(command, cwd=folder, timeout=limit))
            compared = before / seconds, abs(np.asarray(values) - old).max()
        except subprocess.TimeoutExpired:
            compared = f"over {patience}", ""
    row(call, point["gamma"], point["t"], seconds, *compared)


def header() -> None:
    table("call", "Γ", "t", "seconds", "version 0.1 ÷ this", "largest difference")


def near_one() -> None:
    """Goal: `scgf` at four λ is ten times as fast as in version 0.1. ρ = ½ and b = 0."""
    header()
    against_release("scgf", [_FIELDS], _HALF | {"gamma": 0.99, "t": 1024}, 10)
    against_release("pmf", [], _HALF | {"gamma": 0.99, "t": 1024}, 4)


def fields() -> None:
    """Goal: at other Γ it is no slower, and up to λ = 20 its values stay within 1e-9."""
    header()
    for gamma in (0, 0.01, 0.1, 0.5, 0.9):
        against_release("scgf", [_FIELDS], _HALF | {"gamma": gamma, "t": 1024}, 2)
    for gamma in (0.5, 0.99):
        against_release("scgf", [[3, 6, 12, 20]], _HALF | {"gamma": gamma, "t": 128}, 100)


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
    sections(speed=speed, near_one=near_one, fields=fields, tails=tails, convergence=convergence)
