"""Variables over J are written and read a few points at a time."""

import tracemalloc

import numpy as np
import pytest
import xarray as xr
import zarr
from zarr.core import codec_pipeline

from scca.analysis.frames import filled, frame
from scca.model.grid import Grid
from scca.output import dataset_files
from scca.store.rows import Row
from scca.support import files

GRID = Grid({"gamma": [0, 0.5, 1], "rho": [0.5], "b": [-1, -0.5, 0, 0.5, 1], "t": range(1, 8)})
NAMES = ["counts", "pmf", "pmf_reliable"]


def cells(reach):
    """Yield a cell for each point. Their rows drift apart along J, and one point has none."""
    for number, _ in enumerate(GRID.indices()):
        if number == 9:
            yield {}
            continue
        start = (number - 52) * (reach // 60)
        yield {
            "counts": Row(start, np.arange(1, 4) + number),
            "pmf": Row(start, np.arange(3) / (number + 1)),
            "pmf_reliable": Row(start, np.array([True, False, True])),
        }


def written(path, reach):
    """Write a dataset whose J goes from −`reach` to `reach`, and return its empty frame."""
    empty = frame(GRID, range(-reach, reach), [0])
    dataset_files.write(path, empty)
    dataset_files.write_wide(path, empty, NAMES, cells(reach))
    dataset_files.describe(path, {})
    return empty


@pytest.mark.parametrize("points", [0, 3, 7, 20, 80, 1000])
def test_any_chunk_size_gives_the_same_dataset(tmp_path, monkeypatch, points):
    monkeypatch.setattr(dataset_files, "_CHUNK_VALUES", 120 * points)
    empty = written(tmp_path / "a::b", 60)
    whole = filled(empty, NAMES, zip(GRID.indices(), cells(60), strict=True))
    xr.testing.assert_identical(dataset_files.read(tmp_path / "a::b").load(), whole)


@pytest.mark.parametrize("points", [1, 7, 1000])
def test_the_groups_take_only_the_chunks_that_they_reach(tmp_path, monkeypatch, points):
    monkeypatch.setattr(dataset_files, "_GROUP_CHUNK_WIDTH", 7)
    monkeypatch.setattr(dataset_files, "_CHUNK_VALUES", 14 * points)
    axes = frame(GRID, range(-60, 70), [0]).assign_coords(group=range(4))
    rows = [Row(number - 52, np.full((number % 5, 9), number + 1)) for number in range(105)]
    dataset_files.write(tmp_path, axes)
    dataset_files.write_groups(tmp_path, axes, rows)
    dataset_files.describe(tmp_path, {})
    expected = np.zeros((105, 4, 130), int)
    for number, (start, counts) in enumerate(rows):
        expected[number, : len(counts), start + 60 : start + 69] = counts
    assert (dataset_files.read(tmp_path)["counts"].values.reshape(expected.shape) == expected).all()
    assert sum(path.is_file() for path in tmp_path.glob("counts/c/**/*")) <= max(630 // points, 19)


def test_neither_writing_nor_opening_holds_a_whole_variable(tmp_path, monkeypatch):
    monkeypatch.setattr(dataset_files, "_CHUNK_VALUES", 2**17)
    tracemalloc.start()
    written(tmp_path, 2**15)
    data = dataset_files.read(tmp_path)
    assert data["counts"].sel(gamma=1, b=1, t=7).sum() == 105 + 106 + 107
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < data["pmf"].nbytes / 4


def test_a_held_dataset_refuses_the_values_of_a_later_run(tmp_path):
    written(tmp_path / "sweep.zarr", 60)
    held = dataset_files.read(tmp_path / "sweep.zarr")
    with files.replacing(tmp_path / "sweep.zarr") as draft:
        written(draft, 120)
    with pytest.raises(ValueError, match="has changed since it was opened"):
        held["counts"].load()


@pytest.mark.skipif(
    not hasattr(codec_pipeline, "FusedCodecPipeline"), reason="this Zarr has no fused pipeline"
)
def test_a_held_dataset_refuses_them_under_zarrs_fused_pipeline_too(tmp_path):
    with zarr.config.set({"codec_pipeline.path": "zarr.core.codec_pipeline.FusedCodecPipeline"}):
        test_a_held_dataset_refuses_the_values_of_a_later_run(tmp_path)
