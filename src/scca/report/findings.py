"""Say in words what agrees, what has not converged, and why: one finding for each question."""

import json
from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr

from scca.analysis import fits, verdicts
from scca.model.grid import Grid
from scca.report import summary, transport_findings
from scca.report.finding import NAMED, SIGMAS, Finding, all_of, exponents, places
from scca.report.text import label
from scca.support.messages import counted
from scca.theory import phases

_ROUNDING = 1e-12


def findings(dataset: xr.Dataset) -> list[Finding]:
    """List the findings, alarms first."""
    points, fields = summary.points(dataset), summary.fields(dataset)
    curves = summary.curves(dataset)
    rare = json.loads(dataset.attrs["config"]).get("rare", {}).get("enabled", True)
    threshold = dataset["exact_disagrees"].attrs["p_value_threshold"]
    found = [
        *_coverage(points, curves),
        *_exact(points, fields, threshold),
        *_transitions(dataset),
        *exponents("z", curves["z_verdict"]),
        *_typical(dataset),
        *_support(dataset, fields, rare),
        *_limits(fields),
    ]
    if "x" in dataset.dims:
        found += transport_findings.findings(points, curves, threshold)
    return sorted(found, key=lambda one: ["alarm", "agrees", "open", "note"].index(one.level))


def _coverage(points: pd.DataFrame, curves: pd.DataFrame) -> Iterator[Finding]:
    if unfinished := (~points["complete"]).sum():
        yield Finding(
            "alarm",
            f"PARTIAL SWEEP: {unfinished} of {len(points)} points are unfinished. They use the "
            "blocks there are so far, or have no values if those are too few.",
        )
    if (missed := points[points["complete"] & ~points["target_met"]]).size:
        yield Finding("open", f"The cap on rings came before the target error at {places(missed)}.")
    if (points["source"] == fits.EXACT).any():
        yield Finding(
            "note",
            "Where nothing is sampled, the exponents, the rate function and the limits come from "
            "the exact values, and have no statistical error.",
        )
    if absent := (~points["exact_computed"]).sum():
        yield Finding(
            "note",
            f"The exact law is not computed for {absent} of {len(points)} points. It needs "
            "exact.enabled, and t within exact.max_t and the solver's limit.",
        )
    for text in points["unavailable"].unique():
        if text:
            where = places(curves[curves["unavailable"] == text])
            yield Finding("note", f"At {where}: {text[0].lower()}{text[1:]}")
    if ((points["regime"] == "bipartite") & (points["unavailable"] == "")).any():
        yield Finding(
            "note",
            "The predictions for bipartite states are not the paper's: the manual derives them. "
            "Pairs of values are (left, right).",
        )
    if still := points["z_verdict"].str.startswith(verdicts.NO_EXPONENT).sum():
        yield Finding(
            "note",
            f"J does not fluctuate at {still} of {len(points)} points. They have no exponent and "
            "no density P_typ, and are not drawn.",
        )


def _exact(points: pd.DataFrame, fields: pd.DataFrame, threshold: float) -> Iterator[Finding]:
    p = points[["exact_p_value", "variance_p_value", "mean_p_value"]]
    laws, variances, means = (p[name].notna() for name in p)
    tested, failed = (laws | variances | means).sum(), points[points["exact_disagrees"]]
    least = p.min().min()
    figures = f"(least p = {least:.2g}, threshold {threshold:.2g})"
    if len(failed):
        yield Finding(
            "alarm",
            f"DISAGREEMENT with the exact law at {len(failed)} of {tested} points {figures}: "
            f"{places(failed)}. No finite-time correction explains this. If another seed shows it "
            "too, it is a bug.",
        )
    elif tested:
        alone = {"κ₂": (variances & ~laws).sum(), "the mean": (means & ~laws).sum()}
        partly = "".join(
            f" At {n} of them only {name} is tested." for name, n in alone.items() if n
        )
        yield Finding(
            "agrees",
            f"The histograms agree with the exact law at {all_of(tested, 'point')} tested "
            f"{figures}.{partly}",
        )
    compared = (fields["scgf_reliable"] & fields["scgf_exact"].notna()).sum()
    if len(wrong := fields[fields["scgf_disagrees"]]):
        yield Finding("alarm", f"DISAGREEMENT with the exact F_t(λ) at {places(wrong)}.")
    elif compared:
        yield Finding(
            "agrees",
            f"All {compared} reliable values of F_t(λ) that have an exact one agree with it.",
        )


