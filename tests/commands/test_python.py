"""Sweeps from a script or a notebook, and their datasets in ordinary xarray."""

import numpy as np
import pytest
import xarray as xr
from helpers import assert_counts_of_simulate, wait_for
from hooks import after_import, slowed
from inprocess import analysed
from jupyter_client.manager import start_new_kernel

import scca
from scca.output import dataset_files


def test_dir_lists_the_interface():
    assert {"run", "simulate", "jackknife", "plot", "exact", "theory"} <= set(dir(scca))
    for module in (scca, scca.exact, scca.theory, scca.plot):
        assert set(dir(module)) - {"__version__"} == set(module.__all__)
        assert all(hasattr(module, name) for name in dir(module))


def test_a_script_with_no_main_guard_runs_two_sweeps_with_axes_in_step(in_step):
    assert in_step.said.count("report.html") == 2
    assert f"sizes 3 3 {3 * (2048 + 4096)}" in in_step.said
    data = in_step.dataset()
    assert data["cumulant"].dims == ("gamma", "rho", "case", "t", "order")
    assert data["b_left"].values.tolist() == [0.6, 0, 0.6]
    assert data["regime"].values.ravel().tolist() == ["bipartite", "anomalous", "bipartite"]
    assert_counts_of_simulate(data)
    groups = in_step.dataset("histograms.zarr")["counts"]
    xr.testing.assert_equal(groups.sum("group"), data["counts"])
    figures = {path.name for path in in_step.output.glob("figures/*")}
    assert {"scan_case.png", "cumulants.png"} <= figures
    assert "kappa6_err" in (in_step.output / "summary.csv").read_text(encoding="utf-8")


@pytest.mark.faults
def test_a_jupyter_kernel_runs_twice_after_an_interrupt_and_shows_a_figure(rerun):
    hold = rerun.folder / "hold"
    after_import(rerun.folder, rerun.environment, slowed(0, hold))
    rerun.environment.pop("MPLBACKEND", None)
    manager, client = start_new_kernel(cwd=str(rerun.folder), env=rerun.environment)
    shown = []

    def cell(code):
        reply = client.execute_interactive(code, output_hook=shown.append, timeout=600)
        return reply["content"].get("ename")

    try:
        hold.touch()
        assert not cell(f"import scca; config = {rerun.config | {'seed': 4}}")
        client.execute("scca.run(config)")
        wait_for(lambda: rerun.forked()[0])
        manager.interrupt_kernel()
        assert client.get_shell_msg(timeout=120)["content"]["ename"] == "KeyboardInterrupt"
        wait_for(lambda: len(rerun.processes()) == 1, 30)
        hold.unlink()
        assert not cell("first = scca.run(config)")
        assert not cell("assert scca.run(config).identical(first); scca.plot.variance(first);")
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)
    contents = [message["content"] for message in shown]
    assert any("scca: " in content.get("text", "") for content in contents)
    assert any("image/png" in content.get("data", {}) for content in contents)


def test_a_fault_becomes_an_exception_that_names_it(tmp_path):
    grid = {"gamma": 0.5, "rho": 0.5, "b": 0, "t": 4}
    with pytest.raises(ValueError, match="did you mean gamma"):
        scca.run({"grid": grid | {"gama": 1}})
    with pytest.raises(ValueError, match="cannot read it"):
        scca.run(tmp_path / "absent.yaml")
    with pytest.raises(ValueError, match="cores must be"):
        scca.run({"grid": grid}, cores=0)
    xr.Dataset().to_zarr(tmp_path / "histograms.zarr", consolidated=False)
    with pytest.raises(ValueError, match=r"histograms\.zarr is a Zarr store that is not scca's"):
        scca.run({"grid": grid, "output": tmp_path})


@pytest.mark.filterwarnings("error")
def test_the_dataset_takes_the_common_operations(finished):
    data = xr.open_zarr(finished.output / "sweep.zarr")
    assert data.where(data["scgf_reliable"])["regime"].load().notnull().any()
    data = data.load()
    assert data.reindex(gamma=[0.3, 0.4])["z_verdict"].sel(gamma=0.4).isnull().all()
    first = data.sel(gamma=[0.3])
    second = data.sel(gamma=[1])
    for joined in (
        xr.merge([first, second], join="outer", compat="no_conflicts"),
        first.combine_first(second),
        xr.combine_by_coords([second, first], data_vars="all"),
        xr.concat([first, second], "gamma"),
    ):
        assert (joined["regime"] == data["regime"]).all()
        assert np.array_equal(joined["cumulant"], data["cumulant"])
    assert data["z"].groupby(data["regime"]).mean().sizes["regime"] == 3
    assert len(data[["z", "z_verdict"]].to_dataframe()) == 4


@pytest.mark.filterwarnings("ignore:.*FixedLengthUTF32", "ignore:Consolidated metadata")
def test_two_joined_sweeps_are_saved_with_all_their_text(tmp_path):
    both = []
    for rho in (0, 0.5):  # the first has the shorter words
        data = analysed({"gamma": 0.5, "rho": rho, "b": 0, "t": [2, 4, 8]}).drop_dims("J")
        dataset_files.write(tmp_path / str(rho), data)
        both.append(xr.open_zarr(tmp_path / str(rho), consolidated=False).load())
    joined = xr.concat(both, "rho")
    joined.to_zarr(tmp_path / "joined")
    xr.testing.assert_equal(xr.open_zarr(tmp_path / "joined"), joined)
    assert joined["regime"].values.ravel().tolist() == ["frozen", "anomalous"]


@pytest.mark.filterwarnings("error")
def test_the_histograms_of_two_seeds_can_be_pooled(finished):
    first = finished.dataset("histograms.zarr")
    second = first.sel(J=slice(-20, 25))  # another seed reaches other values of J
    pooled = xr.concat([first.counts, second.counts], "group", join="outer", fill_value=0)
    assert pooled.dtype == int
    assert pooled.sum() == first["counts"].sum() + second["counts"].sum()
    point = {"gamma": 0.3, "rho": 0.5, "b": 0, "t": 4}
    _, pooled_error = scca.jackknife(lambda pmf: pmf.sel(J=0), pooled.sel(point))
    _, single_error = scca.jackknife(lambda pmf: pmf.sel(J=0), first["counts"].sel(point))
    assert pooled_error / single_error == pytest.approx(0.5**0.5, rel=0.01)
