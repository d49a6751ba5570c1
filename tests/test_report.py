"""Every kind of grid gets its figures, page and tables."""

import pytest
from inprocess import analysed

from scca.report import catalogue, figures, page, summary, terminal
from scca.report.text import measured

GRIDS = {
    "one frozen point": {"gamma": [0.5], "rho": [0], "b": [0], "t": [1]},
    "edges": {"gamma": [0, 1], "rho": [0.5, 1], "b": [-1, 0], "t": [1, 2, 5]},
    "one empty side": {
        "gamma": [0.5],
        "rho_left": [1],
        "rho_right": [0, 1],
        "b": [1],
        "t": [2, 3, 4],
    },
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", GRIDS)
def test_edge_grids_are_reported_without_warnings(name, tmp_path):
    data = analysed(GRIDS[name])
    written = [path for one in catalogue.CAPTIONS for path in figures.write(one, data, tmp_path)]
    assert page.render(data, tmp_path).count("<img") == len(written) // 2 >= 7
    assert summary.csv(data).count("\n") == data["rings"].size + 1
    assert "DISAGREEMENT" not in terminal.overview(data)


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [(-0.004, 0.03, "-0.004(30)"), (99.96, 9.96, "100(10)"), (float("nan"), 1, "–"), (3, 0, "3")],
)
def test_values_are_rounded_to_their_errors(value, error, text):
    assert measured(value, error) == text
