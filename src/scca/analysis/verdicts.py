"""Judge a fitted z. A verdict is one of the kinds below, a colon, and the reason."""

from typing import Any

import numpy as np

from scca.analysis import fits, powerlaw
from scca.model.point import Point
from scca.stats.jackknife import Array

AGREES = "agrees"
DIFFERS = "differs"
CROSSOVER = "crossover"
NO_POWER_LAW = "no power law"
NOT_CONVERGED = "not converged"
NOT_FITTED = "not fitted"
NO_EXPONENT = "no exponent"
EXACT = "exact"

INPUTS = (
    *("source", "z", "z_err", "z_exact", "z_t_min", "z_t_max", "z_power_law", "z_note"),
    *("cumulant", "cumulant_err", "spatial_rings"),
    *(f"z_width{end}" for end in ("", "_err", "_exact", "_t_min", "_power_law", "_note")),
)


def judge_z(point: Point, t: Array, curve: dict[str, Any], sigmas: float) -> dict[str, Any]:
    """Return the verdict of a curve that has its predictions. Agreement means within `sigmas`."""
    if point.certain:
        return {"z_verdict": f"{NO_EXPONENT}: {point.why_certain}"}
    if np.isnan(curve["z"]):
        return {"z_verdict": f"{NOT_FITTED}: {curve['z_note']}"}
    asymptotic = _z_in_window(t, curve)
    verdict = _verdict("κ₂", curve, asymptotic, sigmas)
    return {"z_window_predicted": asymptotic, "z_verdict": verdict}


def judge_width(point: Point, curve: dict[str, Any], sigmas: float) -> str:
    """The same verdict for the growth of the correlation's central peak."""
    view = {name.replace("z_width", "z"): v for name, v in curve.items() if "z_width" in name}
    view["source"] = fits.SIMULATION if curve["spatial_rings"].any() else fits.EXACT
    if not point.equilibrium:
        return f"{NO_EXPONENT}: a bipartite state has a profile, and no correlation"
    if np.isnan(view["z_predicted"]):
        return f"{NO_EXPONENT}: no central peak spreads"
    if np.isnan(view["z"]):
        return f"{NOT_FITTED}: {view['z_note']}"
    return _verdict("width", view, view["z_predicted"], sigmas)


def _z_in_window(t: Array, curve: dict[str, Any]) -> float:
    """Fit the asymptotic κ₂ as the measured one was fitted."""
    relative = curve["cumulant_err"][:, 1] / np.maximum(curve["cumulant"][:, 1], 1e-300)
    if curve["source"] == fits.EXACT:
        relative = np.ones(len(t))
    window = (t >= curve["z_t_min"]) & (t <= curve["z_t_max"]) & (relative > 0)
    expected = curve["variance_asymptotic"][window]
    return 1 / powerlaw.fit(t[window], expected, expected * relative[window]).slope


def _verdict(name: str, curve: dict[str, Any], asymptotic: float, sigmas: float) -> str:
    z, err, exact, limit = curve["z"], curve["z_err"], curve["z_exact"], curve["z_predicted"]
    tends = f"z tends to {limit:g}"
    if curve["source"] == fits.EXACT:
        return f"{EXACT}: from the exact {name} at t = {curve['z_t_min']:g} and later; {tends}"

    within = f"within {sigmas:.2g} standard errors of"
    twin = f"z = {exact:.3f}, which the exact values give in the same window"
    if abs(z - exact) > sigmas * err:
        return f"{DIFFERS}: {abs(z - exact) / err:.1f} standard errors from {twin}"
    support = f"It is {within} {twin}; " if exact > 0 else ""
    if abs(asymptotic - limit) > err:
        support = support or f"They give z = {asymptotic:.3f} here; "
        reason = "no single power law holds yet. The terms in t and √t of κ₂ compete"
        return f"{CROSSOVER}: {reason}. {support}{tends}"
    if not curve["z_power_law"]:
        return f"{NO_POWER_LAW}: z is only an effective exponent. {support}{tends}"
    if exact > 0:
        return f"{AGREES}: {within} {twin}; {tends}"
    if abs(z - limit) <= sigmas * err:
        return f"{AGREES}: {within} z = {limit:g}"
    return (
        f"{NOT_CONVERGED}: {abs(z - limit) / err:.1f} standard errors from z = {limit:g}, "
        f"as finite-time corrections to {name} can cause"
    )
