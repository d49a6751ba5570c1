"""`scca.evolve` and `scca.initial_state` on one core: whole calls, without compilation."""

import tracemalloc
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from common import row, sections, table, timed, yardstick

import scca

LENGTH = 16384
TIME = 4096
SAMPLES = 1024
TURNS = 3  # each takes its turn with the C loops, so that both meet the same load


def start(
    rho: float = 0.5, largest: int = 1, samples: int = SAMPLES, length: int = LENGTH
) -> np.ndarray:
    """Random sites. `largest` is 2 for one tag, and more for that many species."""
    sites = scca.initial_state(rho=rho, b=0, length=length, samples=samples, seed=1).values
    if largest == 2:
        sites[:, 0] = 2
    elif largest > 2:
        species = np.random.default_rng(1).integers(1, largest + 1, sites.shape, np.int8)
        sites = abs(sites) * species
    return sites


def against_c(work: Callable[[], Any], size: float, in_c: Callable[[], list[float]]) -> np.ndarray:
    """The mean rates of some work of a given size, of the scalar C loop and of the sliced one."""
    rates = []
    for _ in range(TURNS):
        _, seconds = timed(work)
        scalar, sliced, _ = in_c()
        rates.append([size / seconds, scalar, sliced])
    return np.mean(rates, axis=0)


def speed() -> None:
    """`evolve` at L = 16384 and t = 4096, against the C loops."""
    scca.evolve([1, -1], gamma=0.5, t=1)
    cases = [
        ("±1", 0.5, start()),
        ("±1", 0.3, start()),
        ("±1 at ρ = 1", 0.3, start(rho=1)),
        ("±1", lambda x: 0.3 + 0.1 * np.sin(x), start()),
        ("a tag", 0.5, start(largest=2)),
        ("±1", (0.75, 0.25), start()),
        ("100 species", 0.5, start(largest=100)),
        ("±1", 0.5, start(samples=1)),
        ("100 species", (0.7, 0.2), start(largest=100, samples=1)),
    ]
    table("values", "Γ", "samples", "gates/s", "× scalar C", "× bit-sliced C")
    with yardstick() as in_c:
        for name, gamma, sites in cases:
            work = partial(scca.evolve, sites, gamma=gamma, t=TIME, seed=1)
            rate, scalar, sliced = against_c(work, sites.size * TIME, in_c)
            row(
                name,
                "for each bond" if callable(gamma) else gamma,
                len(sites),
                rate,
                rate / scalar,
                rate / sliced,
            )


def ratio(work: Callable[[], Any], other: Callable[[], Any]) -> float:
    """The time of some work over that of another: the median of seven turns."""
    work(), other()
    return float(np.median([timed(work)[1] / timed(other)[1] for _ in range(7)]))


def options() -> None:
    """What `evolve` costs beside its kernel, and with each of its options."""
    plain = start(samples=16384, length=1024)
    tagged = start(largest=2, samples=16384, length=1024)
    run = partial(scca.evolve, gamma=0.5, seed=1)
    last_time = partial(run, plain, t=256)
    every_time = partial(run, t=range(1, 257), x=[])
    table("work", "ratio")
    row("t = 0, in copies of the array", ratio(partial(run, plain, t=0), plain.copy))
    row("the current at 256 times ÷ the last time", ratio(partial(every_time, plain), last_time))
    row("the same with a tag's path", ratio(partial(every_time, tagged, follow=2), last_time))
    open_chain = partial(last_time, reservoirs={"rho": 0.5, "b": (1, -1)})
    row("the speed with reservoirs ÷ that of the ring", ratio(last_time, open_chain))
    long_run = partial(run, start(), t=TIME)
    row("the speed of two cores ÷ that of one", ratio(long_run, partial(long_run, cores=2)))


def states() -> None:
    """`initial_state`: its time for a site, over the scalar C loop's time for a gate."""
    cases: dict[str, dict[str, Any]] = {
        "uniform": {},
        "two halves, under bias": {"rho": (0.7, 0.2), "gamma": (0.75, 0.25)},
        "a profile": {"b": lambda x: np.tanh(x / 100)},
        "both quenched": {"quenched": "both"},
        "one long sample": {"length": LENGTH * SAMPLES, "samples": 1},
    }
    table("state", "sites/s", "× the time of a gate in scalar C")
    with yardstick() as in_c:
        for name, changes in cases.items():
            given = {"rho": 0.5, "b": 0, "length": LENGTH, "samples": SAMPLES} | changes
            work = partial(scca.initial_state, **given)
            work()
            rate, scalar, _ = against_c(work, LENGTH * SAMPLES, in_c)
            row(name, rate, scalar / rate)


def scaling() -> None:
    """The cost of `evolve` with ten times the samples, the sites or the time."""

    def seconds(samples: int = 256, length: int = 16384, t: int = 1024) -> float:
        sites = start(samples=samples, length=length)
        return min(timed(scca.evolve, sites, gamma=0.5, t=t)[1] for _ in range(TURNS))

    base = seconds()
    table("ten times the", "cost")
    row("samples", seconds(samples=2560) / base)
    row("sites", seconds(length=163840) / base)
    row("time", seconds(t=10240) / base)


def memory() -> None:
    """Peak memory, over the size of the input and the result."""
    scca.evolve([1, -1], gamma=0.5, t=1)
    table("samples", "L", "initial_state", "evolve")
    for samples, length in [(SAMPLES, LENGTH), (1, 2**24), (2**21, 8)]:
        tracemalloc.start()
        sites = scca.initial_state(rho=0.5, b=0, length=length, samples=samples)
        size = sites.to_dataset().nbytes
        drawing = tracemalloc.get_traced_memory()[1] / size
        tracemalloc.reset_peak()
        size += scca.evolve(sites, gamma=0.5, t=2).nbytes
        evolving = tracemalloc.get_traced_memory()[1] / size
        tracemalloc.stop()
        row(samples, length, drawing, evolving)

    sites = start(largest=2, samples=256, length=1024)
    tracemalloc.start()
    size = scca.evolve(sites, gamma=0.5, t=range(10_000), x=[], follow=2).nbytes
    row("256, with x=[] at 10⁴ times", 1024, "", tracemalloc.get_traced_memory()[1] / size)
    tracemalloc.stop()


if __name__ == "__main__":
    sections(speed=speed, options=options, states=states, scaling=scaling, memory=memory)
