"""The table that opens the report: for each curve and each question, a number and one word."""

from collections import Counter
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from scca.analysis.comparison import TESTS
from scca.analysis.frames import present
from scca.model import outcomes
from scca.model.grid import Grid
from scca.report.selection import Curve
from scca.report.text import ROUNDING, label, measured, plain
from scca.support.messages import roughly

SIGMAS = 4
_MOST_CURVES = 16
_MOST_ERROR = 0.05  # relative, of D
_MOST_NOISE = 0.02  # of a distance
WORDS = {
    "FAILS": "the samples contradict exact values, which no finite-time correction explains",
    "differs": f"the limit is over {SIGMAS} errors from the prediction",
    "agrees": f"a limit is at most {SIGMAS} errors from the prediction, a distance is mostly "
    "noise, or a test is passed",
    "partly": "what could be compared agrees, but some λ have no limit yet, or the law is untested",
    "nears": "the distance to P_typ is more than noise, and falls with t, as the true law's does",
    "early": "a crossover hides the limit; the number is the t that would settle it",
    "unsettled": "not settled either way: there are too few times or samples",
    "trivial": "J does not fluctuate",
    "none": "there is no prediction, or nothing to compare with it",
}


class Answer(NamedTuple):
    """One cell."""

    word: str
    number: str = ""

    def __str__(self) -> str:
        return f"{self.number} {self.word}".strip()


class Answers(NamedTuple):
    """The table. `key` says what its numbers are, and `words` explains those that it uses."""

    header: list[str]
    rows: list[tuple[str, str, list[Answer]]]  # each has its name, and the predicted z
    key: str
    words: dict[str, str]


def answers(dataset: xr.Dataset) -> Answers:
    """One row for each curve, or for each law of a large grid."""
    grid, questions = Grid.of_dataset(dataset), dict(_QUESTIONS)
    if "x" in dataset.dims:
        questions |= _SPATIAL_QUESTIONS
    curves = [Curve(dataset, index, point) for index, point in grid.curves()]
    many = len(curves) > _MOST_CURVES
    groups: dict[tuple[str, str], list[list[Answer]]] = {}
    for curve in curves:
        name = curve.law.name if many else label(grid.place(curve.index))
        cells = [ask(curve) for ask, _ in questions.values()]
        groups.setdefault((name, plain(curve.law.z)), []).append(cells)
    rows = [
        (*names, list(map(_pooled, zip(*cells, strict=True))) if many else cells[0])
        for names, cells in groups.items()
    ]
    key = "; ".join(f"{name}, {meaning}" for name, (_, meaning) in questions.items())
    key = f"The numbers: {key}."
    if many:
        key = "A cell counts the curves with its word, which is a failure or else the commonest."
    used = {cell.word for *_, cells in rows for cell in cells}
    words = {word: meaning for word, meaning in WORDS.items() if word in used}
    return Answers(["regime" if many else "curve", "predicted z", *questions], rows, key, words)


def _pooled(cells: tuple[Answer, ...]) -> Answer:
    counts = Counter(cell.word for cell in cells)
    word = next((word for word in ("FAILS", "differs") if counts[word]), counts.most_common()[0][0])
    return Answer(word, f"{counts[word]}/{len(cells)}")


def _compared(value: Any, error: Any, prediction: Any) -> str:
    near = abs(value - prediction) <= SIGMAS * error + 1e-9 * abs(prediction)
    return "agrees" if np.all(near) else "differs"


def _without_prediction(curve: Curve) -> Answer:
    return Answer("trivial" if outcomes.is_certain(curve.point) else "none")


def _exponent(name: str, curve: Curve) -> Answer:
    ends = "predicted", "limit", "limit_err", "limit_t_needed"
    prediction, value, error, needed = (curve[f"{name}_{end}"] for end in ends)
    if not prediction > 0:
        return _without_prediction(curve)
    if not value > 0:
        return Answer("early", f"t > {roughly(needed)}") if needed > 0 else Answer("unsettled")
    return Answer(_compared(value, error, prediction), measured(value, error))


def _typical(curve: Curve) -> Answer:
    distance, error, noise, exact = (
        curve[f"distance{end}"] for end in ("", "_err", "_noise", "_exact")
    )
    if not curve["rings"].any():
        distance, error, noise = exact, 0 * exact, 0 * exact
    late, exact = np.flatnonzero(np.isfinite(distance))[-3:], exact[np.isfinite(exact)][-2:]
    if not (curve.law.z > 0 and len(late)):
        return _without_prediction(curve)
    first, last = late[[0, -1]]
    if distance[last] <= 2 * noise[last]:
        word = "agrees" if noise[last] <= _MOST_NOISE else "unsettled"
    else:
        drops = distance[first] - distance[last] > 2 * np.hypot(error[first], error[last])
        word = "nears" if drops or (np.diff(exact) < 0).any() else "unsettled"
    return Answer(word, f"{distance[last]:#.2g}")


def _large(curve: Curve) -> Answer:
    prediction = curve["scgf_asymptotic"]
    wanted = abs(prediction) > ROUNDING  # a limit of 0 has no relative error
    if outcomes.is_certain(curve.point) or not wanted.any():
        return _without_prediction(curve)
    if not (known := wanted & curve["scgf_limit_converged"]).any():
        return Answer("unsettled")
    value, error = curve["scgf_limit"][known], curve["scgf_limit_err"][known]
    word = _compared(value, error, prediction[known])
    gap = f"{round(100 * abs(value / prediction[known] - 1).max(), 3):.2g}%"
    return Answer("partly" if word == "agrees" and (known != wanted).any() else word, gap)


def _exact(curve: Curve) -> Answer:
    tests = present(curve.dataset, TESTS)
    p = np.fmin.reduce([curve[name] for name in tests], axis=None)
    number = f"p = {p:.2g}" if p >= 0 else ""
    if any(curve[flag].any() for flag in ("scgf_disagrees", *(TESTS[name] for name in tests))):
        return Answer("FAILS", number)
    if outcomes.is_certain(curve.point) or not number:
        return _without_prediction(curve)
    return Answer("agrees" if np.isfinite(curve["exact_p_value"]).any() else "partly", number)


def _diffusion(curve: Curve) -> Answer:
    ends = "limit", "limit_err", "asymptotic"
    value, error, prediction = (curve[f"diffusion_{end}"] for end in ends)
    if not prediction > 0:
        return _without_prediction(curve)
    word = _compared(value, error + 2e-4 * prediction, prediction)  # the window's own effect
    if np.isnan(value) or (word == "agrees" and error > _MOST_ERROR * prediction):
        word = "unsettled"
    return Answer(word, "" if np.isnan(value) else measured(value, error))


_Questions = dict[str, tuple[Callable[[Curve], Answer], str]]
_QUESTIONS: _Questions = {
    "z": (partial(_exponent, "z"), "its limit at infinite t, with one standard error"),
    "P_typ": (_typical, "the distance to it at the last time"),
    "F(λ)": (_large, "the largest gap to it of the extrapolated F_t(λ)"),
    "exact test": (_exact, "the least p-value"),
}
_SPATIAL_QUESTIONS: _Questions = {
    "peak's z": (partial(_exponent, "z_width"), "the limit for its width, against 2 or KPZ's 3/2"),
    "D": (_diffusion, "the diffusion constant, against 1/(ρ(1 − Γ)) − 1"),
}
