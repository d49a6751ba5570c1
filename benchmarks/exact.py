"""The exact solver on one core."""

import resource
from typing import Any

from common import row, sections, table, timed
from convergence import FORMULAS, measured_power
from dense import dense_pmf

import scca
from scca.exact import dressing, law, spectrum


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


def refined_pmf(**point: Any) -> Any:
    """The same law with twice the nodes in u, and twice the depth in the sum over s."""
    columns = spectrum.columns
    spectrum.columns = lambda *args: 2 * columns(*args)
    law.nodes = lambda kept, curvature, depth: dressing.nodes(kept, 2 * curvature, depth)
    try:
        return scca.exact.pmf(**point)
    finally:
        spectrum.columns, law.nodes = columns, dressing.nodes


def gammas() -> None:
    """Cost and accuracy at ρ = ½, b = 0. Goal: 1e-9."""
    table(
        "Γ",
        "t = 256: seconds",
        "against dense",
        "t = 1024: seconds",
        "against finer grids",
        "`scgf` at 4 λ: seconds",
    )
    for gamma in (0.01, 0.1, 0.5, 0.9, 0.99):
        state = {"gamma": gamma, "rho": 0.5}
        (early, short), (late, long) = (
            timed(scca.exact.pmf, **state, b=0, t=t) for t in (256, 1024)
        )
        dense = abs(early.values - dense_pmf(**state, t=256)).max()
        finer = float(abs(late - refined_pmf(**state, b=0, t=1024)).max())
        _, scgf = timed(scca.exact.scgf, [0.5, 1, 1.5, 2], **state, b=0, t=1024)
        row(gamma, short, dense, long, finer, scgf)


def convergence() -> None:
    """The gap from exact values to each asymptotic formula, and the power of t it falls with."""
    table("formula", "gap at t = 1024", "power, t = 256 to 1024")
    for name, (gap, _) in FORMULAS.items():
        row(name, f"{abs(gap(1024)):.1e}", f"{measured_power(gap, 256, 1024):.2f}")


if __name__ == "__main__":
    sections(speed=speed, gammas=gammas, convergence=convergence)
