"""What the table of answers cannot hold: where a test fails, what was tested, what is lacking."""

import json
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from scca.analysis import fits
from scca.exact.domain_wall import WHY_NO_LAW
from scca.exact.limits import reach
from scca.model import outcomes, scope
from scca.model.grid import AXES, Grid
from scca.model.point import Point
from scca.model.scope import Feature
from scca.report import summary
from scca.report.answers import SIGMAS
from scca.report.text import label
from scca.support.messages import counted, listed
from scca.support.numerals import rounded_apart
from scca.theory.laws import law_of

_NAMED = 5  # places named in one sentence


class Findings(NamedTuple):
    """Sentences that must not be missed, and others."""

    alarms: list[str]
    notes: list[str]


def findings(dataset: xr.Dataset) -> Findings:
    """Each claim counts only the points at which its test ran, and J fluctuates."""
    points, fields = summary.points(dataset), summary.fields(dataset)
    config = json.loads(dataset.attrs["config"])
    points["point"] = [point for _, point in Grid.of_dataset(dataset).points()]
    fields["point"] = np.repeat(points["point"].values, len(fields) // len(points))
    fluctuating, fluctuating_fields = (
        table[np.array([not outcomes.is_certain(point) for point in table["point"]], bool)]
        for table in (points, fields)
    )
    threshold = dataset["exact_disagrees"].attrs["p_value_threshold"]
    notes = [
        *_tested(fluctuating, fluctuating_fields, threshold),
        *_not_solved(fluctuating, config["exact"]),
        *_weak(fluctuating, fluctuating_fields, config["rare"]["enabled"]),
        *(_spatial(fluctuating) if "x" in dataset.dims else ()),
        *_transitions(dataset),
        *_scope(fluctuating),
    ]
    return Findings(list(_alarms(points, fields)), notes)


def _places(table: pd.DataFrame) -> str:
    axes = [name for name in (*AXES, "lam") if name in table]
    names = "; ".join(label(row) for row in table[axes].head(_NAMED).to_dict("records"))
    return names + (f"; and {len(table) - _NAMED} more" if len(table) > _NAMED else "")


def _alarms(points: pd.DataFrame, fields: pd.DataFrame) -> Iterator[str]:
    if unfinished := (~points["complete"]).sum():
        yield (
            f"PARTIAL SWEEP: {unfinished} of {len(points)} points are unfinished. They use the "
            "blocks there are so far, or have no values if those are too few."
        )
    for table, flag, what in [
        (points, "exact_disagrees", "law or its moments"),
        (points, "spatial_disagrees", "correlation or profile"),
        (points, "covariance_disagrees", "covariance"),
        (fields, "scgf_disagrees", "F_t(λ)"),
    ]:
        if flag in table and len(failed := table[table[flag]]):
            yield (
                f"DISAGREEMENT with the exact {what} at {_places(failed)}. "
                "If another seed shows it too, it is a bug."
            )


def _tested(points: pd.DataFrame, fields: pd.DataFrame, threshold: float) -> Iterator[str]:
    law = points["exact_p_value"].notna()
    variance, mean = (points[f"{name}_p_value"].notna() & ~law for name in ("variance", "mean"))
    counts = {
        "the whole law": law.sum(),
        "the mean and κ₂ alone": (mean & variance).sum(),
        "κ₂ alone": (variance & ~mean).sum(),
        "the mean alone": (mean & ~variance).sum(),
        "the correlation or profile": points.get("spatial_p_value", law[:0]).count(),
        "the covariance": points.get("covariance_p_value", law[:0]).count(),
    }
    parts = [f"{what} at {counted(count, 'point')}" for what, count in counts.items() if count]
    limit = f" A test fails below p = {threshold:.2g}." if parts else ""
    if count := (fields["scgf_reliable"] & fields["scgf_exact"].notna()).sum():
        parts.append(f"{counted(count, 'value')} of F_t(λ)")
    if parts:
        yield f"Tested against exact values: {', '.join(parts)}.{limit}"


def _not_solved(points: pd.DataFrame, exact: dict[str, Any]) -> Iterator[str]:
    def cause(point: Any) -> str:
        if not exact["enabled"]:
            return "exact.enabled is false"
        if not scope.has(point, Feature.LAW):
            return "none is known for quenched charges"
        if point.t <= min(reach(point), exact["max_t"]):
            return f"{WHY_NO_LAW}. Its cumulants are exact"
        if point.t <= reach(point):
            return f"exact.max_t is {exact['max_t']}"
        if scope.is_domain_wall(point):
            return "at this step it would take over a minute"
        if point.biased:
            return f"under biased scattering it ends at t = {reach(point)}"
        return "they are beyond the solver's limit"

    absent = points["point"][points["complete"] & ~points["exact_computed"]]
    for why, count in absent.map(cause).value_counts().items():
        yield f"The exact law is not computed for {counted(count, 'point')}: {why}."


def _weak(points: pd.DataFrame, fields: pd.DataFrame, rare: bool) -> Iterator[str]:
    if len(missed := points[points["complete"] & ~points["target_met"]]):
        yield f"The cap on rings came before the target error at {_places(missed)}."
    flags = points[points["rings"] > 0].filter(regex=r"kappa\d_reliable")
    if count := (~flags).sum().sum():
        orders = ", ".join(name[5] for name in flags if not flags[name].all())
        yield (
            f"The sample cannot support {counted(count, 'cumulant')} of order {orders}: "
            "see cumulant_reliable. More sampling.rings will help."
        )
    unreliable = fields["point"][fields["scgf"].notna() & ~fields["scgf_reliable"]]

    def remedy(point: Point) -> str:
        if scope.has(point, Feature.RARE):
            return "More rare.samples may help" if rare else "rare.enabled: true reaches further"
        return (
            f"With {scope.obstacles(point)[0]}, only more sampling.rings or a smaller |λ| can help"
        )

    advice = unreliable.map(remedy)
    for text, count in advice.value_counts().items():
        yield f"Too rare for the sample: {counted(count, 'value')} of F_t(λ), drawn hollow. {text}."


def _spatial(points: pd.DataFrame) -> Iterator[str]:
    both = points[(points["sum_rule_err"] > 0) & points["kappa2_reliable"]]
    errors = np.hypot(both["sum_rule_err"], both["kappa2_err"])
    if len(far := both[abs(both["sum_rule"] - both["kappa2"]) > SIGMAS * errors]):
        yield f"Σ|x|C and the sampled κ₂ are over {SIGMAS} errors apart at {_places(far)}."
    if len(weak := points[points["peak_centre"].notna() & ~points["peak_reliable"]]):
        yield (
            f"The width of the central peak is not resolved at {_places(weak)}. "
            "More spatial.rings will help, unless the peak does not spread."
        )


def _transitions(dataset: xr.Dataset) -> Iterator[str]:
    grid, states = Grid.of_dataset(dataset), {}
    for index, point in grid.curves():
        if not point.equilibrium and law_of(point).has_phases:
            states[label(grid.state(index))] = point
    named = []
    for name, point in list(states.items())[:_NAMED]:
        found = law_of(point).transitions()
        places = zip(found.values(), rounded_apart(list(found), 3), strict=True)
        orders = " and ".join(f"order {order} at λ = {lam}" for order, lam in places)
        named.append(f"at {name}, {orders or 'none'}")
    if named:
        quenching = " or quenching" if "quenched" in grid.axes else ""
        more = f"; and {len(states) - _NAMED} more states" if len(states) > _NAMED else ""
        yield f"Transitions of F(λ) for Γ < 1, with no bias{quenching}: {'; '.join(named)}{more}."


def _scope(points: pd.DataFrame) -> Iterator[str]:
    every = points["point"]
    if (points["source"] == fits.EXACT).any():
        yield "Where nothing is sampled, the results come from the exact values."
    if any(point.biased for point in every):
        yield "A pair of Γ is (Γ₊, Γ₋): biased scattering, which has no F(λ) and no D."
    if any(not point.independent for point in every):
        absent = listed([Feature.LARGE, Feature.RARE, Feature.SPATIAL])
        yield f"Not available for quenched states: {absent}."
    for why in sorted({law.why_unknown for law in map(law_of, every) if not law.is_known}):
        yield f"Some curves have no prediction: {why}."
    if any(not point.equilibrium for point in every):
        yield "A pair of ρ or b is (left, right). Their predictions are not the paper's."
