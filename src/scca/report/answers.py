"""The table that opens the report: for each curve and each question, a number and a verdict."""

from collections import Counter
from collections.abc import Callable
from enum import StrEnum
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from scca.analysis.comparison import TESTS
from scca.analysis.frames import present
from scca.model.grid import Grid
from scca.report.curve import Curve
from scca.report.text import ROUNDING, label, measured, plain
from scca.support.messages import roughly

SIGMAS = 4  # two values differ if they are more than this many errors apart
_MOST_CURVES = 16  # a larger grid has a row for each law
_RELATIVE_ROUNDING = 1e-9  # a value may miss its prediction by this much, even with no error
_MOST_DIFFUSION_ERROR = 0.05  # relative; with a larger one, agreement settles nothing
_WINDOW_EFFECT = 2e-4  # the relative error of D that the window around the peak causes
_MOST_NOISE = 0.02  # of a distance; with more, agreement settles nothing
_MOSTLY_NOISE = 2  # a distance is mostly noise if it is at most this many times its noise
_CLEAR_FALL = 2  # errors by which a simulated distance must fall
_LATE_TIMES = 3  # the last times, over which it must do so


class Verdict(StrEnum):
    """The word in a cell. The page also uses it as the cell's class."""

    FAILS = "FAILS"
    DIFFERS = "differs"
    AGREES = "agrees"
    PARTLY = "partly"
    NEARS = "nears"
    EARLY = "early"
    UNSETTLED = "unsettled"
    TRIVIAL = "trivial"
    NONE = "none"


MEANINGS = {
    Verdict.FAILS: "the samples contradict exact values, which no finite-time correction explains",
    Verdict.DIFFERS: f"the limit is over {SIGMAS} errors from the prediction",
    Verdict.AGREES: (
        f"a limit is at most {SIGMAS} errors from the prediction, a distance is mostly noise, "
        "or a test is passed"
    ),
    Verdict.PARTLY: (
        "what could be compared agrees, but some λ have no limit yet, or the law is untested"
    ),
    Verdict.NEARS: (
        "the distance to P_typ is more than noise, and falls with t, as the true law's does"
    ),
    Verdict.EARLY: "a crossover hides the limit; the number is the t that would settle it",
    Verdict.UNSETTLED: "not settled either way: there are too few times or samples",
    Verdict.TRIVIAL: "J does not fluctuate",
    Verdict.NONE: "there is no prediction, or nothing to compare with it",
}


class Answer(NamedTuple):
    """One cell of the table."""

    verdict: Verdict
    number: str = ""

    def __str__(self) -> str:
        return f"{self.number} {self.verdict}".strip()


class Row(NamedTuple):
    """The answers for one curve, or for all the curves that have one law."""

    name: str
    predicted_z: str
    cells: list[Answer]


class Answers(NamedTuple):
    """The whole table, with the texts that explain it."""

    header: list[str]
    rows: list[Row]
    caption: str  # says what the numbers in the cells are
    meanings: dict[Verdict, str]  # of the verdicts that occur


class _Question(NamedTuple):
    """One column of the table."""

    heading: str
    ask: Callable[[Curve], Answer]
    number: str  # says what the number in a cell is


def answers(dataset: xr.Dataset) -> Answers:
    """Make the table. It has one row for each curve, or for each law if the grid is large."""
    grid = Grid.of_dataset(dataset)
    curves = [Curve(dataset, index, point) for index, point in grid.curves()]
    questions = _QUESTIONS + _SPATIAL_QUESTIONS if "x" in dataset.dims else _QUESTIONS
    if len(curves) > _MOST_CURVES:
        first_heading = "regime"
        rows = _rows_of_laws(curves, questions)
        caption = (
            "A cell counts the curves with its word, which is a failure or else the commonest."
        )
    else:
        first_heading = "curve"
        rows = [_row_of_curve(grid, curve, questions) for curve in curves]
        numbers = "; ".join(f"{question.heading}, {question.number}" for question in questions)
        caption = f"The numbers: {numbers}."
    header = [first_heading, "predicted z", *(question.heading for question in questions)]
    used = {cell.verdict for row in rows for cell in row.cells}
    meanings = {verdict: meaning for verdict, meaning in MEANINGS.items() if verdict in used}
    return Answers(header, rows, caption, meanings)


def _row_of_curve(grid: Grid, curve: Curve, questions: list[_Question]) -> Row:
    """Answer the questions for one curve."""
    cells = [question.ask(curve) for question in questions]
    return Row(label(grid.place(curve.index)), plain(curve.law.z), cells)


def _rows_of_laws(curves: list[Curve], questions: list[_Question]) -> list[Row]:
    """Answer the questions for each law, by pooling the answers for its curves."""
    by_law: dict[tuple[str, str], list[Curve]] = {}
    for curve in curves:
        by_law.setdefault((curve.law.name, plain(curve.law.z)), []).append(curve)
    rows = []
    for (name, predicted_z), with_law in by_law.items():
        cells = [_pooled(question, with_law) for question in questions]
        rows.append(Row(name, predicted_z, cells))
    return rows


def _pooled(question: _Question, curves: list[Curve]) -> Answer:
    """One answer for many curves: the worst failure or else the commonest verdict, with a count."""
    counts = Counter(question.ask(curve).verdict for curve in curves)
    if counts[Verdict.FAILS]:
        verdict = Verdict.FAILS
    elif counts[Verdict.DIFFERS]:
        verdict = Verdict.DIFFERS
    else:
        verdict, _ = counts.most_common()[0]
    return Answer(verdict, f"{counts[verdict]}/{len(curves)}")


