"""The tables that open the report: each curve's values at infinite t, and the verdicts."""

from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from scca.analysis.curve.limits import MIN_TIMES
from scca.model.grid import Grid
from scca.report.curve import Curve, Limit
from scca.report.page import verdicts
from scca.report.page.verdicts import Judgement, Verdict
from scca.report.text import MISSING, ROUNDING, coordinate, label, plain, plus_minus, symbol
from scca.support.messages import rounded_up

Cell = str | Judgement

_MOST_CURVES = 16  # a larger grid has a row for each law, and only the table of verdicts
_TERMS = (
    "Γ is the crossing probability, ρ the density, and b the mean charge. "
    "A curve is one set of these at all times, and a point is a curve at one time."
)
_NO_DIFFUSION_LIMIT = "it needs the peak's width at 2 times at which the peak stands alone"


class Column(NamedTuple):
    """One column of a table."""

    heading: str
    cells: Sequence[Cell]


class Section(NamedTuple):
    """One table, with the texts that explain it."""

    title: str
    names: list[Column]  # these tell the rows apart
    groups: list[list[Column]]  # the columns of a group must stand side by side
    legend: dict[str, str]  # the meaning of each heading or word

    @property
    def columns(self) -> list[Column]:
        """All the columns, from left to right."""
        return self.names + [column for group in self.groups for column in group]

    @property
    def rows(self) -> list[tuple[Cell, ...]]:
        """The cells of each row."""
        return list(zip(*(column.cells for column in self.columns), strict=True))


class Answers(NamedTuple):
    """The tables, and a sentence on what all their curves have in common."""

    common: str
    sections: list[Section]


class _Quantity(NamedTuple):
    """A value at infinite t, which has a column beside that of its prediction."""

    name: str  # of its limit in the dataset
    heading: str
    prediction: str  # the variable that holds it
    meaning: str


class _Question(NamedTuple):
    """One column of the table of verdicts."""

    name: str  # in curves.csv
    heading: str
    judge: Callable[[Curve], Judgement]
    meaning: str = ""  # empty if the table of values explains it


_Z = _Quantity("z", "z", "z_predicted", "The variance κ₂ of the current J grows as t^(1/z).")
_VARIANCE = _Quantity("variance", "variance", "variance_typ", "κ₂/t^(1/z), with the predicted z.")
_SKEWNESS = _Quantity("skewness", "skewness", "skewness_typ", "κ₃/κ₂^(3/2) of J.")
_KURTOSIS = _Quantity(
    "kurtosis", "excess kurtosis", "kurtosis_typ", "κ₄/κ₂² of J, which is 0 for a Gaussian."
)
_PEAK_Z = _Quantity(
    "z_width",
    "peak's z",
    "z_width_predicted",
    "The central peak of the charge's correlation widens as t^(1/z).",
)
_DIFFUSION = _Quantity(
    "diffusion", "D", "diffusion_asymptotic", "The diffusion constant of that peak."
)

_QUESTIONS = [
    _Question("z", "z", partial(verdicts.of_exponent, "z")),
    _Question(
        "p_typ",
        "P_typ",
        verdicts.of_typical_law,
        "The predicted distribution of J/t^(1/(2z)). It is judged by the variance, the skewness "
        "and the excess kurtosis at infinite t. If some are withheld, the cell names the others.",
    ),
    _Question(
        "scgf",
        "F(λ)",
        verdicts.of_scgf,
        "The predicted limit of F_t(λ) = log⟨exp(λJ)⟩/t, at each λ in the config's lam. The gap is "
        "(extrapolated − predicted) / predicted. The cell shows the gap that agrees least well.",
    ),
    _Question(
        "exact",
        "exact tests",
        verdicts.of_exact_tests,
        "The samples against the exact solution at finite t, which checks the simulation. p covers "
        "all times. If all is right it is uniform from 0 to 1, so 1 curve in 20 has p < 0.05.",
    ),
]
_SPATIAL_QUESTIONS = [
    _Question("z_width", "peak's z", partial(verdicts.of_exponent, "z_width")),
    _Question("diffusion", "D", verdicts.of_diffusion),
]


