"""How honest the errors, the tests and the reliability flags are, over many seeds.

A *pull* is the distance of an estimate from its exact value, in standard errors. The docstring of
each section is printed above its table.
"""

from collections.abc import Sequence
from itertools import product
from typing import Any

import numpy as np
from common import row, sections, table
from inprocess import (
    analysed,
    exact_values,
    histograms,
    history_estimates,
    spatial_estimates,
    variance_p_value,
)
from limits import limits, ordinary
from own_errors import extrapolate, functions, halves, tails
from scgf_limits import scgf_limits

import scca
from scca.analysis.point import agreement, distribution
from scca.analysis.point.data import PointData
from scca.config import Config
from scca.model.point import Point
from scca.sweep.plan.jobs import Plan

# The default run shares a chance of 0.01 for a false alarm among 56 tests.
DEFAULT_THRESHOLD = 0.01 / 56
LEVELS = (0.1, 0.01, 0.001)  # of p-values


def percent(outcomes: Any, digits: int = 1) -> str:
    """Write the share of some outcomes that are true, or nothing if there are no outcomes."""
    return f"{np.mean(outcomes):.{digits}%}" if np.size(outcomes) else ""


def level_headings(levels: Sequence[float]) -> list[str]:
    """Write the headings of the columns that `shares_below` fills."""
    return [f"p < {level}" for level in levels]


def shares_below(p_values: Sequence[float], levels: Sequence[float]) -> list[float]:
    """Return the share of some p-values that lies below each level."""
    return [np.less(p_values, level).mean() for level in levels]


def is_covered(value: Any, exact: Any, error: Any) -> Any:
    """Whether an estimate lies within one error of its exact value."""
    return abs(value - exact) < error


def coverage() -> None:
    """Goal: one standard error covers the exact cumulant 68% of the time. 2,000 seeds: ±1%."""
    table("Γ", "ρ", "t", "rings", "κ₂", "κ₄", "error if bonds were independent")
    cases = [
        (0.5, 0.5, 64, 4096),
        (0.5, 1.0, 64, 4096),
        (0.3, 0.5, 64, 4096),
        (0.3, 1.0, 64, 4096),
        (0.3, 0.5, 512, 4096),
        (0.3, 0.5, 64, 100_000),
    ]
    for gamma, rho, t, rings in cases:
        point = {"gamma": gamma, "rho": rho, "b": 0, "t": t}
        exact = scca.exact.cumulants(**point).values
        runs = [scca.simulate(**point, rings=rings, seed=seed, lam=0) for seed in range(2000)]
        values = np.array([run["cumulant"].values for run in runs])
        errors = np.array([run["cumulant_err"].values for run in runs])
        covered = is_covered(values, exact, errors)

        bonds = rings * 2 * t
        naive_error = np.sqrt((exact[3] + 2 * exact[1] ** 2) / bonds)
        true_error = values[:, 1].std()
        too_small = f"{true_error / naive_error:.1f} times too small"
        row(gamma, rho, t, rings, percent(covered[:, 1]), percent(covered[:, 3]), too_small)


def orders() -> None:
    """Goal: a cumulant that is marked reliable has an honest error. Six points, five budgets from
    2048 to 524288 rings, and 100 seeds."""
    states = [
        (0.5, 0.5, 0),
        (0, 0.1, 0),
        (0.5, 0.5, 0.6),
        (0.5, 1, 0),
        (0.5, 0.02, 0),
        (0.5, (0.8, 0.3), (0.6, 0)),
    ]
    budgets = [2048 * 4**quadruplings for quadruplings in range(5)]
    all_pulls = []
    all_flags = []
    for gamma, rho, b in states:
        given = {"gamma": gamma, "rho": rho, "b": b, "t": 12}
        point = Point.of(**given)
        exact = scca.exact.cumulants(**given, max_order=8).values
        for rings, repeat in product(budgets, range(100)):
            seed = repeat + 100 * rings  # so that the budgets share no samples
            pooled = {"plain": histograms(point, rings, seed)}
            result = distribution.estimate(PointData(point, [], pooled, max_order=8), {})
            error = result["cumulant_err"] + 1e-300  # which is never 0
            all_pulls.append(abs(result["cumulant"] - exact) / error)
            all_flags.append(result["cumulant_reliable"])

    table("order", "reliable", "of those within 1σ", "beyond 3σ")
    for order in (2, 4, 6, 8):
        pulls = np.array(all_pulls)[:, order - 1]
        reliable = np.array(all_flags)[:, order - 1]
        row(
            order,
            percent(reliable),
            percent(pulls[reliable] < 1),
            percent(pulls[reliable] > 3),
        )


