"""Judge a fitted z. A verdict is one of the kinds below, a colon, and the reason."""

import numpy as np

from scca.analysis import fits, powerlaw
from scca.analysis.frames import CurveValues
from scca.stats.jackknife import Array
from scca.support.numerals import written
from scca.theory.laws import Law

AGREES = "agrees"
DIFFERS = "differs"
CROSSOVER = "crossover"
NO_POWER_LAW = "no power law"
NOT_CONVERGED = "not converged"
NOT_FITTED = "not fitted"
NO_EXPONENT = "no exponent"
NO_PREDICTION = "no prediction"
EXACT = "exact"
_DIFFUSIVE_Z = 2.1  # 2, with room for the corrections at early times
_EXCESS = 1.1  # a value this many times its long-time form is still crossing over


def judge_z(law: Law, t: Array, curve: CurveValues, sigmas: float) -> CurveValues:
    """Return the verdict of a curve that has its predictions. Agreement means within `sigmas`."""
    if not law.fluctuates:
        return {"z_verdict": f"{NO_EXPONENT}: {law.why_certain}"}
    if np.isnan(curve["z"]):
        return {"z_verdict": f"{NOT_FITTED}: {curve['z_note']}"}
    if not law.is_known:
        return {"z_verdict": f"{NO_PREDICTION}: {law.why_unknown}"}
    asymptotic = _z_in_window(t, curve)
    crossover = ""
    if law.starts_diffusive and not curve["t_crossover"] > 0:
        values = curve["cumulant"][:, 1], curve["cumulant_err"][:, 1], curve["variance_asymptotic"]
        crossover = _biased_crossover(
            "κ₂", curve, np.array(values)[:, t == curve["z_t_max"]], sigmas
        )
    elif abs(asymptotic - law.z) > curve["z_err"]:
        crossover = (
            f"no single power law holds yet. The terms in t and {law.second_term} of κ₂ compete"
        )
        if not curve["z_exact"] > 0:
            crossover += f", and give z = {asymptotic:.3f} here"
    verdict = _verdict("κ₂", curve, crossover, sigmas)
    return {"z_window_predicted": asymptotic, "z_verdict": verdict}


def judge_width(law: Law, t: Array, curve: CurveValues, sigmas: float) -> str:
    """The same verdict for the growth of the correlation's central peak."""
    view = {name.replace("z_width", "z"): v for name, v in curve.items() if "z_width" in name}
    view["source"] = fits.SIMULATION if curve["spatial_rings"].any() else fits.EXACT
    if not law.point.independent:
        return f"{NO_EXPONENT}: a quenched state has no measured correlation"
    if not law.point.equilibrium:
        return f"{NO_EXPONENT}: a bipartite state has a profile, and no correlation"
    if not law.is_known:
        return f"{NO_PREDICTION}: {law.why_unknown}"
    if np.isnan(view["z_predicted"]):
        return f"{NO_EXPONENT}: no central peak spreads"
    if np.isnan(view["z"]):
        return f"{NOT_FITTED}: {view['z_note']}"
    values = np.array([curve[f"peak_width{end}"] for end in ("", "_err", "_asymptotic")])
    last = values[:, t == view["z_t_max"]]
    crossover = _biased_crossover("the width", view, last, sigmas) if law.starts_diffusive else ""
    return _verdict("the width", view, crossover, sigmas)


def _biased_crossover(name: str, curve: CurveValues, last: Array, sigmas: float) -> str:
    """Say why a biased curve is still on its way from z = 2, if it is.

    `last` has the value, its error and its long-time form at the end of the window. Diffusion adds
    to that form, and it is all that a weak bias shows for a long time.
    """
    (value, error, limit), margin = last.ravel(), sigmas * curve["z_err"]
    above = curve["z_predicted"] + margin < curve["z"] < _DIFFUSIVE_Z + margin
    if not (above or value - sigmas * error > _EXCESS * limit):
        return ""
    excess = f"{name} is {value / limit:.3f} times its long-time form"
    return f"the bias takes over slowly from z = 2, and {excess}"


def _z_in_window(t: Array, curve: CurveValues) -> float:
    """Fit the asymptotic κ₂ as the measured one was fitted."""
    relative = curve["cumulant_err"][:, 1] / np.maximum(curve["cumulant"][:, 1], 1e-300)
    if curve["source"] == fits.EXACT:
        relative = np.ones(len(t))
    window = (t >= curve["z_t_min"]) & (t <= curve["z_t_max"]) & (relative > 0)
    expected = curve["variance_asymptotic"][window]
    return 1 / powerlaw.fit(t[window], expected, expected * relative[window]).slope


def _verdict(name: str, curve: CurveValues, crossover: str, sigmas: float) -> str:
    z, err, exact, limit = curve["z"], curve["z_err"], curve["z_exact"], curve["z_predicted"]
    tends = f"z tends to {limit:g}"
    if curve["source"] == fits.EXACT:
        return f"{EXACT}: from {name} at t = {written(curve['z_t_min'])} and later; {tends}"

    twin = f"{abs(z - exact) / err:.1f} standard errors from {exact:.3f}, the exact z of its window"
    off_limit = f"{abs(z - limit) / err:.1f} standard errors from z = {limit:g}"
    if abs(z - exact) > sigmas * err:
        return f"{DIFFERS}: {twin}"
    support = f"It is {twin}; " if exact > 0 else ""
    if crossover:
        return f"{CROSSOVER}: {crossover}. {support}{tends}"
    if curve["z_note"].startswith(powerlaw.REJECTED):
        return f"{NO_POWER_LAW}: z is only an effective exponent. {support}{tends}"
    if exact > 0:
        return f"{AGREES}: {twin}; {tends}"
    if abs(z - limit) <= sigmas * err:
        return f"{AGREES}: {off_limit}"
    return f"{NOT_CONVERGED}: {off_limit}, as finite-time corrections to {name} can cause"