def _transitions(dataset: xr.Dataset) -> Iterator[Finding]:
    grid, states = Grid.of_dataset(dataset), {}
    for index, point in grid.curves():
        if not point.equilibrium and point.has_phases:
            states[label(grid.state(index))] = point
    named = []
    for name, point in list(states.items())[:NAMED]:
        found = phases.singularities(point).items()
        listed = " and ".join(f"order {order} at λ = {lam:.3f}" for lam, order in found)
        named.append(f"at {name}, {listed or 'none'}")
    if named:
        more = f"; and {len(states) - NAMED} more states" if len(states) > NAMED else ""
        yield Finding(
            "note", f"Transitions of F(λ) for Γ < 1, with no bias: {'; '.join(named)}{more}."
        )


def _typical(dataset: xr.Dataset) -> Iterator[Finding]:
    distance, error, noise, exact = (
        dataset[name].values.reshape(-1, dataset.sizes["t"])
        for name in ("distance", "distance_err", "distance_noise", "distance_exact")
    )
    measured = (noise[:, -1] > 0) & np.isfinite(distance[:, -1])
    far = measured & (distance[:, -1] > 2 * noise[:, -1])
    if far.any():
        drop = distance[:, 0] - distance[:, -1]
        steps = np.diff(exact)
        exact_falls = (steps < 0).any(axis=1) & ~(steps > 0).any(axis=1)
        falling = far & (exact_falls | (drop > 2 * np.hypot(error[:, 0], error[:, -1])))
        trend = f"On {falling.sum()} of them the distance falls with t. " if falling.any() else ""
        yield Finding(
            "open",
            f"At the last time, the law is measurably off P_typ on {far.sum()} of "
            f"{counted(measured.sum(), 'curve')}, by up to {distance[far, -1].max():.2g}. {trend}"
            "The true law too nears P_typ only as a small power of t.",
        )
    elif measured.any():
        yield Finding(
            "agrees",
            f"At the last time, the distance to P_typ is within twice the noise on "
            f"{all_of(measured.sum(), 'curve')}.",
        )


def _support(dataset: xr.Dataset, fields: pd.DataFrame, rare: bool) -> Iterator[Finding]:
    weak = (dataset["rings"] > 0) & ~dataset["cumulant_reliable"]
    if weak.any():
        orders = dataset["order"].values[weak.values.reshape(-1, weak.sizes["order"]).any(axis=0)]
        yield Finding(
            "open",
            f"The sample cannot support {int(weak.sum())} cumulants, of order "
            f"{', '.join(map(str, orders))}: see cumulant_reliable. More sampling.rings will help.",
        )
    sampled = fields[fields["scgf"].notna()]
    if count := (~sampled["scgf_reliable"]).sum():
        advice = "More rare.samples may help" if rare else "rare.enabled: true reaches further"
        if (dataset["unavailable"] != "").all():
            advice = "Only more sampling.rings or a smaller |λ| can help"
        yield Finding(
            "open",
            f"{count} of {len(sampled)} values of F_t(λ) are unreliable: the events that carry "
            f"them are too rare for the sample. They are drawn hollow. {advice}.",
        )


def _limits(fields: pd.DataFrame) -> Iterator[Finding]:
    last = fields[(fields["t"] == fields["t"].max()) & (fields["source"] != "")]
    last = last[last["scgf_asymptotic"].abs() > _ROUNDING]  # a limit of 0 has no relative error
    if not len(last):
        return
    converged = last[last["scgf_limit_converged"]]
    gaps = np.abs(converged["scgf_limit"] - converged["scgf_asymptotic"])
    close = (gaps <= SIGMAS * converged["scgf_limit_err"] + _ROUNDING).sum()
    within = f"within {SIGMAS} errors of F(λ)"
    if close == len(last):
        yield Finding("agrees", f"All {close} extrapolations of F_t(λ) are {within}.")
        return
    parts = {
        f"are {within}": close,
        "are further from it": len(converged) - close,
        "need three reliable times, late enough for the diffusive term in 1/√t to have died out": (
            len(last) - len(converged)
        ),
    }
    said = "; ".join(f"{count} {text}" for text, count in parts.items() if count)
    yield Finding("open", f"Of {len(last)} extrapolations of F_t(λ), {said}.")
