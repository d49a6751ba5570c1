"""Laying the values of points out as a dataset."""

import numpy as np
import pytest
from inprocess import analysed

from scca.analysis.frames import FunctionOfJ, filled, frame
from scca.analysis.point import reduction
from scca.model.grid import Grid
from scca.store.rows import Row

ONE_POINT = {"gamma": [0.5], "rho": [0.5], "b": [0], "t": [4]}


def dataset_of(cell, names):
    """Lay out some variables of the only cell of a grid."""
    empty = frame(Grid(ONE_POINT), reduction.span([cell]), lams=[0])
    return filled(empty, names, [((0, 0, 0, 0), cell)]).squeeze()


def test_a_mistyped_name_is_an_error_that_names_it():
    with pytest.raises(ValueError, match=r"kurtosis_error, but .*variables\.py lists no such"):
        dataset_of({"kurtosis": 1.0, "kurtosis_error": 0.1}, ["kurtosis", "kurtosis_err"])


def test_an_estimate_with_a_mistyped_name_stops_the_analysis(monkeypatch):
    def mistyped(data, known):
        return {"skewnes": 0.0}

    monkeypatch.setattr(reduction, "ESTIMATES", [*reduction.ESTIMATES, mistyped])
    with pytest.raises(ValueError, match="skewnes, but"):
        analysed(ONE_POINT)


def test_a_cell_may_have_more_variables_than_are_asked_for_or_fewer():
    data = dataset_of({"kurtosis": 1.0, "skewness": 2.0}, ["kurtosis", "kurtosis_err"])
    assert list(data.data_vars) == ["kurtosis", "kurtosis_err"]
    assert data["kurtosis"] == 1
    assert np.isnan(data["kurtosis_err"])


def test_the_range_of_j_covers_the_rows_and_the_functions_of_j():
    cell = {"pmf": Row(1, np.array([0.5, 0.5])), "log_pmf_exact": FunctionOfJ(-2, 1, np.square)}
    data = dataset_of(cell, list(cell))
    assert data["J"].values.tolist() == [-2, -1, 0, 1, 2]
    assert data["pmf"].values.tolist() == [0, 0, 0, 0.5, 0.5]
    assert data["log_pmf_exact"].values.tolist() == [4, 1, 0, 1, 4]
