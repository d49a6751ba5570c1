"""Say in words what agrees, what has not converged, and why."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from scca.model.grid import AXES
from scca.report import summary
from scca.report.text import label

_NAMED = 5  # places named in one sentence
_SIGMAS = 4


class Finding(NamedTuple):
    """One sentence or two, and how much attention they need."""

    level: Literal["alarm", "agrees", "open", "note"]
    text: str


def findings(dataset: xr.Dataset) -> list[Finding]:
    """List the findings, alarms first."""
    points, fields = summary.points(dataset), summary.fields(dataset)
    curves = summary.curves(dataset)
    found = [
        *_coverage(points),
        *_exact(points, fields, dataset["exact_disagrees"].attrs["p_value_threshold"]),
        *_exponents(curves),
        *_typical(points),
        *_large(fields),
    ]
    return sorted(found, key=lambda one: ["alarm", "agrees", "open", "note"].index(one.level))


def _places(table: pd.DataFrame) -> str:
    axes = [name for name in (*AXES, "lam") if name in table]
    names = "; ".join(label(row) for row in table[axes].head(_NAMED).to_dict("records"))
    return names + (f"; and {len(table) - _NAMED} more" if len(table) > _NAMED else "")


def _coverage(points: pd.DataFrame) -> Iterator[Finding]:
    if unfinished := (~points["complete"]).sum():
        yield Finding(
            "alarm",
            f"PARTIAL SWEEP: {unfinished} of {len(points)} points are unfinished. They use the "
            "blocks there are so far, or have no values if those are too few.",
        )
    if (missed := points[points["complete"] & ~points["target_met"]]).size:
        yield Finding(
            "open", f"The cap on rings came before the target error at {_places(missed)}."
        )
    if absent := (~points["exact_computed"]).sum():
        yield Finding(
            "note",
            f"Exact values are not computed for {absent} of {len(points)} points. They need "
            "exact.enabled, and t within exact.max_t and the solver's limit.",
        )
    if (points["regime"] == "bipartite").any():
        yield Finding(
            "note",
            "The paper has no asymptotic prediction for bipartite states, so none is shown. "
            "Pairs of values are (left, right).",
        )
    if (points["regime"] == "frozen").any():
        yield Finding("note", "Where J is always 0, there is no exponent and no density P_typ.")


def _exact(points: pd.DataFrame, fields: pd.DataFrame, threshold: float) -> Iterator[Finding]:
    tested, failed = points["exact_p_value"].dropna(), points[points["exact_disagrees"]]
    if len(failed):
        yield Finding(
            "alarm",
            f"DISAGREEMENT with the exact law at {len(failed)} of {len(tested)} points "
            f"(least p = {tested.min():.2g}, threshold {threshold:.2g}): {_places(failed)}. No "
            "finite-time correction explains this. If another seed shows it too, it is a bug.",
        )
    elif len(tested):
        yield Finding(
            "agrees",
            f"The histograms agree with the exact law at all {len(tested)} points tested "
            f"(least p = {tested.min():.2g}, threshold {threshold:.2g}).",
        )
    compared = (fields["scgf_reliable"] & fields["scgf_exact"].notna()).sum()
    if len(wrong := fields[fields["scgf_disagrees"]]):
        yield Finding("alarm", f"DISAGREEMENT with the exact F_t(λ) at {_places(wrong)}.")
    elif compared:
        yield Finding(
            "agrees",
            f"All {compared} reliable values of F_t(λ) that have an exact one agree with it.",
        )


def _exponents(curves: pd.DataFrame) -> Iterator[Finding]:
    kinds = curves["z_verdict"].str.split(":").str[0].value_counts()
    sentences: dict[str, tuple[Literal["agrees", "open"], str]] = {
        "agrees": ("agrees", "z agrees with its predicted value"),
        "crossover": (
            "open",
            "z is still in the crossover from 2 to 1, where κ₂ has terms in both t and √t,",
        ),
        "not converged": (
            "open",
            "z differs from its limit, as finite-time corrections to κ₂ can cause,",
        ),
        "not fitted": ("open", "z is not fitted, for the reason in the table of exponents,"),
    }
    for kind, (level, sentence) in sentences.items():
        if kind in kinds:
            yield Finding(level, f"{sentence} on {kinds[kind]} of {len(curves)} curves.")


def _typical(points: pd.DataFrame) -> Iterator[Finding]:
    last = points[(points["t"] == points["t"].max()) & (points["distance_noise"] > 0)].dropna(
        subset="distance"
    )
    far = last[last["distance"] > 2 * last["distance_noise"]]
    if len(last) > len(far):
        yield Finding(
            "agrees",
            f"At the last time, the distance to P_typ is within twice the noise on "
            f"{len(last) - len(far)} of {len(last)} curves.",
        )
    if len(far):
        falling = (far["distance_slope"] < -2 * far["distance_slope_err"]).sum()
        yield Finding(
            "open",
            f"At the last time, {len(far)} of {len(last)} curves are measurably off P_typ, by up "
            f"to {far['distance'].max():.2g} in total variation. On {falling} of them the distance "
            "is seen to fall with t. The exact law too nears P_typ only as a small power of t.",
        )


def _large(fields: pd.DataFrame) -> Iterator[Finding]:
    sampled = fields[fields["scgf"].notna()]
    if weak := (~sampled["scgf_reliable"]).sum():
        yield Finding(
            "open",
            f"{weak} of {len(sampled)} values of F_t(λ) are unreliable: the events that carry them "
            "are too rare for the sample. They are drawn hollow. More rare.samples may help.",
        )
    last = sampled[sampled["t"] == sampled["t"].max()]
    converged = last[last["scgf_limit_converged"]]
    predicted = converged.dropna(subset="scgf_asymptotic")
    gaps = np.abs(predicted["scgf_limit"] - predicted["scgf_asymptotic"])
    close = (gaps <= _SIGMAS * predicted["scgf_limit_err"] + 1e-12).sum()
    if len(predicted):
        yield Finding(
            "agrees" if close == len(predicted) else "open",
            f"{close} of {len(predicted)} extrapolations of F_t(λ) are within {_SIGMAS} standard "
            "errors of F(λ).",
        )
    if len(last) > len(converged):
        yield Finding(
            "open",
            f"{len(last) - len(converged)} of {len(last)} extrapolations of F_t(λ) have not "
            "converged. Each needs three reliable times, late enough for the diffusive term in "
            "1/√t to have died out.",
        )
