"""A snapshot of a dataset gives nothing of the dataset that has replaced it."""

import asyncio

import pytest
from zarr.core.buffer import default_buffer_prototype
from zarr.storage import LocalStore

from scca.store.zarr_folder import Snapshot
from scca.support import files
from scca.support.errors import UserError


def read_with_get(store):
    return asyncio.run(store.get("chunk"))


def read_with_get_sync(store):
    return store.get_sync("chunk")


def read_with_get_partial_values(store):
    reading = store.get_partial_values(default_buffer_prototype(), [("chunk", None)])
    return asyncio.run(reading)[0]


READERS = {
    "get": read_with_get,
    "get_sync": read_with_get_sync,
    "get_partial_values": read_with_get_partial_values,
}
# A method that a later Zarr adds has no reader above, and so fails the test until it is guarded.
METHODS = [name for name in vars(LocalStore) if name.split("_")[0] == "get"]


def write(folder, chunk):
    with files.replacing(folder) as draft:
        draft.mkdir(exist_ok=True)
        (draft / "zarr.json").write_text("{}")
        (draft / "chunk").write_bytes(chunk)


@pytest.mark.parametrize("method", METHODS)
def test_each_way_to_read_is_refused_once_the_dataset_is_replaced(tmp_path, method):
    read = READERS[method]
    write(tmp_path / "sweep.zarr", b"old")
    snapshot = Snapshot(tmp_path / "sweep.zarr")
    assert read(snapshot).to_bytes() == b"old"

    write(tmp_path / "sweep.zarr", b"new")
    with pytest.raises(UserError, match="has changed since it was opened"):
        read(snapshot)
