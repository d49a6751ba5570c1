"""What the report says of the correlations and profiles."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from scca.report.finding import SIGMAS, Finding, all_of, exponents, places
from scca.support.messages import counted


def findings(points: pd.DataFrame, curves: pd.DataFrame, threshold: float) -> Iterator[Finding]:
    """Yield them, from the tables of a sweep that has the spatial variables."""
    yield from _exact(points, threshold)
    yield from _sum_rule(points)
    yield from _diffusion(curves)
    yield from exponents("the width's z", curves["z_width_verdict"])
    if (weak := points[points["peak_centre"].notna() & ~points["peak_reliable"]]).size:
        yield Finding(
            "open",
            f"The width of the central peak is not resolved at {places(weak)}. "
            "More spatial.rings will help, unless the peak does not spread.",
        )
    if ((curves["z_predicted"] == 1) & (curves["z_width_predicted"] > 1)).any():
        yield Finding(
            "note",
            "Where the current has z = 1, the central peak still spreads more slowly than t. The "
            "two agree: κ₂ = Σ|x|C, and a peak that moves adds a term in t to that sum, as do the "
            "ballistic peaks at x = ±2t that a mean charge brings. The width sees no such motion.",
        )


def _exact(points: pd.DataFrame, threshold: float) -> Iterator[Finding]:
    p, failed = points["spatial_p_value"], points[points["spatial_disagrees"]]
    figures = f"(least p = {p.min():.2g}, threshold {threshold:.2g})"
    if len(failed):
        yield Finding(
            "alarm",
            f"DISAGREEMENT with the exact correlation or profile at {len(failed)} of {p.count()} "
            f"points {figures}: {places(failed)}. If another seed shows it too, it is a bug.",
        )
    elif p.count():
        yield Finding(
            "agrees",
            f"Correlations and profiles agree with their exact values at "
            f"{all_of(p.count(), 'point')} tested {figures}.",
        )


def _sum_rule(points: pd.DataFrame) -> Iterator[Finding]:
    both = points[(points["sum_rule_err"] > 0) & points["kappa2_reliable"]]
    pulls = abs(both["sum_rule"] - both["kappa2"]) / np.hypot(
        both["sum_rule_err"], both["kappa2_err"]
    )
    what = "Σ|x|C and the separately sampled κ₂"
    if (far := both[pulls > SIGMAS]).size:
        yield Finding("open", f"{what} are over {SIGMAS} errors apart at {places(far)}.")
    elif len(both):
        yield Finding(
            "agrees",
            f"{what} are within {pulls.max():.1f} errors at {counted(len(both), 'point')}.",
        )


def _diffusion(curves: pd.DataFrame) -> Iterator[Finding]:
    spreading = curves[curves["diffusion_asymptotic"] > 0]
    known = spreading[spreading["diffusion_limit"].notna()]
    limit = known["diffusion_asymptotic"]
    gaps, errors = abs(known["diffusion_limit"] / limit - 1), known["diffusion_limit_err"] / limit
    formula = "1/(ρ(1 − Γ)) − 1"
    if (far := known[gaps > SIGMAS * errors + 1e-3]).size:
        yield Finding("open", f"D is over {SIGMAS} errors from {formula} at {places(far)}.")
    elif len(known):
        yield Finding(
            "agrees",
            f"On {counted(len(known), 'curve')}, D is within {gaps.max():.2%} of {formula}, "
            f"with errors of up to {errors.max():.2%}.",
        )
    if len(known) < len(spreading):
        yield Finding(
            "open",
            f"D is not extrapolated at {places(spreading.drop(known.index))}. That needs two times "
            "at which the central peak is resolved, and far from the ballistic ones.",
        )
