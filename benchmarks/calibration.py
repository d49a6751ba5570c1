"""How honest the errors, the tests and the reliability flags are, over many seeds."""

from itertools import product

import numpy as np
from common import row, sections, table
from exponents import exponents
from inprocess import (
    analysed,
    exact_values,
    histograms,
    history_estimates,
    spatial_estimates,
    variance_p_value,
)

import scca
from scca.analysis import agreement, distribution
from scca.analysis.point_data import PointData
from scca.config import Config
from scca.model.point import Point
from scca.sweep.plan import Plan


def coverage() -> None:
    """Goal: one standard error covers the exact cumulant 68% of the time. 2,000 seeds: ±1%."""
    table("Γ", "ρ", "t", "rings", "κ₂", "κ₄", "error if bonds were independent")
    cases = [*product((0.5, 0.3), (0.5, 1.0), [64], [4096]), (0.3, 0.5, 512, 4096)]
    for gamma, rho, t, rings in [*cases, (0.3, 0.5, 64, 100_000)]:
        point = {"gamma": gamma, "rho": rho, "b": 0, "t": t}
        exact = scca.exact.cumulants(**point).values
        results = [scca.simulate(**point, rings=rings, seed=seed, lam=0) for seed in range(2000)]
        values, errors = (
            np.array([r[name].values for r in results]) for name in ("cumulant", "cumulant_err")
        )
        covered = (abs(values - exact) < errors).mean(axis=0)
        naive = np.sqrt((exact[3] + 2 * exact[1] ** 2) / (rings * 2 * t)) / values[:, 1].std()
        row(
            gamma,
            rho,
            t,
            rings,
            f"{covered[1]:.1%}",
            f"{covered[3]:.1%}",
            f"{1 / naive:.1f} times too small",
        )


def orders() -> None:
    """Goal: a cumulant that is marked reliable has an honest error. Six points, five budgets from
    2048 to 524288 rings, and 100 seeds."""
    states = [(0.5, 0.5, 0), (0, 0.1, 0), (0.5, 0.5, 0.6), (0.5, 1, 0), (0.5, 0.02, 0)]
    pulls, flags = [], []
    for gamma, rho, b in [*states, (0.5, (0.8, 0.3), (0.6, 0))]:
        given = {"gamma": gamma, "rho": rho, "b": b, "t": 12}
        point, exact = Point.of(**given), scca.exact.cumulants(**given, max_order=8).values
        for rings, seed in product(2048 * 4 ** np.arange(5), range(100)):
            pooled = {"plain": histograms(point, int(rings), seed + 100 * int(rings))}
            result = distribution.estimate(PointData(point, [], pooled, max_order=8), {})
            pulls.append(abs(result["cumulant"] - exact) / (result["cumulant_err"] + 1e-300))
            flags.append(result["cumulant_reliable"])
    table("order", "reliable", "of those within 1σ", "beyond 3σ", "of the others beyond 3σ")
    for order in (2, 4, 6, 8):
        pull, good = np.array(pulls)[:, order - 1], np.array(flags)[:, order - 1]
        shares = good, pull[good] < 1, pull[good] > 3, pull[~good] > 3
        row(order, *(f"{share.mean():.1%}" if share.size else "" for share in shares))


def stopping() -> None:
    """Goal: stopping at a target error keeps the coverage of κ₂ at 68%. 2,000 seeds: ±1%."""
    grid = {"gamma": 0.3, "rho": 0.5, "b": 0, "t": 16}
    point = Point.of(**grid)
    exact = scca.exact.cumulants(**grid).values[1]
    only = {"lam": 0, "exact": {"enabled": False}}
    table("target", "median rings", "κ₂")
    for target in (0.011, 0.007, 0.004):
        sampling = {"rings": 2048, "target_error": target, "max_rings": 2**20}
        rings, covered = [], []
        for seed in range(2000):
            (workload,) = Plan(
                Config(grid=grid, seed=seed, sampling=sampling, **only)
            ).all_workloads
            result = distribution.estimate(PointData(point, [], {"plain": workload.run()}), {})
            rings.append(result["rings"])
            covered.append(abs(result["cumulant"][1] - exact) < result["cumulant_err"][1])
        row(target, int(np.median(rings)), f"{np.mean(covered):.1%}")


def false_alarms() -> None:
    """Goal: a correct run falls below p with probability p. 20,000 seeds of 4096 rings, t = 16."""
    levels = (0.1, 0.01, 0.001, 0.0001)
    table("ρ", "b", *(f"p < {level}" for level in levels))
    for rho, b in [(0.5, 0), (1, 0), (0.03, 0.5), ((0.8, 0.3), (0.6, 0))]:
        point = Point.of(gamma=0.3, rho=rho, b=b, t=16)
        law = exact_values(point)
        p = np.array(
            [agreement.p_value(histograms(point, 4096, seed), law) for seed in range(20000)]
        )
        row(rho, b, *((p < level).mean() for level in levels))


def variance_alarms() -> None:
    """The same goal and runs, for the test of κ₂. 5,000 seeds."""
    levels = (0.1, 0.01, 0.001)
    table("ρ", "b", *(f"p < {level}" for level in levels))
    for rho, b in [(0.5, 0), (0.03, 0.5)]:
        point = Point.of(gamma=0.3, rho=rho, b=b, t=16)
        p = np.array([variance_p_value(point, point, seed) for seed in range(5000)])
        row(rho, b, *((p < level).mean() for level in levels))


