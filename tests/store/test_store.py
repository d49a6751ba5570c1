"""Real Zarr stores: damage, repeats, and the format that must stay readable."""

import json
import shutil
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import xarray as xr
import yaml
import zarr
from helpers import DATA, Sweep, assert_counts_of_simulate
from inprocess import merge

from scca.measurements.current import CURRENT
from scca.model.point import Point
from scca.store import parts
from scca.support import files
from scca.support.errors import UserError

SERIES = CURRENT.series(Point.of(gamma=0.5, rho=0.5, b=0, t=4), 0, None)


def blocks(indices):
    """Compute the rows of some blocks of the series."""
    return CURRENT.compute(SERIES, [("J", index) for index in indices])


def save(writer, indices):
    """Store some blocks as one part, which took one second."""
    writer.append(blocks(indices), 1.0)
    writer.save()


def only_part(output):
    (part,) = parts.read(output, SERIES).parts
    return part


def same(rows, expected):
    """Whether two sets of rows have equal keys, positions and values."""

    def listed(some):
        return {key: (row.start, row.values.tolist()) for key, row in some.items()}

    return listed(rows) == listed(expected)


def test_repeated_blocks_count_once_and_a_finished_series_is_two_files(tmp_path):
    writer = parts.Writer(tmp_path, SERIES)
    for index in range(70):
        save(writer, [index, index + 1])
    assert len(parts.read(tmp_path, SERIES).parts) < 32
    writer.compact()
    assert same(parts.read(tmp_path, SERIES).rows, blocks(range(71)))
    assert sum(path.is_file() for path in tmp_path.rglob("*")) == 2


def test_full_parts_stay_on_disk_and_are_never_written_again(tmp_path, monkeypatch):
    monkeypatch.setattr(parts, "FULL_BYTES", 1000)
    full = set()
    for start in (0, 40):
        writer = parts.Writer(tmp_path, SERIES)
        for index in range(start, start + 40):
            save(writer, [index])
        writer.compact()
        stored = parts.read(tmp_path, SERIES)
        assert full <= set(stored.parts)
        full = {part for part in stored.parts if zarr.open_array(part).shape[0] >= 12}
        assert len(full) >= max(len(stored.parts) - 2, 2)
        for contents in (writer.contents, stored):
            held = [row for row in contents.rows.sources.values() if not callable(row)]
            assert sum(row.values.nbytes for row in held) < 1000
            assert same(contents.rows, blocks(range(start + 40)))
            assert contents.seconds == pytest.approx(start + 40)


def rewrite_with_zarr(part):
    zarr.open_array(part, mode="r+")[0, 3] += 1


def shift_the_axis(part):
    zarr.open_array(part, mode="r+").attrs["start"] += 1


def truncate(path):
    path.write_bytes(path.read_bytes()[:-9])


@pytest.mark.parametrize(
    "damage",
    [
        lambda part: (part / "c.0.0").unlink(),
        lambda part: truncate(part / "c.0.0"),
        lambda part: (part / "zarr.json").unlink(),
        lambda part: truncate(part / "zarr.json"),
        lambda part: (part / "c.0.0").write_bytes(b""),
        lambda part: (part / "zarr.json").write_text("[]"),
        rewrite_with_zarr,
        shift_the_axis,
    ],
)
def test_a_damaged_part_is_reported_and_set_aside(tmp_path, caplog, damage):
    writer = parts.Writer(tmp_path, SERIES)
    save(writer, [0, 1])
    first = only_part(tmp_path)
    save(writer, [2])
    damage(first)
    left = {path.name: path.read_bytes() for path in first.iterdir()}
    assert same(parts.Writer(tmp_path, SERIES).contents.rows, blocks([2]))
    (kept,) = first.parent.glob("damaged-*")
    assert f"is damaged. It is kept as {kept.name}" in caplog.text
    assert {path.name: path.read_bytes() for path in kept.iterdir()} == left
    assert not parts.read(tmp_path, SERIES).damaged


@pytest.mark.parametrize("fault", ["a setting", "no thread"])
def test_a_fault_of_this_process_costs_no_part(tmp_path, monkeypatch, fault):
    def refuse(*_, **__):
        raise RuntimeError("can't start new thread")

    save(parts.Writer(tmp_path, SERIES), [0])
    setting = {"codec_pipeline.path": "absent.Pipeline"} if fault == "a setting" else {}
    with zarr.config.set(setting), monkeypatch.context() as patch:
        if fault == "no thread":
            patch.setattr(ThreadPoolExecutor, "submit", refuse)
        writer = parts.Writer(tmp_path, SERIES)
        writer.append(blocks([1]), 1.0)
        with pytest.raises((RuntimeError, ValueError)):
            writer.compact()
    assert same(parts.read(tmp_path, SERIES).rows, blocks([0]))


def test_a_read_error_is_not_taken_for_damage(tmp_path):
    writer = parts.Writer(tmp_path, SERIES)
    save(writer, [0])
    metadata = only_part(tmp_path) / "zarr.json"
    metadata.unlink()
    metadata.symlink_to(metadata)  # reading it fails, as on a failing network filesystem
    with pytest.raises(OSError, match="symbolic links"):
        parts.Writer(tmp_path, SERIES)
    assert metadata.with_name("c.0.0").exists()


def test_a_part_of_a_newer_format_is_refused_and_kept(tmp_path):
    writer = parts.Writer(tmp_path, SERIES)
    save(writer, [0])
    part = only_part(tmp_path)
    zarr.open_array(part, mode="r+").attrs["format_version"] = 2
    with pytest.raises(UserError, match="format 2, which is newer"):
        parts.Writer(tmp_path, SERIES)
    assert part.exists()


def test_a_failed_or_killed_replacement_keeps_the_old_folder(tmp_path):
    target = tmp_path / "sweep.zarr"
    (target / "old").mkdir(parents=True)
    with pytest.raises(OSError, match="full"), files.replacing(target) as draft:
        draft.mkdir()
        raise OSError("full")
    assert list(tmp_path.rglob("*")) == [target, target / "old"]
    target.rename(tmp_path / ".previous-sweep.zarr")  # where a kill between the renames leaves it
    files.restore(target)
    assert (target / "old").exists()


def test_a_store_of_format_1_opens_whole_and_matches_todays_streams(tmp_path):
    """If the counts differ, the streams have changed: see `Measurement.revision`."""
    shutil.copytree(DATA / "format-1", tmp_path, dirs_exist_ok=True)
    config = yaml.safe_load((tmp_path / "config.yaml").read_text())
    merge(Sweep(tmp_path, config | {"output": "."}))
    merged = xr.open_zarr(tmp_path / "work" / "merged.zarr").load()
    assert merged["complete"].all()
    assert_counts_of_simulate(merged)
    for name, values in json.loads((tmp_path / "expected.json").read_text()).items():
        assert np.allclose(merged[name], values, rtol=1e-10, atol=1e-15, equal_nan=True)
