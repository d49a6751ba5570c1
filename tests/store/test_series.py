"""Released ids never change, and whatever is added to a point or a series enters the id."""

from dataclasses import astuple, dataclass, fields, replace

import pytest

from scca.config.schema import Axes
from scca.model import grid
from scca.model.point import Point
from scca.store import noise
from scca.store.blocks import Blocks
from scca.store.series import Series

UNBIASED = Point.of(gamma=0.3, rho=0.6, b=0.2, t=3)
JUNCTION = Point.of(gamma=0.3, rho=(0.6, 0.4), b=0.2, t=400)
BIASED = Point.of(gamma=(0.75, 0.25), rho=0.6, b=0, t=4)
QUENCHED = Point.of(gamma=0.3, rho=0.6, b=0.4, t=20, quenched="charges")

# These are the names of folders in the released stores under tests/data.
RELEASED = {
    "2daa2d715f4e39a9f73033c4": Series("exact", 1, UNBIASED),
    "2a18ff13c27b0de9d1aca8bf": Series("plain", 1, JUNCTION, seed=5, length=800),
    "c94674151cee97620f98077f": Series("plain", 1, BIASED, seed=8, length=16),
    "350006210889e1f87db636a1": Series("plain", 1, QUENCHED, seed=12, length=80),
    "57d7776a3ce9888e0bf6074e": Series(
        "histories", 1, QUENCHED, seed=12, length=40, times=(3, 6, 20)
    ),
}


@dataclass(frozen=True)
class WiderPoint(Point):
    boundary: str = "ring"


@dataclass(frozen=True)
class WiderSeries(Series):
    bonds: tuple[int, ...] = (0,)


@pytest.mark.parametrize("released_id", RELEASED)
def test_a_released_series_keeps_its_id(released_id):
    assert RELEASED[released_id].id == released_id


@pytest.mark.parametrize("released_id", RELEASED)
def test_a_new_attribute_of_a_point_changes_the_id_except_at_its_default(released_id):
    series = RELEASED[released_id]
    at_default = WiderPoint(*astuple(series.point))
    assert replace(series, point=at_default).id == released_id

    changed = replace(series, point=replace(at_default, boundary="open"))
    assert changed.id != released_id
    assert noise.series_id(changed.describe()) == changed.id  # or its parts would count as damaged


def test_a_new_attribute_of_a_series_changes_the_id_except_at_its_default():
    released = Series("exact", 1, UNBIASED)
    assert WiderSeries("exact", 1, UNBIASED).id == released.id
    assert WiderSeries("exact", 1, UNBIASED, bonds=(0, 1)).id != released.id


def test_the_sizes_of_the_blocks_are_no_part_of_the_id():
    series = Series("exact", 1, UNBIASED)
    assert replace(series, blocks=Blocks(base=64, doublings=3)).id == series.id


def test_a_grid_passes_a_new_attribute_on_to_its_points(monkeypatch):
    monkeypatch.setattr(grid, "Point", WiderPoint)
    place = {"gamma": 0.3, "rho": 0.6, "b": 0.2, "t": 3}
    assert grid.point_at(place).boundary == "ring"
    assert grid.point_at(place | {"boundary": "open"}).boundary == "open"


def test_every_attribute_of_a_point_is_an_axis_and_every_axis_a_key_of_the_config():
    assert {attribute.name for attribute in fields(Point)} <= set(grid.AXES)
    assert set(Axes.model_fields) == {"together", *grid.AXES}
