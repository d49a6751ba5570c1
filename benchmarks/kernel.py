"""`scca.simulate` on one core, with set-up and histogramming but without compilation."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import llvmlite.binding as llvm
import numpy as np
from common import ROOT, RUNS, median_and_range, row, sections, table, timed, yardstick

import scca
from scca.automaton.width import LANES
from scca.measurements.base import Workload
from scca.measurements.current import CURRENT
from scca.measurements.histories import HISTORIES
from scca.measurements.spatial import SPATIAL
from scca.model.point import Point

TURNS = 9
BENCHMARKS = ROOT / "benchmarks"

# This program reads the arguments of `gate_rate` from each line of its input, and prints the rate.
RATE_SERVER = """
import ast
import sys

from kernel import gate_rate

for line in sys.stdin:
    print(gate_rate(*ast.literal_eval(line)), flush=True)
"""

PACKING_TIMES = (256, 1024, 4096)
# This program prints the rate at each of those times. Its argument multiplies the least length of a
# chunk that is packed.
PACKING_RATES = """
import sys

from scca.automaton import chunks

chunks.LEAST_PACKED *= int(sys.argv[1])

from kernel import PACKING_TIMES, gate_rate

for t in PACKING_TIMES:
    print(gate_rate(0.5, 0.5, t, 4 * t, 2**37 // t**2))
"""


def instructions_per_gate() -> dict[str, float]:
    """The vector instructions that one gate needs on this CPU, with its share of a fair coin.

    A "solid" gate is one in a row without vacancies, and a "masked" gate is any other. AVX-512 has
    a rotation, and any function of three inputs, in one instruction.
    """
    if not llvm.get_host_cpu_features().get("avx512vl"):
        return {"solid": 3 + (53 + 16) / 64, "masked": 6 + (96 + 22) / 64}
    solid = 3 + 10 / 64 if LANES > 1 else 2 + (16 + 10) / 64
    return {"solid": solid, "masked": 3 + (64 + 14) / 64}


def gate_rate(
    gamma: object, rho: object, t: int, length: int | None, rings: int, **more: Any
) -> float:
    """Gates per second. A ring counts as length × t gates, and a light cone as t²."""
    point = {"gamma": gamma, "rho": rho, "b": 0, "t": t, "length": length, "lam": 0} | more
    scca.simulate(**point | {"t": 1, "length": None}, rings=1)  # compiles the kernel
    _, seconds = timed(scca.simulate, **point, rings=rings)
    gates = rings * (length or t) * t
    return gates / seconds


def ring_rate(measurement: Any, t: int, length: int) -> float:
    """Rings per second of one measurement alone, at Γ = ρ = ½."""
    series = measurement.series(Point.of(gamma=0.5, rho=0.5, b=0, t=t), 0, length)
    blocks = 8
    keys = [("any", index) for index in range(blocks)]
    _, seconds = timed(measurement.compute, series, keys)
    return series.blocks.start(blocks) / seconds


def workload_seconds(workload: Workload) -> float:
    """The time to compute all the rows of a workload."""
    _, seconds = timed(workload.measurement.compute, workload.series, workload.missing({}))
    return seconds


def in_turn(*measures: Callable[[], Any]) -> list[Any]:
    """The mean result of each function. They take turns, to meet the same load on a shared host."""
    results: list[list[Any]] = [[] for _ in measures]
    for _ in range(TURNS):
        for measure, own_results in zip(measures, results, strict=True):
            own_results.append(measure())
    return [np.mean(own_results, axis=0) for own_results in results]


@contextmanager
def gate_rate_at_width(bits: int) -> Iterator[Callable[..., float]]:
    """Yield a `gate_rate` that runs in another process, with vectors of that many bits."""
    with subprocess.Popen(
        [sys.executable, "-c", RATE_SERVER],
        cwd=BENCHMARKS,
        env=os.environ | {"SCCA_VECTOR_BITS": str(bits)},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    ) as server:

        def ask(*arguments: Any) -> float:
            print(arguments, file=server.stdin, flush=True)
            return float(server.stdout.readline())

        yield ask


def packing_rates(threshold_factor: int) -> list[float]:
    """The gate rates at `PACKING_TIMES`, with the threshold for packing raised by a factor."""
    with tempfile.TemporaryDirectory() as cache:  # keeps the altered kernel out of the real one
        printed = subprocess.check_output(
            [sys.executable, "-c", PACKING_RATES, str(threshold_factor)],
            cwd=BENCHMARKS,
            env=os.environ | {"XDG_CACHE_HOME": cache},
        )
    return [float(word) for word in printed.split()]


def speed() -> None:
    """Against the C loops, at the full width of this CPU."""
    cases = [  # Γ, ρ, t, length, rings, and the kind of gate where its instructions are counted
        (0.5, 0.5, 4096, 2**14, 4096, None),
        (0.3, 0.5, 4096, 2**14, 4096, None),
        (0.5, 1.0, 4096, 2**14, 4096, "solid"),
        (0.3, 1.0, 4096, 2**14, 4096, None),
        (0.97, 0.5, 4096, 2**14, 4096, None),
        (0.5, 0.5, 64, 256, 2**22, "masked"),
        (0.5, 1.0, 64, 256, 2**22, None),
        (0.3, 0.5, 64, 256, 2**22, None),
        (0.5, (0.6, 0.4), 1024, None, 2**17, None),
    ]
    instructions = instructions_per_gate()
    table("Γ", "ρ", "t", "L", "gates/s", "× scalar C", "× bit-sliced C", "of the ports' limit")
    with yardstick() as in_c:
        for gamma, rho, t, length, rings, kind in cases:
            runs = [(gate_rate(gamma, rho, t, length, rings), *in_c()) for _ in range(RUNS)]
            rates, _, sliced, _ = np.transpose(runs)
            rate, scalar, _, ports = np.median(runs, axis=0)
            share = ""
            if kind:
                limit = ports / instructions[kind]
                share = f"{rate / limit:.0%}"
            size = length or "light cone"
            ratio = median_and_range(rates / sliced)
            row(gamma, rho, t, size, rate, round(rate / scalar), ratio, share)


def widths() -> None:
    """What 512 bits gain over 256, in C and in scca. Two processes take turns on one core."""
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    cases = [  # Γ, ρ, t
        (0.5, 0.5, 4096),
        (0.5, 1, 4096),
        (0.3, 1, 4096),
        (0.5, 0.5, 64),
        ((0.75, 0.25), 1, 2048),
    ]
    with gate_rate_at_width(256) as narrow_rate, gate_rate_at_width(512) as wide_rate:
        table("Γ", "ρ", "t", "512 ÷ 256 bits")
        with yardstick("-DWORDS=4") as narrow_c, yardstick("-DWORDS=8") as wide_c:
            (_, narrow, _), (_, wide, _) = in_turn(narrow_c, wide_c)  # the bit-sliced loop
        row("the C loop", "", "", wide / narrow)
        for gamma, rho, t in cases:
            rings = min(2**35 // t**2, 2**21)
            case = gamma, rho, t, 4 * t, rings
            narrow, wide = in_turn(partial(narrow_rate, *case), partial(wide_rate, *case))
            row(gamma, rho, t, wide / narrow)


def biased() -> None:
    """Goal: any pair runs at least half as fast as Γ = ½, which is the fastest unbiased gate."""
    gammas = [0.3, (0.75, 0.25), (0.8, 0.3), (0.001, 0.999)]
    table("ρ", "t", *(f"Γ = {gamma}" for gamma in gammas))
    for rho, t, rings in [(1.0, 2048, 8192), (0.5, 2048, 8192), (1.0, 64, 2**20), (0.5, 64, 2**20)]:
        measures = [partial(gate_rate, gamma, rho, t, 4 * t, rings) for gamma in (0.5, *gammas)]
        fastest, *rates = in_turn(*measures)
        row(rho, t, *(rate / fastest for rate in rates))


def quenched() -> None:
    """Goals: quenched occupations run at 0.8 of the usual speed, and quenched charges at 0.4."""
    kinds = ["occupations", "charges", "both"]
    table("Γ", "ρ", "t", *kinds)
    for gamma, rho, b, t, rings in [
        (0.5, 0.5, 0.2, 64, 2**20),
        (0.3, 0.37, 0.2, 64, 2**20),
        (0.5, 0.5, 0, 2048, 8192),
        ((0.75, 0.25), 0.37, 0, 2048, 8192),
        (0.5, (0.6, 0.4), 0, 1024, 2**16),
    ]:
        case = partial(gate_rate, gamma, rho, t, None, rings, b=b)
        measures = [partial(case, quenched=kind) for kind in ["none", *kinds]]
        usual, *rates = in_turn(*measures)
        row(gamma, rho, t, *(rate / usual for rate in rates))


def histories() -> None:
    """Goal: 64 times up to t = 2048 cost at most 1.5 times a light cone of the current."""
    samples = 2**15
    time_grids = {
        "64 even times": np.arange(32, 2049, 32),
        "64 geometric times": np.geomspace(16, 2048, 64).round().astype(int),
        "8 doubling times": 2 ** np.arange(4, 12),
    }
    table("Γ", "ρ", *time_grids)
    for gamma, rho in [(0.5, 1), (0.3, 0.5), (0.5, 0.5), ((0.75, 0.25), 0.5), (0.5, 0.2)]:
        point = Point.of(gamma=gamma, rho=rho, b=(0.1, 0), t=2048)
        cone = CURRENT.workload_of(point, 0, None, samples)
        workload_seconds(cone)  # compiles the kernel
        measures = [partial(workload_seconds, cone)]
        for times in time_grids.values():
            workload = HISTORIES.of_curve(point, tuple(times.tolist()), 0, samples, "samples")
            measures.append(partial(workload_seconds, workload))
        cone_cost, *costs = in_turn(*measures)
        row(gamma, rho, *(cost / cone_cost for cost in costs))


def spatial() -> None:
    """Goal: at t = 4096 a ring with its correlation costs at most 3 rings with their current."""
    table("t", "L", "correlation ÷ current")
    for t, length in [(256, 1024), (4096, 16384)]:
        current_rate, correlation_rate = in_turn(
            partial(ring_rate, CURRENT, t, length), partial(ring_rate, SPATIAL, t, length)
        )
        row(t, length, current_rate / correlation_rate)


def linearity() -> None:
    """Goal: ten times L or t costs at most ten times as much."""
    table("ten times", "from", "current", "correlation")
    for grown, t, length in [("length", 1024, 4320), ("length", 1024, 43200), ("t", 1024, 43200)]:
        small = {"t": t, "length": length}
        large = small | {grown: 10 * small[grown]}
        growth = []
        for measurement in (CURRENT, SPATIAL):
            small_rate, large_rate = in_turn(
                partial(ring_rate, measurement, **small), partial(ring_rate, measurement, **large)
            )
            growth.append(small_rate / large_rate)
        row(grown, f"t = {t}, L = {length}", *growth)


def packing() -> None:
    """Goal: skipping the vacancies pays. The same kernel runs with packing switched off."""
    with_packing = packing_rates(threshold_factor=1)
    without_packing = packing_rates(threshold_factor=1000)
    table("t", "speed-up from packing")
    for t, fast, slow in zip(PACKING_TIMES, with_packing, without_packing, strict=True):
        row(t, fast / slow)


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