def answers(dataset: xr.Dataset) -> Answers:
    """Make the tables. They have one row for each curve, or for each law if the grid is large."""
    grid = Grid.of_dataset(dataset)
    curves = [Curve(dataset, index, point) for index, point in grid.curves()]
    is_spatial = "x" in dataset.dims
    questions = _QUESTIONS + _SPATIAL_QUESTIONS if is_spatial else _QUESTIONS
    common, names = _name_curves(grid, curves)
    if len(curves) > _MOST_CURVES:
        return Answers(common, [_verdicts_of_laws(curves, questions)])

    quantities = [_Z, _VARIANCE, _KURTOSIS]
    if any(map(_skewness_matters, curves)):
        quantities.insert(2, _SKEWNESS)
    values = [_values("Values extrapolated to infinite t", names, curves, quantities)]
    if is_spatial:
        values.append(_values("Transport at infinite t", names, curves, [_PEAK_Z, _DIFFUSION]))
    columns = [Column(one.heading, [one.judge(curve) for curve in curves]) for one in questions]
    verdicts = _verdicts("Verdicts", names, columns, questions)
    return Answers(common, [section for section in [*values, verdicts] if section.groups])


def csv(dataset: xr.Dataset) -> str:
    """The text of curves.csv: the cells of the tables as numbers and words, for every curve."""
    grid = Grid.of_dataset(dataset)
    quantities = [_Z, _VARIANCE, _SKEWNESS, _KURTOSIS]
    questions = _QUESTIONS
    if "x" in dataset.dims:
        quantities += [_PEAK_Z, _DIFFUSION]
        questions = _QUESTIONS + _SPATIAL_QUESTIONS

    rows = []
    for index, point in grid.curves():
        curve = Curve(dataset, index, point)
        row = grid.place(index) | {"t_max": point.t}
        for quantity in quantities:
            row |= _fields(quantity, curve)
        for question in questions:
            judgement = question.judge(curve)
            row[f"verdict_{question.name}"] = judgement.verdict.value
            row[f"verdict_{question.name}_detail"] = judgement.detail.lstrip(", ")
        row["scgf_gap"], row["scgf_gap_err"], row["scgf_gap_lam"] = verdicts.widest_gap(curve)
        row["curve_p_value"] = curve["curve_p_value"]
        rows.append(row)
    return pd.DataFrame(rows).to_csv(index=False, lineterminator="\n")


def _fields(quantity: _Quantity, curve: Curve) -> dict[str, Any]:
    """The fields of one quantity in a row of curves.csv."""
    limit = _limit(quantity, curve)
    return {
        f"{quantity.name}_limit": limit.value,
        f"{quantity.name}_limit_err": limit.error,
        f"{quantity.name}_predicted": _prediction(quantity, curve),
        f"{quantity.name}_limit_note": "" if limit.is_converged else limit.note,
    }


def _name_curves(grid: Grid, curves: list[Curve]) -> tuple[str, list[Column]]:
    """Sentences on the parameters that the curves share, and a column for each other one."""
    places = [grid.place(curve.index) for curve in curves]
    shared = {}
    columns = []
    for axis, first in places[0].items():
        values = [place[axis] for place in places]
        if len(set(values)) == 1:
            shared[axis] = first
        else:
            columns.append(Column(symbol(axis), [coordinate(value) for value in values]))
    where = f", at {label(shared, pairs=False)}" if shared else ""
    return f"Results up to t = {curves[0].t[-1]}{where}. {_TERMS}", columns


def _skewness_matters(curve: Curve) -> bool:
    """Whether a curve's P_typ is skewed, or its skewness says that it should be."""
    differs = verdicts.of_shape("skewness", curve) is Verdict.DIFFERS
    return differs or abs(curve["skewness_typ"]) > ROUNDING


