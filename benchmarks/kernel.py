"""`scca.simulate` on one core, with set-up and histogramming but without compilation."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from typing import Any

import llvmlite.binding as llvm
import numpy as np
from common import ROOT, row, sections, table, timed, yardstick

import scca
from scca.automaton.width import LANES
from scca.measurements.base import Workload
from scca.measurements.current import CURRENT
from scca.measurements.histories import HISTORIES
from scca.measurements.spatial import SPATIAL
from scca.model.point import Point

REPEATS = 9
# The vector instructions that one gate needs, with its share of a fair coin.
# AVX-512 has a rotation, and any function of three inputs, in one instruction.
if llvm.get_host_cpu_features().get("avx512vl"):
    INSTRUCTIONS = {
        "solid": 3 + 10 / 64 if LANES > 1 else 2 + (16 + 10) / 64,
        "masked": 3 + (64 + 14) / 64,
    }
else:
    INSTRUCTIONS = {"solid": 3 + (53 + 16) / 64, "masked": 6 + (96 + 22) / 64}


def rate(gamma: object, rho: object, t: int, length: int | None, rings: int, **more: Any) -> float:
    """Gates per second: length × t for each ring, and t² for each light cone."""
    point = {"gamma": gamma, "rho": rho, "b": 0, "t": t, "length": length, "lam": 0} | more
    scca.simulate(**point | {"t": 1, "length": None}, rings=1)
    return rings * (length or t) * t / timed(scca.simulate, **point, rings=rings)[1]


def in_turn(*rates: Callable[[], Any]) -> list[Any]:
    """The mean of each rate over several turns, so that all meet the same load on a shared host."""
    turns = [[one() for one in rates] for _ in range(REPEATS)]
    return [np.mean(found, axis=0) for found in zip(*turns, strict=True)]


def speed() -> None:
    """Against the C loops, at the full width of this CPU."""
    cases = [(gamma, rho, 4096, 2**14, 4096) for rho in (0.5, 1.0) for gamma in (0.5, 0.3)]
    cases += [(0.97, 0.5, 4096, 2**14, 4096)]
    cases += [(0.5, rho, 64, 256, 2**22) for rho in (0.5, 1.0)]
    cases += [(0.3, 0.5, 64, 256, 2**22), (0.5, (0.6, 0.4), 1024, None, 2**17)]
    table("Γ", "ρ", "t", "L", "gates/s", "× scalar C", "× bit-sliced C", "of the ports' limit")
    with yardstick() as in_c:
        for gamma, rho, t, length, rings in cases:
            found, (scalar, sliced, ports) = in_turn(
                partial(rate, gamma, rho, t, length, rings), in_c
            )
            path = {(0.5, 1, 4096): "solid", (0.5, 0.5, 64): "masked"}.get((gamma, rho, t))
            share = f"{found / (ports / INSTRUCTIONS[path]):.0%}" if path else ""
            ratios = round(found / scalar), found / sliced, share
            row(gamma, rho, t, length or "light cone", found, *ratios)


def widths() -> None:
    """What 512 bits gain over 256, in C and in scca. Two processes take turns on one core."""
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    code = "import sys, kernel\nfor line in sys.stdin: print(kernel.rate(*eval(line)), flush=True)"
    options: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    options["cwd"] = ROOT / "benchmarks"

    def ask(server: Any, case: tuple[Any, ...]) -> float:
        print(case, file=server.stdin, flush=True)
        return float(server.stdout.readline())

    with ExitStack() as stack:
        servers = [
            stack.enter_context(subprocess.Popen([sys.executable, "-c", code], env=env, **options))
            for env in (os.environ | {"SCCA_VECTOR_BITS": bits} for bits in ("256", "512"))
        ]
        table("Γ", "ρ", "t", "512 ÷ 256 bits")
        narrow, wide = in_turn(*(stack.enter_context(yardstick(f"-DWORDS={n}")) for n in (4, 8)))
        row("the C loop", "", "", wide[1] / narrow[1])
        cases = [(0.5, 0.5, 4096), (0.5, 1, 4096), (0.3, 1, 4096), (0.5, 0.5, 64)]
        for gamma, rho, t in [*cases, ((0.75, 0.25), 1, 2048)]:
            case = gamma, rho, t, 4 * t, min(2**35 // t**2, 2**21)
            narrow, wide = in_turn(*(partial(ask, server, case) for server in servers))
            row(gamma, rho, t, wide / narrow)


def biased() -> None:
    """Goal: any pair runs at least half as fast as Γ = ½, which is the fastest unbiased gate."""
    gammas = [0.3, (0.75, 0.25), (0.8, 0.3), (0.001, 0.999)]
    table("ρ", "t", *(f"Γ = {gamma}" for gamma in gammas))
    for rho, t, rings in [(1.0, 2048, 8192), (0.5, 2048, 8192), (1.0, 64, 2**20), (0.5, 64, 2**20)]:
        even, *found = in_turn(*(partial(rate, g, rho, t, 4 * t, rings) for g in (0.5, *gammas)))
        row(rho, t, *(one / even for one in found))


def quenched() -> None:
    """Goals: quenched occupations run at 0.8 of the usual speed, and quenched charges at 0.4."""
    kinds = ["occupations", "charges", "both"]
    table("Γ", "ρ", "t", *kinds)
    for gamma, rho, t, rings in [
        (0.5, 0.5, 64, 2**20),
        (0.3, 0.37, 64, 2**20),
        (0.5, 0.5, 2048, 8192),
        ((0.75, 0.25), 0.37, 2048, 8192),
        (0.5, (0.6, 0.4), 1024, 2**16),
    ]:
        case = partial(rate, gamma, rho, t, None, rings, b=0.2 if t == 64 else 0)
        usual, *found = in_turn(*(partial(case, quenched=kind) for kind in ["none", *kinds]))
        row(gamma, rho, t, *(one / usual for one in found))


def histories() -> None:
    """Goal: 64 times up to t = 2048 cost at most 1.5 times a light cone of the current."""
    ladders = np.arange(32, 2049, 32), np.geomspace(16, 2048, 64).round(), 2 ** np.arange(4, 12)

    def seconds(workload: Workload) -> float:
        return timed(workload.measurement.compute, workload.series, workload.missing({}))[1]

    table("Γ", "ρ", "64 even times", "64 geometric times", "8 doubling times")
    for gamma, rho in [(0.5, 1), (0.3, 0.5), (0.5, 0.5), ((0.75, 0.25), 0.5), (0.5, 0.2)]:
        point = Point.of(gamma=gamma, rho=rho, b=(0.1, 0), t=2048)
        series = CURRENT.series(point, 0, None)
        workloads = [Workload(CURRENT, series, ("J",), (series.blocks.count(2**15),))]
        workloads += [HISTORIES.of_curve(point, (*map(int, t),), 0, 2**15, "") for t in ladders]
        seconds(workloads[0])
        cone, *found = in_turn(*(partial(seconds, workload) for workload in workloads))
        row(gamma, rho, *(one / cone for one in found))


def ring_rate(measurement: Any, t: int, length: int, blocks: int = 8) -> float:
    """Rings per second of one measurement alone, at Γ = ρ = ½."""
    series = measurement.series(Point.of(gamma=0.5, rho=0.5, b=0, t=t), 0, length)
    return 64 * blocks / timed(measurement.compute, series, [("any", k) for k in range(blocks)])[1]


def spatial() -> None:
    """Goal: at t = 4096 a ring with its correlation costs at most 3 rings with their current."""
    table("t", "L", "correlation ÷ current")
    for t, length in [(256, 1024), (4096, 16384)]:
        rates = in_turn(*(partial(ring_rate, one, t, length) for one in (CURRENT, SPATIAL)))
        row(t, length, rates[0] / rates[1])


def linearity() -> None:
    """Goal: ten times L or t costs at most ten times as much."""
    table("ten times", "from", "current", "correlation")
    for name, start in [("length", (1024, 4320)), ("length", (1024, 43200)), ("t", (1024, 43200))]:
        given, growth = dict(zip(("t", "length"), start, strict=True)), []
        for one in (CURRENT, SPATIAL):
            sizes = given, given | {name: 10 * given[name]}
            small, large = in_turn(*(partial(ring_rate, one, **size, blocks=8) for size in sizes))
            growth.append(small / large)
        row(name, f"t = {start[0]}, L = {start[1]}", *growth)


def packing() -> None:
    """Goal: skipping the vacancies pays. The same kernel runs with packing switched off."""
    code = (
        "import sys; from scca.automaton import evolve; evolve.LEAST_PACKED *= int(sys.argv[1]); "
        "from kernel import rate; "
        "print(*(rate(0.5, 0.5, t, 4 * t, 2**37 // t**2) for t in (256, 1024, 4096)))"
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
    sections(
        speed=speed,
        widths=widths,
        biased=biased,
        quenched=quenched,
        histories=histories,
        spatial=spatial,
        linearity=linearity,
        packing=packing,
    )