def spatial() -> None:
    """Goals: 68% of values within one error, and p below 0.01 in 1% of runs. 2,000 seeds of 8192
    rings at t = 16: ±1% for D."""
    table("Γ", "ρ", "b", "sites within 1σ", "D within 1σ", "p < 0.1", "p < 0.01", "p < 0.001")
    for gamma, rho, b in [(0, 0.5, 0), (0.4, 0.6, 0.5), (0.4, (0.8, 0.3), (0.6, -0.5))]:
        point = Point.of(gamma=gamma, rho=rho, b=b, t=16)
        name = "correlation" if point.equilibrium else "profile"
        runs = [spatial_estimates(point, 8192, seed) for seed in range(2000)]
        sites = [abs(r[name][1] - r[f"{name}_exact"][1]) < r[f"{name}_err"][1] for r in runs]
        d = [
            abs(r["diffusion"] - r["diffusion_exact"]) < r["diffusion_err"]
            for r in runs
            if "diffusion" in r
        ]
        p = np.array([r["spatial_p_value"] for r in runs])
        shares = f"{np.mean(sites):.1%}", f"{np.mean(d):.1%}" if d else ""
        row(gamma, rho, b, *shares, *((p < level).mean() for level in (0.1, 0.01, 0.001)))


def diffusion() -> None:
    """Goal: one error of the extrapolated D covers its limit 68% of the time. 500 seeds: ±2%."""
    grid = {"gamma": 0, "rho": 0.5, "b": 0.3, "t": [16, 32]}
    keys = {"sampling": {"rings": 1}, "exact": {"enabled": False}, "lam": 0}
    keys["spatial"] = {"enabled": True, "rings": 2**14}
    runs = (analysed(grid, seed=seed, **keys).squeeze() for seed in range(500))
    pulls = np.array([(run["diffusion_limit"] - 1) / run["diffusion_limit_err"] for run in runs])
    table("extrapolated", "within 1σ", "mean pull")
    pulls = pulls[np.isfinite(pulls)]
    row(len(pulls), f"{np.mean(abs(pulls) < 1):.1%}", pulls.mean())


def power() -> None:
    """Goal: Γ off by 0.02 is caught. The share of 20 seeds below the default run's threshold."""
    times = (16, 128, 1024)
    table("rings", "Γ", "b", *(f"t = {t}" for t in times))
    for rings, gamma, b in product((2**18, 2**12), (0.0, 0.5), (0.0, 0.6)):
        caught = []
        for t in times:
            law = exact_values(Point.of(gamma=gamma, rho=0.5, b=b, t=t))
            wrong = Point.of(gamma=gamma + 0.02, rho=0.5, b=b, t=t)
            p = [agreement.p_value(histograms(wrong, rings, seed), law) for seed in range(20)]
            caught.append(f"{np.mean(np.array(p) < 0.01 / 56):.0%}")
        row(rings, gamma, b, *caught)


def hard_cases() -> None:
    """Goal: 99% of the values marked reliable are within 4σ of exact. 4096 rings, 40 seeds,
    b = 0 and 0.3, t = 4, 16, 64 and 128, and eight λ from −4 to 4."""
    lam = [-4, -2, -0.5, 0.25, 1, 1.5, 3, 4]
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
        found: dict[str, list[float]] = {"scgf": [], "scgf_plain": []}
        for b, t in product((0, 0.3), (4, 16, 64, 128)):
            point = {"gamma": gamma, "rho": rho, "b": b, "t": t}
            exact = scca.exact.scgf(lam, **point)
            for seed in range(40):
                result = scca.simulate(**point, rings=4096, seed=seed, lam=lam, rare_samples=2**16)
                for name, pulls in found.items():
                    chosen = result[f"{name}_reliable"].values == (name == "scgf")
                    pulls += [*(abs(result[name] - exact) / result[f"{name}_err"]).values[chosen]]
        trusted, distrusted = map(np.array, found.values())
        shares = (trusted < 1).mean(), (trusted < 4).mean(), (distrusted < 4).mean()
        row(gamma, rho, 8 * 8 * 40, len(trusted), *(f"{share:.1%}" for share in shares))


def covariance() -> None:
    """Goal: one error covers the exact covariance in 68% of 4,000 seeds, and its test is honest."""
    table("Γ", "ρ", "b", "within 1σ", "p < 0.1", "p < 0.01", "p < 0.001")
    for gamma, rho, b in [(0.4, 0.6, 0), (0, 0.05, 0.5), ((0.8, 0.2), 0.6, 0.3)]:
        state = {"gamma": gamma, "rho": rho, "b": b}
        runs = [history_estimates(state, (2, 7, 12), seed) for seed in range(4000)]
        near = [abs(r["covariance"] - r["covariance_exact"]) < r["covariance_err"] for r in runs]
        p = np.array([r["covariance_p_value"] for r in runs])
        row(gamma, rho, b, f"{np.mean(near):.1%}", *((p < x).mean() for x in (0.1, 0.01, 0.001)))


if __name__ == "__main__":
    sections(
        coverage=coverage,
        orders=orders,
        stopping=stopping,
        false_alarms=false_alarms,
        variance_alarms=variance_alarms,
        spatial=spatial,
        diffusion=diffusion,
        covariance=covariance,
        power=power,
        exponents=exponents,
        hard_cases=hard_cases,
    )
