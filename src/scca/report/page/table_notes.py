"""What the table of answers cannot hold: where a test fails, what was tested, what is lacking.

The functions here read two tables of `summary`. `points` has a row for each point, and `by_lam` a
row for each point and λ. Both have an added column "point", which holds the `Point` itself.
"""

import json
from collections import Counter
from collections.abc import Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from scca.analysis.curve import fits
from scca.exact.domain_wall import WHY_NO_LAW
from scca.exact.limits import reach
from scca.model import outcomes, scope
from scca.model.grid import AXES, Grid
from scca.model.point import Point
from scca.model.scope import Feature
from scca.report.curve import Curve
from scca.report.page import summary
from scca.report.page.verdicts import SIGMAS, predicted_lams
from scca.report.text import coordinate, label
from scca.support.messages import counted, listed, rounded_up
from scca.support.numerals import rounded_apart
from scca.theory.laws import law_of

_MOST_NAMED = 5  # places named in one sentence


class Findings(NamedTuple):
    """The sentences that go with the table of answers."""

    alarms: list[str]  # these must not be missed
    notes: list[str]


def findings(dataset: xr.Dataset) -> Findings:
    """Write the alarms and the notes for a dataset.

    A note counts only the points at which its test ran, and at which J fluctuates.
    """
    points = summary.points(dataset)
    points["point"] = [point for _, point in Grid.of_dataset(dataset).points()]
    by_lam = summary.by_lam(dataset)
    lams_per_point = len(by_lam) // len(points)
    by_lam["point"] = np.repeat(points["point"].values, lams_per_point)
    alarms = [*_unfinished(points), *_disagreements(points, by_lam)]
    notes = _notes(dataset, _fluctuating(points), _fluctuating(by_lam))
    return Findings(alarms, list(notes))


def _notes(dataset: xr.Dataset, points: pd.DataFrame, by_lam: pd.DataFrame) -> Iterator[str]:
    """Yield all the notes, in the order in which the report gives them."""
    config = json.loads(dataset.attrs["config"])
    threshold = dataset["exact_disagrees"].attrs["p_value_threshold"]
    yield from _withheld_scgf(dataset)
    yield from _what_was_tested(points, by_lam, threshold)
    yield from _missing_exact_laws(points, config["exact"])
    yield from _missed_targets(points)
    yield from _unreliable_cumulants(points, dataset["order"].values.tolist())
    yield from _unreliable_scgf(by_lam, config["rare"]["enabled"])
    if "x" in dataset.dims:
        yield from _broken_sum_rules(points)
        yield from _unresolved_peaks(points)
    yield from _transitions(Grid.of_dataset(dataset))
    yield from _what_applies(points)


def _fluctuating(table: pd.DataFrame) -> pd.DataFrame:
    """The rows of a table at whose points J fluctuates."""
    fluctuates = [not outcomes.is_certain(point) for point in table["point"]]
    return table[np.array(fluctuates, bool)]


def _places(table: pd.DataFrame) -> str:
    """Name the places on the grid of a table's first rows, and count the others."""
    axes = [name for name in (*AXES, "lam") if name in table]
    first_rows = table[axes].head(_MOST_NAMED).to_dict("records")
    names = [label(row, pairs=False) for row in first_rows]
    if len(table) > _MOST_NAMED:
        names.append(f"and {len(table) - _MOST_NAMED} more")
    return "; ".join(names)


def _unfinished(points: pd.DataFrame) -> Iterator[str]:
    """Yield an alarm if some points lack blocks."""
    count = (~points["complete"]).sum()
    if count:
        yield (
            f"PARTIAL SWEEP: {count} of {len(points)} points are unfinished. They use the "
            "blocks there are so far, or have no values if those are too few."
        )


def _disagreements(points: pd.DataFrame, by_lam: pd.DataFrame) -> Iterator[str]:
    """Yield an alarm for each kind of test against exact values that fails somewhere."""
    for table, flag, subject in [
        (points, "exact_disagrees", "law or its moments"),
        (points, "spatial_disagrees", "correlation or profile"),
        (points, "covariance_disagrees", "covariance"),
        (by_lam, "scgf_disagrees", "F_t(λ)"),
    ]:
        if flag in table and table[flag].any():
            failed = table[table[flag]]
            yield (
                f"DISAGREEMENT with the exact {subject} at {_places(failed)}. "
                "If another seed shows it too, it is a bug."
            )


