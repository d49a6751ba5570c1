"""A finished sweep can be read where nothing can be written."""

import os
import re
import sys

import pytest
from helpers import DATA, SCCA, in_namespace
from hooks import after_import
from released import unpacked

import scca

READ_ONLY = 'mount --bind "$PWD" "$PWD"; mount -o remount,bind,ro "$PWD"; cd "$PWD"'


@pytest.mark.slurm  # for these tests run as root
def test_a_finished_sweep_on_a_read_only_mount_can_be_read_in_every_way(rerun):
    code = "import scca, sys; print('rings', int(scca.run(sys.argv[1]).rings.sum()))"
    opened = in_namespace(rerun, READ_ONLY, [sys.executable, "-c", code, rerun.file])
    assert f"rings {12 * 4096}" in opened.stdout
    assert "warning" not in opened.stdout
    for words, expected in (["status"], "Finished"), (["run", "--dag"], "digraph"):
        assert expected in in_namespace(rerun, READ_ONLY, [*SCCA, *words, rerun.file]).stdout

    other = in_namespace(rerun, READ_ONLY, [*SCCA, "run", rerun.file, "--config", "seed=4"])
    assert other.returncode
    assert re.search("made with another `seed`.* is on a read-only filesystem", other.stderr)


def test_an_earlier_releases_sweep_is_opened_as_it_is_where_nothing_can_be_written(
    tmp_path, monkeypatch, capsys
):
    sweep = unpacked(DATA / "release-a34c2e4", tmp_path)
    refuses = """
        def _refuse(self, output):
            raise OSError(errno.EROFS, "Read-only file system", str(output))
        Lock.__init__ = _refuse
    """
    after_import(tmp_path, os.environ.copy(), {"scca.output.lock": refuses})
    monkeypatch.setenv("PYTHONPATH", str(tmp_path / "hooks"))
    monkeypatch.chdir(tmp_path)
    before = sweep.snapshot()
    assert scca.run(sweep.config).identical(sweep.dataset())
    assert "its results stay as scca 0.2.0 left them" in capsys.readouterr().out
    assert sweep.snapshot() == before
