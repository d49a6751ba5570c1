"""Ordinary YAML means what it means to any other reader of YAML."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
import yaml

from scca.config import from_mapping, load
from scca.support.errors import UserError

GRID = "grid: {gamma: 0.5, rho: 0.5, b: 0, t: [4, 8]}\n"


@pytest.fixture
def read(tmp_path):
    def read(text):
        path = tmp_path / "config.yaml"
        path.write_text(text, encoding="utf-8")
        return load(path)

    return read


def test_a_merge_key_shares_a_budget(read):
    config = read(GRID + "sampling: &budget {rings: 4096}\nspatial: {<<: *budget, enabled: true}")
    assert config.sampling.rings == config.spatial.rings == 4096
    assert config.spatial.enabled


@pytest.mark.parametrize(
    "text",
    [
        "sampling: &a {rings: 1}\nspatial: {rings: 2, <<: *a, enabled: true}",
        "x-a: &a {rings: 1}\n.b: &b {rings: 2, length: 64}\nsampling: {<<: [*a, *b]}",
        "_a: &a {rings: 1}\n_b: &b {<<: *a, enabled: true}\nspatial: {<<: *b}",
        "x-all: &all {seed: 4, title: Mine}\n<<: *all\nseed: 5",
        "x-range: &range {start: 0, stop: 1, step: 0.5}\nlam: {<<: *range, stop: 2}",
        "sampling: {rings: &rings {4: 9, default: 5}}\nrare: {samples: {<<: *rings, 8: 7}}",
        "title: >\n  Run\n  #2 of three\n",
        'title: "Run\n  #2"',
        "title: !!timestamp 2025-01-31",
        "seed: 0xBEEF",
        "sampling: {length: null, target_error: ~, max_rings: !!null ''}\ncluster: {queue: }",
        "? seed\n: !!int '7'",
    ],
)
def test_the_config_is_the_one_that_pyyaml_reads(read, text):
    assert read(GRID + text) == from_mapping(yaml.safe_load(GRID + text), "test")
    assert read(GRID + text).model_fields_set > {"grid"}


def test_a_merged_key_gives_way_to_another_spelling_of_it(read):
    text = "x-grid: &grid {gamma: 0.5, rho: 1, b: 0, t: 4}\ngrid: {<<: *grid, Γ: 0.25}"
    assert read(text).grid.gamma == (0.25,)


def test_markers_of_a_document_and_odd_comments_are_skipped(read):
    assert read(f"%YAML 1.2\n---\n\t# a \x07 bell\n{GRID}...\n---\n# the end") == read(GRID)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("sampling: {<<: 5}", r"<< \(line 2\): must name a section"),
        ("sampling: &a {<<: *a}", "nested too deeply"),
        ("sampling: &a {rings: 1}\nrare: {<<: *a}", r"rare.rings \(line 2\): unknown key"),
        ("common: &a {rings: 1}\nsampling: *a", "name it x-common"),
        ("---\nseed: 1", "line 3 is in a second YAML document"),
        ("seed: null", "seed .*has no value"),
    ],
)
def test_yaml_that_is_no_config_is_refused_with_its_line(read, text, message):
    with pytest.raises(UserError, match=message):
        read(GRID + text)


def with_times(t):
    return from_mapping({"grid": {"gamma": 0.5, "rho": 0.5, "b": 0, "t": t}}, "config")


@pytest.mark.parametrize(
    "t",
    [
        pd.Series([8, 4], ["a", "b"]),
        xr.DataArray([4.0, 8.0]),
        frozenset([4, 8]),
        {4: 0, 8: 0}.keys(),
    ],
    ids=type,
)
def test_any_collection_in_python_is_an_axis(t):
    assert with_times(t).grid.t == (4, 8)


@pytest.mark.parametrize(
    ("t", "message"),
    [
        (range(1, 10**30), "grid.t: has more values than the limit"),
        (np.broadcast_to(1, 10**12), "grid.t: has more values than the limit"),
        (np.ma.array([4, 8], mask=[0, 1]), "grid.t: has no value"),
    ],
    ids=["range", "array", "masked"],
)
def test_a_collection_in_python_that_is_no_axis_is_refused_by_its_key(t, message):
    with pytest.raises(UserError, match=message):
        with_times(t)
