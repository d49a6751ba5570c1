"""The verdict on each question that the report asks of a curve."""

from enum import StrEnum
from typing import Any, NamedTuple

import numpy as np

from scca.analysis.compare.comparison import TESTS
from scca.analysis.frames import present
from scca.report.curve import Curve
from scca.report.text import ROUNDING, plus_minus
from scca.support.messages import counted, listed
from scca.support.numerals import written

SIGMAS = 4  # two values differ if they are more than this many errors apart
# The limits by which P_typ is judged, each with its name in a sentence.
SHAPE = {"variance": "variance", "skewness": "skewness", "kurtosis": "excess kurtosis"}

_RELATIVE_ROUNDING = 1e-9  # a value may miss its prediction by this much, even with no error
_MOST_DIFFUSION_ERROR = 0.05  # relative; with a larger one, agreement settles nothing
_WINDOW_EFFECT = 2e-4  # the relative error of D that the window around the peak causes
_LEAST_GAP_ERROR = 1e-6  # relative; a smaller one is written as this
_PARTS = {  # what each p-value tests, where there is no exact law
    "mean_p_value": "mean",
    "variance_p_value": "variance",
    "spatial_p_value": "correlation or profile",
    "covariance_p_value": "covariance",
}


class Verdict(StrEnum):
    """The word that opens a cell. The page also uses it as the cell's class."""

    AGREES = "agrees"
    DIFFERS = "differs"
    UNDECIDED = "undecided"
    UNTESTED = "untested"


MEANINGS = {
    Verdict.AGREES: f"Each limit is within {SIGMAS} errors of its prediction, or each test passes.",
    Verdict.DIFFERS: f"A limit is over {SIGMAS} errors from its prediction, or a test fails.",
    Verdict.UNDECIDED: "This run cannot tell, since a limit is withheld or its error is too large.",
    Verdict.UNTESTED: "There is nothing to compare: no prediction, or no values for it.",
}


class Judgement(NamedTuple):
    """A verdict, with the text that follows it in its cell."""

    verdict: Verdict
    detail: str = ""

    def __str__(self) -> str:
        return f"{self.verdict}{self.detail}"


class Gap(NamedTuple):
    """(extrapolated − predicted) / |predicted| at one λ, with its error."""

    gap: float = np.nan
    error: float = np.nan
    lam: float = np.nan


def of_exponent(exponent: str, curve: Curve) -> Judgement:
    """Compare the limit of an exponent, "z" or "z_width", with its prediction."""
    prediction = curve[f"{exponent}_predicted"]
    if not prediction > 0:
        return Judgement(Verdict.UNTESTED)
    limit = curve.limit(exponent)
    if not limit.is_converged:
        return Judgement(Verdict.UNDECIDED)
    return Judgement(_compared(limit.value, limit.error, prediction))


def of_typical_law(curve: Curve) -> Judgement:
    """Compare the limits of the variance, the skewness and the kurtosis with those of P_typ."""
    if not (curve.law.fluctuates and curve["z_predicted"] > 0):
        return Judgement(Verdict.UNTESTED)
    verdicts = {name: of_shape(name, curve) for name in SHAPE}
    differing = [SHAPE[name] for name in SHAPE if verdicts[name] is Verdict.DIFFERS]
    agreeing = [SHAPE[name] for name in SHAPE if verdicts[name] is Verdict.AGREES]
    if differing:
        return Judgement(Verdict.DIFFERS, f" in {listed(differing)}")
    if "variance" not in agreeing:  # a skewness of 0 alone says next to nothing
        return Judgement(Verdict.UNDECIDED)
    if len(agreeing) < len(SHAPE):
        return Judgement(Verdict.AGREES, f" in {listed(agreeing)} only")
    return Judgement(Verdict.AGREES)


def of_shape(name: str, curve: Curve) -> Verdict:
    """Compare one of the limits in `SHAPE` with its value under P_typ."""
    limit = curve.limit(name)
    prediction = curve[f"{name}_typ"]
    if np.isnan(prediction):
        return Verdict.UNTESTED
    if not limit.is_converged:
        return Verdict.UNDECIDED
    return _compared(limit.value, limit.error, prediction)