def stopping() -> None:
    """Goal: stopping at a target error keeps the coverage of κ₂ at 68%. 2,000 seeds: ±1%."""
    grid = {"gamma": 0.3, "rho": 0.5, "b": 0, "t": 16}
    point = Point.of(**grid)
    exact = scca.exact.cumulants(**grid).values[1]
    table("target", "median rings", "κ₂")
    for target in (0.011, 0.007, 0.004):
        sampling = {"rings": 2048, "target_error": target, "max_rings": 2**20}
        rings = []
        covered = []
        for seed in range(2000):
            config = Config(
                grid=grid, seed=seed, sampling=sampling, lam=0, exact={"enabled": False}
            )
            (workload,) = Plan(config).all_workloads
            result = distribution.estimate(PointData(point, [], {"plain": workload.run()}), {})
            rings.append(result["rings"])
            covered.append(is_covered(result["cumulant"][1], exact, result["cumulant_err"][1]))
        row(target, int(np.median(rings)), percent(covered))


def false_alarms() -> None:
    """Goal: a correct run falls below p with probability p. 20,000 seeds of 4096 rings, t = 16."""
    levels = (*LEVELS, 0.0001)
    table("ρ", "b", *level_headings(levels))
    for rho, b in [(0.5, 0), (1, 0), (0.03, 0.5), ((0.8, 0.3), (0.6, 0))]:
        point = Point.of(gamma=0.3, rho=rho, b=b, t=16)
        law = exact_values(point)
        p_values = [agreement.p_value(histograms(point, 4096, seed), law) for seed in range(20000)]
        row(rho, b, *shares_below(p_values, levels))


def variance_alarms() -> None:
    """Goal: in the test of κ₂, a correct run falls below p with probability p. 5,000 seeds of 4096
    rings, t = 16."""
    table("ρ", "b", *level_headings(LEVELS))
    for rho, b in [(0.5, 0), (0.03, 0.5)]:
        point = Point.of(gamma=0.3, rho=rho, b=b, t=16)
        p_values = [variance_p_value(point, point, seed) for seed in range(5000)]
        row(rho, b, *shares_below(p_values, LEVELS))


def spatial() -> None:
    """Goals: 68% of values within one error, and p below 0.01 in 1% of runs. 2,000 seeds of 8192
    rings at t = 16: ±1% for D."""
    table("Γ", "ρ", "b", "sites within 1σ", "D within 1σ", *level_headings(LEVELS))
    for gamma, rho, b in [(0, 0.5, 0), (0.4, 0.6, 0.5), (0.4, (0.8, 0.3), (0.6, -0.5))]:
        point = Point.of(gamma=gamma, rho=rho, b=b, t=16)
        sites_covered = []
        diffusion_covered = []
        p_values = []
        for seed in range(2000):
            run = spatial_estimates(point, 8192, seed)
            if point.equilibrium:
                rows = run["correlation"], run["correlation_exact"], run["correlation_err"]
                diffusion_covered.append(
                    is_covered(run["diffusion"], run["diffusion_exact"], run["diffusion_err"])
                )
            else:
                rows = run["profile"], run["profile_exact"], run["profile_err"]
            value, exact, error = rows
            sites_covered.append(is_covered(value.values, exact.values, error.values))
            p_values.append(run["spatial_p_value"])
        alarms = shares_below(p_values, LEVELS)
        row(gamma, rho, b, percent(sites_covered), percent(diffusion_covered), *alarms)


