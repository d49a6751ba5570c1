"""`scca.simulate` on one core, with set-up and histogramming but without compilation."""

import os
import subprocess
import sys
import tempfile

from common import ROOT, row, sections, table, timed, yardstick

import scca


def rate(gamma: float, rho: object, t: int, length: int | None, rings: int) -> float:
    """Gates per second: length × t for each ring, and t² for each light cone."""
    point = {"gamma": gamma, "rho": rho, "b": 0, "t": t, "length": length}
    scca.simulate(**point | {"t": 1, "length": None}, rings=1)
    return rings * (length or t) * t / timed(scca.simulate, **point, rings=rings)[1]


def speed() -> None:
    """Goals, in bit-sliced C loops: 0.8 at Γ = ½ and 0.4 at any Γ. In scalar C loops: 100 at
    t = 4096, and 50 at t = 64 and in the light cone. The C loops run beside each row."""
    cases = [
        (gamma, 0.5, 4096, length, max(2**30 // length, 2048))
        for length in (2**14, 2**20)
        for gamma in (0.5, 0.3, 0.01, 0.97)
    ]
    cases += [(0.5, 1.0, 4096, 2**14, 2**15)]
    cases += [(gamma, 0.5, 64, 256, rings) for rings in (2**22, 2**12) for gamma in (0.5, 0.3)]
    cases += [(gamma, (0.6, 0.4), 1024, None, 2**20) for gamma in (0.5, 0.3)]
    table("Γ", "ρ", "t", "L", "rings", "gates/s", "× scalar C", "× bit-sliced C")
    for gamma, rho, t, length, rings in cases:
        scalar, sliced = yardstick()
        found = rate(gamma, rho, t, length, rings)
        ratios = round(found / scalar), found / sliced
        row(gamma, rho, t, length or "light cone", rings, found, *ratios)


def linearity() -> None:
    """Goal: ten times the rings, L or t costs at most ten times as much."""
    base = {"t": 1024, "length": 4096, "rings": 2**18}
    long = base | {"length": 40960, "rings": 2**15}
    table("ten times", "from", "time grows by")
    for name, start in [("rings", base), ("length", base), ("t", long)]:
        ratio = rate(0.5, 0.5, **start) / rate(0.5, 0.5, **start | {name: 10 * start[name]})
        row(name, ", ".join(f"{key} = {value}" for key, value in start.items()), 10 * ratio)


def packing() -> None:
    """Goal: skipping the vacancies pays. The same kernel runs with packing switched off."""
    code = (
        "import sys; from scca.automaton import evolve; evolve.LEAST_PACKED *= int(sys.argv[1]); "
        "from kernel import rate; "
        "print(*(rate(0.5, 0.5, t, 4 * t, 2**39 // t**2) for t in (256, 1024, 4096)))"
    )
    rates = []
    for factor in ("1", "1000"):
        with tempfile.TemporaryDirectory() as cache:  # keeps the altered kernel out of the real one
            options = {"cwd": ROOT / "benchmarks", "env": os.environ | {"XDG_CACHE_HOME": cache}}
            rates.append(
                subprocess.check_output([sys.executable, "-c", code, factor], **options).split()
            )
    table("t", "speed-up from packing")
    for t, fast, slow in zip((256, 1024, 4096), *rates, strict=True):
        row(t, float(fast) / float(slow))


if __name__ == "__main__":
    sections(speed=speed, linearity=linearity, packing=packing)