def _withheld_scgf(dataset: xr.Dataset) -> Iterator[str]:
    """Yield a note for each reason why a predicted F(λ) has no limit to compare with."""
    too_early: dict[float, list[float]] = {}  # the times that are needed, by λ
    other_reasons: Counter[str] = Counter()
    for index, point in Grid.of_dataset(dataset).curves():
        curve = Curve(dataset, index, point)
        for column in np.flatnonzero(predicted_lams(curve) & ~curve["scgf_limit_converged"]):
            needed = curve["scgf_limit_t_needed"][column]
            if needed > 0:
                too_early.setdefault(dataset["lam"].values[column], []).append(needed)
            else:
                other_reasons[curve["scgf_limit_note"][column]] += 1
    if too_early:
        yield _too_early_for_scgf(too_early)
    for reason, count in other_reasons.items():
        yield f"F(λ) is withheld in {counted(count, 'case')}: {reason}."


def _too_early_for_scgf(needed_by_lam: dict[float, list[float]]) -> str:
    """Say at which λ some curves end too early for F(λ), and which times they need."""
    lams = [coordinate(lam) for lam in sorted(needed_by_lam)]
    where = f"λ = {listed(lams)}" if len(lams) <= _MOST_NAMED else f"{len(lams)} values of λ"
    needed = np.concatenate(list(needed_by_lam.values()))
    least = rounded_up(needed.min())
    most = rounded_up(needed.max())
    times = least if least == most else f"{least} to {most}"
    return (
        f"F(λ) is withheld in {counted(len(needed), 'case')}, at {where}: the run ends too early. "
        f"It needs t of about {times} or more, and not more samples. See scgf_limit_note."
    )


def _what_was_tested(points: pd.DataFrame, by_lam: pd.DataFrame, threshold: float) -> Iterator[str]:
    """Yield a note that counts the tests against exact values, if there were any."""
    whole_law = points["exact_p_value"].notna()
    variance = points["variance_p_value"].notna() & ~whole_law
    mean = points["mean_p_value"].notna() & ~whole_law
    counts = {
        "the whole distribution": whole_law.sum(),
        "the mean and κ₂ alone": (mean & variance).sum(),
        "κ₂ alone": (variance & ~mean).sum(),
        "the mean alone": (mean & ~variance).sum(),
    }
    if "spatial_p_value" in points:
        counts["the correlation or profile"] = points["spatial_p_value"].count()
    if "covariance_p_value" in points:
        counts["the covariance"] = points["covariance_p_value"].count()
    parts = [f"{what} at {counted(count, 'point')}" for what, count in counts.items() if count]
    # F_t(λ) has no p-value, so it does not call for this sentence.
    failure = f" A p-value below {threshold:.2g} at any one point would count as a failure."
    ending = failure if parts else ""

    scgf_count = (by_lam["scgf_reliable"] & by_lam["scgf_exact"].notna()).sum()
    if scgf_count:
        parts.append(f"{counted(scgf_count, 'value')} of F_t(λ)")
    if parts:
        yield f"Tested against exact values: {', '.join(parts)}.{ending}"


def _missing_exact_laws(points: pd.DataFrame, exact_config: dict[str, Any]) -> Iterator[str]:
    """Yield a note for each reason why finished points have no exact law."""
    unsolved = points["point"][points["complete"] & ~points["exact_computed"]]
    reasons = unsolved.map(partial(_why_unsolved, exact_config))
    for reason, count in reasons.value_counts().items():
        yield f"The exact law is not computed for {counted(count, 'point')}: {reason}."


def _why_unsolved(exact_config: dict[str, Any], point: Point) -> str:
    """Say why a point has no exact law, given the section `exact` of the config."""
    if not exact_config["enabled"]:
        return "exact.enabled is false"
    if not scope.has(point, Feature.LAW):
        return "none is known for quenched charges"
    if point.t <= min(reach(point), exact_config["max_t"]):
        return f"{WHY_NO_LAW}. Its cumulants are exact"
    if point.t <= reach(point):
        return f"the config's exact.max_t is {exact_config['max_t']}"
    if scope.is_domain_wall(point):
        return "for this domain wall it would take over a minute"
    if point.biased:
        return f"under biased scattering it ends at t = {reach(point)}"
    return "they are beyond the solver's limit"


def _missed_targets(points: pd.DataFrame) -> Iterator[str]:
    """Yield a note if finished points have not reached their target error."""
    missed = points[points["complete"] & ~points["target_met"]]
    if len(missed):
        yield f"The cap on rings came before the target error at {_places(missed)}."


def _unreliable_cumulants(points: pd.DataFrame, orders: list[int]) -> Iterator[str]:
    """Yield a note if sampled points have too few rings for the cumulants of some orders."""
    sampled = points[points["rings"] > 0]
    counts = {}
    for order in orders:
        reliable = sampled[summary.cumulant_column("cumulant_reliable", order)]
        if not reliable.all():
            counts[order] = (~reliable).sum()
    if counts:
        cumulants = counted(sum(counts.values()), "cumulant")
        yield (
            f"The sample cannot support {cumulants} of order {', '.join(map(str, counts))}: "
            "see cumulant_reliable. More sampling.rings will help."
        )