def diffusion() -> None:
    """Goal: one error of the extrapolated D covers its limit 68% of the time. 500 seeds: ±2%."""
    grid = {"gamma": 0, "rho": 0.5, "b": 0.3, "t": [16, 32]}
    true_limit = 1  # D = 1/(ρ(1 − Γ)) − 1
    keys = {
        "sampling": {"rings": 1},
        "exact": {"enabled": False},
        "lam": 0,
        "spatial": {"enabled": True, "rings": 2**14},
    }
    pulls = []  # with their signs
    for seed in range(500):
        run = analysed(grid, seed=seed, **keys).squeeze()
        pull = float((run["diffusion_limit"] - true_limit) / run["diffusion_limit_err"])
        if np.isfinite(pull):
            pulls.append(pull)
    table("extrapolated", "within 1σ", "mean pull")
    row(len(pulls), percent(np.abs(pulls) < 1), np.mean(pulls))


def power() -> None:
    """Goal: Γ off by 0.02 is caught. The share of 20 seeds below the default run's threshold."""
    times = (16, 128, 1024)
    table("rings", "Γ", "b", *(f"t = {t}" for t in times))
    for rings, gamma, b in product((2**18, 2**12), (0.0, 0.5), (0.0, 0.6)):
        caught = []
        for t in times:
            law = exact_values(Point.of(gamma=gamma, rho=0.5, b=b, t=t))
            wrong = Point.of(gamma=gamma + 0.02, rho=0.5, b=b, t=t)
            samples = (histograms(wrong, rings, seed) for seed in range(20))
            p_values = [agreement.p_value(sample, law) for sample in samples]
            caught.append(percent(np.less(p_values, DEFAULT_THRESHOLD), digits=0))
        row(rings, gamma, b, *caught)


def hard_cases() -> None:
    """Goal: 99% of the values marked reliable are within 4σ of exact. 4096 rings, 40 seeds,
    b = 0 and 0.3, t = 4, 16, 64 and 128, and eight λ from −4 to 4."""
    lams = [-4, -2, -0.5, 0.25, 1, 1.5, 3, 4]
    table(
        "Γ",
        "ρ",
        "values",
        "reliable",
        "of those within 1σ",
        "within 4σ",
        "unreliable histogram values within 4σ",
    )
    for gamma, rho in product((0.5, 0.9, 0.99), (0.5, 1.0)):
        values = 0
        trusted = []  # the pulls of the best estimates that are marked reliable
        distrusted = []  # the pulls of the histograms' estimates that are not
        for b, t in product((0, 0.3), (4, 16, 64, 128)):
            point = {"gamma": gamma, "rho": rho, "b": b, "t": t}
            exact = scca.exact.scgf(lams, **point)
            for seed in range(40):
                run = scca.simulate(**point, rings=4096, seed=seed, lam=lams, rare_samples=2**16)
                best_pulls = abs(run["scgf"] - exact) / run["scgf_err"]
                plain_pulls = abs(run["scgf_plain"] - exact) / run["scgf_plain_err"]
                values += len(lams)
                trusted.extend(best_pulls.values[run["scgf_reliable"].values])
                distrusted.extend(plain_pulls.values[~run["scgf_plain_reliable"].values])
        row(
            gamma,
            rho,
            values,
            len(trusted),
            percent(np.less(trusted, 1)),
            percent(np.less(trusted, 4)),
            percent(np.less(distrusted, 4)),
        )


def covariance() -> None:
    """Goal: one error covers the exact covariance in 68% of 4,000 seeds, and its test is honest."""
    table("Γ", "ρ", "b", "within 1σ", *level_headings(LEVELS))
    for gamma, rho, b in [(0.4, 0.6, 0), (0, 0.05, 0.5), ((0.8, 0.2), 0.6, 0.3)]:
        state = {"gamma": gamma, "rho": rho, "b": b}
        runs = [history_estimates(state, (2, 7, 12), seed) for seed in range(4000)]
        covered = [
            is_covered(run["covariance"], run["covariance_exact"], run["covariance_err"])
            for run in runs
        ]
        p_values = [run["covariance_p_value"] for run in runs]
        row(gamma, rho, b, percent(covered), *shares_below(p_values, LEVELS))


if __name__ == "__main__":
    sections(
        coverage=coverage,
        orders=orders,
        tails=tails,
        halves=halves,
        functions=functions,
        extrapolate=extrapolate,
        stopping=stopping,
        false_alarms=false_alarms,
        variance_alarms=variance_alarms,
        spatial=spatial,
        diffusion=diffusion,
        covariance=covariance,
        power=power,
        limits=limits,
        ordinary=ordinary,
        hard_cases=hard_cases,
        scgf_limits=scgf_limits,
    )