def _compared(value: Any, error: Any, prediction: Any) -> Verdict:
    """Say whether all of some values agree with their predictions, within their errors."""
    tolerance = SIGMAS * error + _RELATIVE_ROUNDING * abs(prediction)
    return Verdict.AGREES if np.all(abs(value - prediction) <= tolerance) else Verdict.DIFFERS


def _nothing_to_compare(curve: Curve) -> Answer:
    """The answer for a curve that has no prediction, or no values to compare with it."""
    return Answer(Verdict.NONE if curve.law.fluctuates else Verdict.TRIVIAL)


def _ask_exponent(exponent: str, curve: Curve) -> Answer:
    """Compare the limit of an exponent, "z" or "z_width", with its prediction."""
    prediction = curve[f"{exponent}_predicted"]
    if not prediction > 0:
        return _nothing_to_compare(curve)
    limit = curve.limit(exponent)
    if limit.value > 0:
        verdict = _compared(limit.value, limit.error, prediction)
        return Answer(verdict, measured(limit.value, limit.error))
    if limit.t_needed > 0:
        return Answer(Verdict.EARLY, f"t > {roughly(limit.t_needed)}")
    return Answer(Verdict.UNSETTLED)


def _ask_typical_law(curve: Curve) -> Answer:
    """Say whether the distance to P_typ has fallen to its noise, or at least falls with t."""
    distance, error, exact = curve.estimate("distance")
    noise = curve["distance_noise"]
    if not curve.is_sampled:
        distance = exact
        error = noise = np.zeros_like(exact)
    late_times = np.flatnonzero(np.isfinite(distance))[-_LATE_TIMES:]
    if not (curve.law.z > 0 and len(late_times)):
        return _nothing_to_compare(curve)

    first, last = late_times[0], late_times[-1]
    if distance[last] <= _MOSTLY_NOISE * noise[last]:
        verdict = Verdict.AGREES if noise[last] <= _MOST_NOISE else Verdict.UNSETTLED
    else:
        fall = distance[first] - distance[last]
        falls = fall > _CLEAR_FALL * np.hypot(error[first], error[last])
        known_exact = exact[np.isfinite(exact)]
        exact_falls = len(known_exact) > 1 and known_exact[-1] < known_exact[-2]
        verdict = Verdict.NEARS if falls or exact_falls else Verdict.UNSETTLED
    return Answer(verdict, f"{distance[last]:#.2g}")


def _ask_scgf(curve: Curve) -> Answer:
    """Compare the extrapolated F_t(λ) with F(λ), at each λ where it has converged."""
    wanted = abs(curve["scgf_asymptotic"]) > ROUNDING  # a limit of 0 has no relative error
    if not (curve.law.fluctuates and wanted.any()):
        return _nothing_to_compare(curve)
    compared = wanted & curve["scgf_limit_converged"]
    if not compared.any():
        return Answer(Verdict.UNSETTLED)

    value = curve["scgf_limit"][compared]
    prediction = curve["scgf_asymptotic"][compared]
    verdict = _compared(value, curve["scgf_limit_err"][compared], prediction)
    if verdict is Verdict.AGREES and compared.sum() < wanted.sum():
        verdict = Verdict.PARTLY
    largest_gap = abs(value / prediction - 1).max()
    return Answer(verdict, f"{round(100 * largest_gap, 3):.2g}%")


def _ask_exact_tests(curve: Curve) -> Answer:
    """Say whether a curve passes all its tests against exact values, and give the least p-value."""
    p_value_names = present(curve.dataset, TESTS)
    least_p_value = np.fmin.reduce([curve[name] for name in p_value_names], axis=None)
    is_tested = least_p_value >= 0
    number = f"p = {least_p_value:.2g}" if is_tested else ""
    flags = ["scgf_disagrees", *(TESTS[name] for name in p_value_names)]
    if any(curve[flag].any() for flag in flags):
        return Answer(Verdict.FAILS, number)
    if not (curve.law.fluctuates and is_tested):
        return _nothing_to_compare(curve)
    whole_law_is_tested = np.isfinite(curve["exact_p_value"]).any()
    return Answer(Verdict.AGREES if whole_law_is_tested else Verdict.PARTLY, number)


def _ask_diffusion(curve: Curve) -> Answer:
    """Compare the extrapolated diffusion constant with its prediction."""
    prediction = curve["diffusion_asymptotic"]
    if not prediction > 0:
        return _nothing_to_compare(curve)
    value = curve["diffusion_limit"]
    error = curve["diffusion_limit_err"]
    if np.isnan(value):
        return Answer(Verdict.UNSETTLED)
    verdict = _compared(value, error + _WINDOW_EFFECT * prediction, prediction)
    if verdict is Verdict.AGREES and error > _MOST_DIFFUSION_ERROR * prediction:
        verdict = Verdict.UNSETTLED
    return Answer(verdict, measured(value, error))


_QUESTIONS = [
    _Question("z", partial(_ask_exponent, "z"), "its limit at infinite t, with one standard error"),
    _Question("P_typ", _ask_typical_law, "the distance to it at the last time"),
    _Question("F(λ)", _ask_scgf, "the largest gap to it of the extrapolated F_t(λ)"),
    _Question("exact test", _ask_exact_tests, "the least p-value"),
]
_SPATIAL_QUESTIONS = [
    _Question(
        "peak's z",
        partial(_ask_exponent, "z_width"),
        "the limit for its width, against 2 or KPZ's 3/2",
    ),
    _Question("D", _ask_diffusion, "the diffusion constant, against 1/(ρ(1 − Γ)) − 1"),
]
