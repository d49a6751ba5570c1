"""The choice of a long-time law, and what it takes to add one."""

import re
import shutil
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
import pytest
from helpers import DATA, ROOT, Sweep
from scipy import stats

from scca.model.point import Point
from scca.theory.laws import law_of
from scca.theory.laws.certain import Certain
from scca.theory.laws.chooser import all_laws

PAPER = Point.of(gamma=0.5, rho=0.5, b=0, t=1)
EDGES = [
    Point.of(gamma=gamma, rho=rho, b=b, t=1, quenched=quenched)
    for gamma, rho, b, quenched in product(
        [0, 0.3, 1, (0.75, 0.25), (0, 0.5), (1, 0.5)],
        [0, 0.3, 1, (1, 0), (0.7, 0.2)],
        [0, 0.4, 1, (1, -1), (0.5, 0)],
        ["none", "occupations", "charges", "both"],
    )
]


def test_no_two_laws_claim_one_state_that_fluctuates():
    for point in EDGES:
        claimants = [law for law in all_laws() if law.claims(point)]
        assert len(claimants) <= 1 or Certain in claimants, point


def test_every_law_is_chosen_somewhere():
    assert {type(law_of(point)) for point in EDGES} >= set(all_laws())


def test_a_law_has_a_z_exactly_where_it_is_known_and_the_current_fluctuates():
    for law in map(law_of, EDGES):
        assert (law.z > 0) == (law.is_known and law.fluctuates), law.point
        assert law.is_known != bool(law.why_unknown), law.point


def test_the_leading_variance_of_every_law_is_that_of_its_typical_density():
    one_of_each = {type(law): law for law in map(law_of, EDGES) if law.z > 0}
    for law in one_of_each.values():
        expected = law.cumulants(2)[1] * law.scale(100) ** 2
        assert law.leading_variance(np.array(100.0)) == pytest.approx(expected), law.name


def test_a_state_that_no_law_was_written_for_does_not_get_the_papers():
    @dataclass(frozen=True, order=True)
    class Heated(Point):
        temperature: float = 0.0

    cold = Heated(**vars(PAPER))
    assert law_of(cold).name == "anomalous"
    assert "temperature = 2" in law_of(replace(cold, temperature=2)).why_unknown
    assert replace(cold, temperature=2).state["temperature"] == 2
    assert "temperature=2" in str(replace(cold, temperature=2))
    assert "quenched = pairs" in law_of(replace(PAPER, quenched="pairs")).why_unknown


def test_only_the_laws_folder_names_a_law():
    naming = re.compile(r"theory\.laws\.\w|isinstance\(law\b|(regime|law\.name)\W* [!=]= ")
    source = ROOT / "src" / "scca"
    others = [path for path in source.rglob("*.py") if path.parent.name != "laws"]
    assert len(others) > 100
    assert [path for path in others if naming.search(path.read_text(encoding="utf-8"))] == []


def test_a_law_in_one_file_and_one_line_reaches_the_dataset_and_the_report(tmp_path):
    for folder in ("src", "workflow"):
        shutil.copytree(ROOT / folder, tmp_path / "copy" / folder)
    laws = tmp_path / "copy/src/scca/theory/laws"
    shutil.copy(DATA / "toy_law.py", laws / "toy.py")
    chooser = (laws / "chooser.py").read_text(encoding="utf-8")
    chooser = chooser.replace("_LAWS = [\n", '_LAWS = [\n    "toy:Toy",\n')
    (laws / "chooser.py").write_text(chooser, encoding="utf-8")

    grid = {"gamma_plus": 1, "gamma_minus": 0.5, "rho": 0.5, "b": 0, "t": [2, 4, 8]}
    config = {"output": "out", "grid": grid, "sampling": {"enabled": False}, "lam": 0}
    sweep = Sweep(tmp_path / "run", config)
    assert not law_of(sweep.settings().points.point(0)).is_known
    sweep.environment["PYTHONPATH"] = str(tmp_path / "copy/src")
    sweep.run()

    last = sweep.dataset().squeeze().sel(t=8)
    variance = 3 * 8**0.8
    assert last["regime"] == "toy"
    assert last["z_predicted"] == 1.25
    assert last["variance_asymptotic"] == pytest.approx(variance)
    assert last["pmf_typ"].values == pytest.approx(stats.norm.pdf(last["J"], 4, variance**0.5))
    page = (sweep.output / "report.html").read_text(encoding="utf-8")
    assert "z tends to 1.25" in page
    assert "no prediction:" not in page
    assert (sweep.output / "figures" / "distance.png").exists()  # drawn only where there is a z