def _values(
    title: str, names: list[Column], curves: list[Curve], quantities: list[_Quantity]
) -> Section:
    """The table of the values at infinite t, each beside its prediction."""
    groups = []
    legend = {}
    withheld: dict[str, str] = {}  # each text that stands for a value, by its reason
    for quantity in quantities:
        predictions = [_prediction(quantity, curve) for curve in curves]
        if np.isnan(predictions).all():
            continue
        cells = [
            MISSING if np.isnan(prediction) else _value_cell(_limit(quantity, curve), withheld)
            for curve, prediction in zip(curves, predictions, strict=True)
        ]
        predicted = Column("predicted", [plain(prediction) for prediction in predictions])
        groups.append([Column(quantity.heading, cells), predicted])
        legend[quantity.heading] = quantity.meaning

    legend["±"] = "One error, which covers both the noise and the extrapolation."
    limits = [_limit(quantity, curve) for quantity in quantities for curve in curves]
    if any(limit.t_needed > 0 for limit in limits):
        legend["needs t > …"] = (
            "Withheld: the run ends too early. It must reach at least that time, and have "
            f"{MIN_TIMES} or more times, such as a series of doublings."
        )
    for reason, text in withheld.items():
        legend[text] = f"Withheld: {reason}."
    if any(MISSING in values.cells for values, _ in groups):
        legend[MISSING] = "There is no prediction, or nothing fluctuates."
    return Section(title, names, groups, legend)


def _prediction(quantity: _Quantity, curve: Curve) -> float:
    """The prediction for a quantity, without rounding errors. It is NaN if there is none."""
    prediction = float(curve[quantity.prediction])
    if quantity in (_PEAK_Z, _DIFFUSION):
        return prediction if prediction > 0 else np.nan
    if not (curve.law.fluctuates and curve["z_predicted"] > 0):
        return np.nan
    return 0 if abs(prediction) < ROUNDING else prediction


def _limit(quantity: _Quantity, curve: Curve) -> Limit:
    """The value at infinite t of a quantity. That of D has no note in the dataset."""
    if quantity is not _DIFFUSION:
        return curve.limit(quantity.name)
    value = curve["diffusion_limit"]
    is_given = bool(np.isfinite(value))
    return Limit(value, curve["diffusion_limit_err"], is_given, np.nan, _NO_DIFFUSION_LIMIT)


def _value_cell(limit: Limit, withheld: dict[str, str]) -> str:
    """Write a limit, or that it is withheld. A new reason for that is added to `withheld`."""
    if limit.is_converged:
        return plus_minus(limit.value, limit.error)
    if limit.t_needed > 0:
        return f"needs t > {rounded_up(limit.t_needed)}"
    return withheld.setdefault(limit.note, f"withheld [{len(withheld) + 1}]")


def _verdicts(
    title: str, names: list[Column], columns: list[Column], questions: list[_Question]
) -> Section:
    """The table of some columns of verdicts, with the meanings of its headings and its words."""
    legend = {question.heading: question.meaning for question in questions if question.meaning}
    cells = [cell for column in columns for cell in column.cells]
    used = {cell.verdict for cell in cells if isinstance(cell, Judgement)}
    legend |= {verdict.value: verdicts.MEANINGS[verdict] for verdict in Verdict if verdict in used}
    return Section(title, names, [[column] for column in columns], legend)


def _verdicts_of_laws(curves: list[Curve], questions: list[_Question]) -> Section:
    """The table of verdicts for a large grid, which pools the curves of each law."""
    by_law: dict[tuple[str, str], list[Curve]] = {}
    for curve in curves:
        by_law.setdefault((curve.law.name, plain(curve.law.z)), []).append(curve)
    names = [
        Column("regime", [name for name, _ in by_law]),
        Column("predicted z", [z for _, z in by_law]),
    ]
    columns = [
        Column(question.heading, [_pooled(question, with_law) for with_law in by_law.values()])
        for question in questions
    ]
    section = _verdicts("Verdicts for each regime", names, columns, [])
    counts = (
        "How many of the regime's curves have that verdict. It is “differs” if any curve differs, "
        "and otherwise the commonest. curves.csv has the values of each curve."
    )
    return section._replace(legend=section.legend | {"… of …": counts})


def _pooled(question: _Question, curves: list[Curve]) -> Judgement:
    """One judgement for many curves: any difference or else the commonest verdict, with a count."""
    counts = Counter(question.judge(curve).verdict for curve in curves)
    commonest, _ = counts.most_common()[0]
    verdict = Verdict.DIFFERS if counts[Verdict.DIFFERS] else commonest
    return Judgement(verdict, f": {counts[verdict]} of {len(curves)}")