def _unreliable_scgf(by_lam: pd.DataFrame, rare_enabled: bool) -> Iterator[str]:
    """Yield a note for each remedy that some unreliable values of F_t(λ) call for."""
    unreliable = by_lam["point"][by_lam["scgf_ess"].notna() & ~by_lam["scgf_reliable"]]
    remedies = unreliable.map(partial(_remedy_for_scgf, rare_enabled))
    for remedy, count in remedies.value_counts().items():
        values = counted(count, "value")
        yield (
            f"Too rare for the sample: the events behind {values} of F_t(λ). The dataset has NaN "
            f"there, and the figure of F_t(λ) draws the raw estimate hollow. {remedy}."
        )


def _remedy_for_scgf(rare_enabled: bool, point: Point) -> str:
    """Say what can make F_t(λ) reliable at a point."""
    if not scope.has(point, Feature.RARE):
        obstacle = scope.obstacles(point)[0]
        return f"With {obstacle}, only more sampling.rings or a smaller |λ| can help"
    return "More rare.samples may help" if rare_enabled else "rare.enabled: true reaches further"


def _broken_sum_rules(points: pd.DataFrame) -> Iterator[str]:
    """Yield a note if Σ|x|C and κ₂, which are sampled apart and should be equal, differ."""
    comparable = points[(points["sum_rule_err"] > 0) & points["kappa2_reliable"]]
    gaps = abs(comparable["sum_rule"] - comparable["kappa2"])
    errors = np.hypot(comparable["sum_rule_err"], comparable["kappa2_err"])
    broken = comparable[gaps > SIGMAS * errors]
    if len(broken):
        yield f"Σ|x|C and the sampled κ₂ are over {SIGMAS} errors apart at {_places(broken)}."


def _unresolved_peaks(points: pd.DataFrame) -> Iterator[str]:
    """Yield a note if the width of some measured central peaks is unreliable."""
    unresolved = points[points["peak_centre"].notna() & ~points["peak_reliable"]]
    if len(unresolved):
        yield (
            f"The width of the central peak is not resolved at {_places(unresolved)}. "
            "More spatial.rings will help, unless the peak does not spread."
        )


def _transitions(grid: Grid) -> Iterator[str]:
    """Yield a note that lists the transitions of F(λ), if the grid has junctions with phases."""
    junctions = {}
    for index, point in grid.curves():
        if not point.equilibrium and law_of(point).has_phases:
            junctions[label(grid.state(index), pairs=False)] = point
    if not junctions:
        return
    first_names = list(junctions)[:_MOST_NAMED]
    parts = [f"at {name}, {_describe_transitions(junctions[name])}" for name in first_names]
    if len(junctions) > _MOST_NAMED:
        parts.append(f"and {len(junctions) - _MOST_NAMED} more states")
    absent = "bias or quenching" if "quenched" in grid.axes else "bias"
    yield f"Transitions of F(λ) for Γ < 1, with no {absent}: {'; '.join(parts)}."


def _describe_transitions(point: Point) -> str:
    """Give the order and the λ of each transition at a point."""
    order_by_lam = law_of(point).transitions()
    lams = rounded_apart(list(order_by_lam), 3)
    orders = order_by_lam.values()
    parts = [f"order {order} at λ = {lam}" for order, lam in zip(orders, lams, strict=True)]
    return " and ".join(parts) or "none"


def _what_applies(points: pd.DataFrame) -> Iterator[str]:
    """Yield notes on where the results come from, and on what some of the points cannot have."""
    every = points["point"]
    if (points["source"] == fits.EXACT).any():
        yield "Where nothing is sampled, the results come from the exact values."
    if any(point.biased for point in every):
        yield "Scattering is biased where Γ₊ ≠ Γ₋. It then has no F(λ) and no diffusion constant."
    if any(not point.independent for point in every):
        absent = listed([Feature.LARGE, Feature.RARE, Feature.SPATIAL])
        yield (
            "What is quenched is laid out evenly at the start, and not at random. "
            f"Not available for quenched states: {absent}."
        )
    reasons = {law.why_unknown for law in map(law_of, every) if not law.is_known}
    for reason in sorted(reasons):
        yield f"Some curves have no prediction: {reason}."
    if any(not point.equilibrium for point in every):
        yield (
            "Where the left and the right half start differently, the predictions are scca's own, "
            "and not those of arXiv:2502.02509."
        )
