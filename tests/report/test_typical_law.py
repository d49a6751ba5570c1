"""The verdict on P_typ goes by the limits, and it fails on a wrong model."""

from pathlib import Path

import pytest
import yaml
from inprocess import analysed
from odd_sweeps import odd
from reading import column

from scca.analysis.compare import comparison
from scca.analysis.variables import COMPARED

DEFAULT_CONFIG = Path(__file__).parents[2] / "config/config.yaml"


@pytest.mark.statistics
def test_the_default_run_tells_its_law_from_one_whose_gamma_is_off_by_a_twentieth():
    default = yaml.safe_load(DEFAULT_CONFIG.read_text(encoding="utf-8"))
    grid = default["grid"] | {"gamma": 0.25, "b": 0}
    sampling = default["sampling"]
    data = analysed(grid, seed=default["seed"], sampling=sampling, lam=0, exact={"enabled": False})
    assert str(*column(data, "P_typ")) == "agrees"

    fitted = data.drop_vars(COMPARED, errors="ignore")
    for gamma in (0.2, 0.3):
        mislabelled = comparison.compare(fitted.assign_coords(gamma=[gamma]), false_alarm=0.01)
        assert str(*column(mislabelled, "P_typ")) == "differs in variance and excess kurtosis"


@pytest.mark.parametrize("name", ["variance", "skewness", "kurtosis"])
def test_each_limit_can_refute_the_law_and_the_distance_cannot(name):
    data = odd("crossover").sel(gamma=[0.25]).copy(deep=True)
    data["distance_exact"] += 0.5
    assert str(*column(data, "P_typ")) == "agrees"
    data[f"{name}_typ"] = data[f"{name}_limit"] + 5 * data[f"{name}_limit_err"]
    heading = name.replace("kurtosis", "excess kurtosis")
    assert str(*column(data, "P_typ")) == f"differs in {heading}"
    assert "±" in column(data, heading, section=0)[0]