def predicted_lams(curve: Curve) -> Any:
    """For each λ, whether there is an F(λ) to compare with. One of 0 has no relative gap."""
    return curve.law.fluctuates & (abs(curve["scgf_asymptotic"]) > ROUNDING)


def of_scgf(curve: Curve) -> Judgement:
    """Compare the extrapolated F_t(λ) with F(λ), and give the gap that is the most errors wide."""
    wanted = predicted_lams(curve)
    if not wanted.any():
        return Judgement(Verdict.UNTESTED)
    compared = wanted & curve["scgf_limit_converged"]
    if not compared.any():
        return Judgement(Verdict.UNDECIDED)

    value = curve["scgf_limit"][compared]
    error = curve["scgf_limit_err"][compared]
    prediction = curve["scgf_asymptotic"][compared]
    verdict = _compared(value, error, prediction)
    worst = widest_gap(curve)
    percent = plus_minus(100 * worst.gap, 100 * worst.error)
    gap = f"gap ({percent})% at λ = {written(worst.lam)}"
    withheld = wanted.sum() - compared.sum()
    if withheld:
        return Judgement(verdict, f", {gap}, {withheld} λ withheld")
    return Judgement(verdict, f", {gap}")


def widest_gap(curve: Curve) -> Gap:
    """Of the relative gaps between the extrapolated F_t(λ) and F(λ), the most errors wide."""
    compared = predicted_lams(curve) & curve["scgf_limit_converged"]
    if not compared.any():
        return Gap()
    prediction = curve["scgf_asymptotic"][compared]
    gaps = (curve["scgf_limit"][compared] - prediction) / abs(prediction)
    errors = np.maximum(curve["scgf_limit_err"][compared] / abs(prediction), _LEAST_GAP_ERROR)
    worst = np.argmax(abs(gaps) / errors)
    return Gap(gaps[worst], errors[worst], curve.dataset["lam"].values[compared][worst])


def of_exact_tests(curve: Curve) -> Judgement:
    """Say whether a curve passes all its tests against exact values, and give its p-value."""
    fails = curve["scgf_disagrees"].any(axis=1)
    for name in present(curve.dataset, TESTS):
        fails = fails | curve[TESTS[name]]
    if fails.any():
        return Judgement(Verdict.DIFFERS, f" at {counted(fails.sum(), 'time')}")

    p_value = curve["curve_p_value"]
    if not (curve.law.fluctuates and np.isfinite(p_value)):
        return Judgement(Verdict.UNTESTED)
    extent = ""
    if np.isnan(curve["exact_p_value"]).all():
        tested = [part for name, part in _PARTS.items() if _has_test(curve, name)]
        extent = f" in {listed(tested)} only"
    return Judgement(Verdict.AGREES, f"{extent}, p = {p_value:#.2g}")


def _has_test(curve: Curve, name: str) -> bool:
    """Whether a curve has the p-value of this name at some time."""
    return name in curve.dataset and bool(np.isfinite(curve[name]).any())


def of_diffusion(curve: Curve) -> Judgement:
    """Compare the extrapolated diffusion constant with its prediction."""
    prediction = curve["diffusion_asymptotic"]
    if not prediction > 0:
        return Judgement(Verdict.UNTESTED)
    value = curve["diffusion_limit"]
    error = curve["diffusion_limit_err"]
    if np.isnan(value):
        return Judgement(Verdict.UNDECIDED)
    verdict = _compared(value, error + _WINDOW_EFFECT * prediction, prediction)
    if verdict is Verdict.AGREES and error > _MOST_DIFFUSION_ERROR * prediction:
        return Judgement(Verdict.UNDECIDED)
    return Judgement(verdict)


def _compared(value: Any, error: Any, prediction: Any) -> Verdict:
    """Say whether all of some values agree with their predictions, within their errors."""
    tolerance = SIGMAS * error + _RELATIVE_ROUNDING * abs(prediction)
    return Verdict.AGREES if np.all(abs(value - prediction) <= tolerance) else Verdict.DIFFERS
