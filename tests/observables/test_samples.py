"""The numbers that a user's function gives, and the mistakes that show when it is called."""

import pickle
import re
from fractions import Fraction

import matplotlib.pyplot as plt
import numpy as np
import pytest
import xarray as xr
from helpers import ROOT
from observable_sweeps import results, returning, sweep_of
from scipy import stats

import scca
from scca.analysis.observable import cell
from scca.config import load
from scca.functions import pool
from scca.pipeline import steps
from scca.report.page import observables
from scca.stats.moments import from_moments
from scca.store.blocks import MAX_BLOCKS
from scca.support.errors import Mistake, UserError
from scca.sweep.plan.jobs import Plan

MOST_PULL = 4
RECORDING = """
    import pickle

    def f(t, samples, rng):
        values = {expression}
        _, block = rng.bit_generator.seed_seq.spawn_key
        with open("calls", "ab") as file:
            pickle.dump((block, values), file)
        return values
"""


def workload_of(sweep):
    (workload,) = Plan(sweep.settings()).all_workloads
    return workload


def recorded_calls(sweep):
    """What a function made from `RECORDING` has returned for its blocks."""
    calls = []
    with (sweep.folder / "calls").open("rb") as file:
        while file.peek():
            calls.append(pickle.load(file))
    return [values for block, values in calls if block < MAX_BLOCKS]


def tracer_groups(seed, samples, gamma=0.5):
    """The pooled samples of the shipped function at t = 8, for a right-mover."""
    overrides = [f"seed={seed}", f"observables.tracer.samples={samples}", f"grid.gamma={gamma}"]
    overrides += ["grid.t=8", "observables.tracer.parameters.start=0"]
    (workload,) = Plan(load(ROOT / "config/tracer.yaml", overrides=overrides)).all_workloads
    (groups,) = workload.run().values()
    return groups


def exact_tracer():
    """The law of the displacement, averaged over both directions, at Γ = ρ = ½ and t = 8."""
    correlation = scca.exact.correlation(gamma=0.5, rho=0.5, b=0, t=8)
    return correlation / correlation.sum()


@pytest.mark.parametrize(("gamma", "agrees"), [(0.5, True), (0.55, False)])
def test_the_shipped_tracer_has_the_law_of_the_exact_correlation(gamma, agrees):
    start, counts = tracer_groups(seed=1, samples=32_768, gamma=gamma).counts
    seen = xr.DataArray(counts.sum(axis=0, dtype=int), {"x": start + np.arange(counts.shape[1])})
    # A left-mover has the mirrored law, so the distance has the same law for both.
    exact = exact_tracer()
    expected = exact.groupby(abs(exact.x)).sum() * seen.sum()
    seen = seen.groupby(abs(seen.x)).sum().reindex_like(expected, fill_value=0)
    assert (stats.chisquare(seen, expected).pvalue > 1e-3) == agrees


def assert_one_error_covers_68_percent(pulls):
    """Test the coverage, and that errors 1.4 times too small or too large would have failed."""
    for factor, is_right in [(1, True), (1 / 1.4, False), (1.4, False)]:
        covered = int((abs(pulls) < factor).sum())
        print(f"{factor} errors cover {covered} of {len(pulls)}")
        assert (stats.binomtest(covered, len(pulls), 0.68).pvalue > 1e-3) == is_right


def pulls_of_many_runs(folder, draw, samples, exact):
    """The pulls of κ₁ to κ₄ as `[run, order]`, and which are reliable. Each column is one run."""
    sweep = returning(folder, draw.format(shape="(samples, 2000)"), samples=samples)
    (groups,) = workload_of(sweep).run().values()
    found = cell.estimate(groups, max_order=4).variables
    return (found["cumulant"] - exact) / found["cumulant_err"], found["cumulant_reliable"]


@pytest.mark.statistics
@pytest.mark.parametrize(
    ("draw", "moments"),
    [("rng.exponential(size={shape})", [1, 2, 6, 24]), ("rng.random({shape}) < 0.01", [0.01] * 4)],
)
def test_one_error_covers_68_percent_of_skewed_samples_and_rare_events(tmp_path, draw, moments):
    pulls, reliable = pulls_of_many_runs(tmp_path, draw, 32_768, from_moments(moments))
    for column in (0, 1):
        assert reliable[:, column].mean() > 0.95
        assert_one_error_covers_68_percent(pulls[reliable[:, column], column])


@pytest.mark.parametrize("samples", [512, 4096])
def test_a_long_tail_seldom_gives_a_reliable_cumulant_that_is_far_off(tmp_path, samples):
    exact = from_moments([np.exp(order**2 / 2) for order in range(1, 5)])
    pulls, reliable = pulls_of_many_runs(tmp_path, "rng.lognormal(size={shape})", samples, exact)
    assert reliable[:, 0].mean() > 0.2
    assert ((abs(pulls) > 3).mean(axis=0) < 0.015).all()


@pytest.mark.parametrize("samples", [2048, 8192])
def test_a_variance_with_no_finite_error_all_but_never_passes_by_luck(tmp_path, samples):
    exact = [0, 3, 0, np.inf]
    _, reliable = pulls_of_many_runs(tmp_path, "rng.standard_t(3, {shape})", samples, exact)
    assert reliable[:, 0].mean() > 0.6
    assert reliable[:, 1:].mean(axis=0).max() < 0.002


def test_a_gaussian_variance_is_reliable_from_a_thousand_samples(tmp_path):
    pulls, reliable = pulls_of_many_runs(tmp_path, "rng.normal(size={shape})", 1024, [0, 1, 0, 0])
    assert reliable[:, :2].mean() > 0.99
    assert_one_error_covers_68_percent(pulls[reliable[:, 1], 1])
    assert (np.isnan(pulls) == ~reliable).all()


@pytest.mark.parametrize("chance", [0.5, 0.485, 0.21, 0.09])  # where κ₂, κ₃ or κ₄ has no slope
def test_the_cumulants_of_a_coin_are_covered_where_they_hardly_depend_on_it(tmp_path, chance):
    draw = f"rng.random({{shape}}) < {chance}"
    pulls, reliable = pulls_of_many_runs(tmp_path, draw, 4096, from_moments([chance] * 4))
    assert reliable.all()
    assert (abs(pulls) > 3).mean(axis=0).max() < 0.012


def test_an_exponent_has_an_error_only_where_one_power_law_holds(tmp_path):
    source = """
        def f(t, offset, samples, rng):
            return (offset + t) ** 0.5 * rng.normal(size=samples)
    """
    keys = {"samples": 2**17, "parameters": {"offset": [0, 16]}}
    found = results(sweep_of(tmp_path, source, {"t": [4, 16, 64]}, **keys)).squeeze()
    assert found["exponent_power_law"].values.tolist() == [True, False]
    pure, bent = found.isel(offset=0), found.isel(offset=1)
    assert pure["exponent"] == pytest.approx(1, abs=3 * pure["exponent_err"].item())
    assert bent["exponent_err"].isnull()
    assert bent["exponent_chi2_dof"] > 100
    assert "no single power law" in bent["exponent_note"].item()
    table = observables.overview({"mine": found})
    assert re.search(r"0\.3[34]\d to 0\.6[56]\d +4 to 64", table)
    assert "A range means that no single power holds" in table


def test_an_error_that_underflows_is_not_reliable(tmp_path):
    found = results(returning(tmp_path, "1e-75 * rng.random(samples)")).squeeze()
    assert found["cumulant_reliable"].values.tolist() == [True, False, False, False]


@pytest.mark.statistics
def test_one_error_covers_the_tracers_exact_variance_in_68_percent_of_runs():
    exact = exact_tracer()
    # The direction is a Markov chain, which is kept through a layer unless the tag bounces.
    memory = 1 - 2 * 0.5 * (1 - 0.5)
    mean = sum((1 + memory) / 2 * memory**layer for layer in range(16))
    variance = float((exact * exact.x**2).sum()) - mean**2
    pulls = []
    for seed in range(600):
        found = cell.estimate(tracer_groups(seed, samples=512), max_order=4).variables
        pulls.append((found["cumulant"][0, 1] - variance) / found["cumulant_err"][0, 1])
    pulls = np.array(pulls)
    assert_one_error_covers_68_percent(pulls)


def test_cumulants_and_errors_are_accurate_when_the_mean_is_1e8_times_the_spread(tmp_path):
    source = RECORDING.format(expression="1e8 + rng.gamma(16, 1 / 4, size=samples)")
    sweep = sweep_of(tmp_path, source, samples=4096)
    sweep.config["analysis"] = {"max_order": 8}
    found = results(sweep).squeeze()
    samples = np.concatenate(recorded_calls(sweep))
    assert found["samples"] == len(samples) == 4096

    exactly = [Fraction(sample) for sample in samples]
    moments = [sum(sample**order for sample in exactly) / 4096 for order in range(1, 9)]
    expected = [float(cumulant) for cumulant in from_moments(moments)]
    assert found["cumulant"].values == pytest.approx(expected, rel=1e-10)
    assert found["cumulant"][0] == pytest.approx(expected[0], abs=2e-8)

    groups = (samples - 1e8).reshape(128, 32)
    for order, statistic in [(1, np.mean), (2, np.var)]:
        without = [statistic(np.delete(groups, group, axis=0)) for group in range(128)]
        error = np.sqrt(127 * np.var(without))
        assert found["cumulant_err"].sel(order=order) == pytest.approx(error, rel=1e-9)
    assert found["cumulant_reliable"][0]
    assert not found["cumulant_reliable"][4:].any()
    assert "pmf" not in found


def test_no_bit_depends_on_the_tasks_or_on_their_order(tmp_path):
    workload = workload_of(returning(tmp_path, "rng.normal(5, 1, (samples, 2))", samples=3000))
    measurement = workload.measurement
    rows = {}
    for key in reversed(workload.missing({})):
        rows |= measurement.compute(workload.series, [key])
    (one_by_one,) = measurement.pool(workload, rows, workload.stages[-1]).values()
    (at_once,) = workload.run().values()
    assert one_by_one.sums.tobytes() == at_once.sums.tobytes()
    assert one_by_one.centre.tobytes() == at_once.centre.tobytes()


def test_each_observable_seed_point_parameter_and_block_has_its_own_stream(tmp_path):
    source = RECORDING.replace("rng):", "rng, gamma, n):").format(expression="rng.random(samples)")
    sweep = sweep_of(tmp_path, source, {"gamma": [0, 1], "t": [4, 8]}, parameters={"n": [0, 1]})
    sweep.config["observables"]["twin"] = sweep.config["observables"]["mine"].copy()
    for seed in (1, 2):
        sweep.config["seed"] = seed
        results(sweep)
    assert len(np.unique(np.concatenate(recorded_calls(sweep)))) == 2 * 2 * 4 * 2 * 512


def test_calls_and_rows_stay_small_however_large_a_block_is(tmp_path):
    source = RECORDING.format(expression="rng.integers(2, size=samples)")
    sweep = sweep_of(tmp_path, source, {"t": 4096}, samples=1e6)
    workload = workload_of(sweep)
    last = workload.stages[-1] - 1
    keys = [("{}", 0), ("{}", last)]
    first_row, last_row = workload.measurement.compute(workload.series, keys).values()
    sizes = [len(call) for call in recorded_calls(sweep)]
    assert sum(sizes) == 16 + workload.series.blocks.size(last) > 1000
    assert max(sizes) * 4 * 4096 <= 2**21
    assert first_row.values.nbytes == last_row.values.nbytes


@pytest.mark.parametrize("t", [4, 1024, 2**20])
def test_ten_times_the_samples_add_a_bounded_number_of_rows(tmp_path, t):
    blocks = workload_of(returning(tmp_path, "rng.random(samples)", {"t": t})).series.blocks
    budgets = [10**power for power in range(3, 13)]
    counts = [blocks.count(budget) for budget in budgets]
    assert max(np.diff(counts)) < 1000
    for budget, count in zip(budgets, counts, strict=True):
        sizes = [blocks.size(index) for index in range(count)]
        assert sum(sizes[:-1]) < budget <= sum(sizes) == blocks.start(count)
        *whole_groups, _ = blocks.groups(list(range(count)))
        assert 32 <= len(whole_groups) < 128
        assert len({sum(sizes[index] for index in group) for group in whole_groups}) == 1


def test_a_group_of_many_blocks_has_the_sums_of_its_samples(tmp_path):
    source = RECORDING.format(expression="1e8 + rng.exponential(size=samples)")
    sweep = sweep_of(tmp_path, source, samples=200_000)
    (groups,) = workload_of(sweep).run().values()
    first_group = np.concatenate(recorded_calls(sweep))[:2048]  # which is 128 blocks
    expected = [((first_group - groups.centre) ** order).sum() for order in range(9)]
    assert groups.sums[:, 0, 0] == pytest.approx(expected, rel=1e-10)


@pytest.fixture(scope="module")
def walk(tmp_path_factory):
    """The results for a walk of t steps, each 1 with probability p and otherwise 0."""
    source = "def f(t, samples, rng, p, kind):\n    return rng.binomial(t, p, samples) - 3.0"
    keys = {"samples": 20_000, "parameters": {"p": [0.5, 0.25], "kind": "plain"}}
    sweep = sweep_of(tmp_path_factory.mktemp("walk"), source, {"t": [4, 16, 64, 256]}, **keys)
    return results(sweep)


def test_a_whole_number_gets_its_law_and_counts_for_the_jackknife(walk):
    assert walk["counts"].dims == ("gamma", "rho", "b", "t", "p", "group", "value")
    assert walk["kind"] == "plain"
    assert (walk["counts"].sum(["group", "value"]) == walk["samples"]).all()
    point = walk.sel(t=16, p=0.25).squeeze()
    exact = stats.binom.pmf(point["value"] + 3, 16, 0.25)
    pulls = ((point["pmf"] - exact) / point["pmf_err"])[exact > 1e-3]
    assert len(pulls) > 8
    assert abs(pulls).max() < MOST_PULL
    mean, error = scca.jackknife(lambda pmf: (pmf * pmf.value).sum(), point["counts"])
    assert mean == pytest.approx(point["cumulant"].sel(order=1).item())
    assert error == pytest.approx(point["cumulant_err"].sel(order=1).item())


def test_the_exponent_is_that_of_the_variance(walk, tmp_path):
    assert (abs(walk["exponent"] - 1) < MOST_PULL * walk["exponent_err"]).all()
    assert (walk["exponent_err"] < 0.01).all()
    faster = results(returning(tmp_path, "rng.normal(0, t, samples)", {"t": [4, 8]}, samples=8192))
    local, error = faster["exponent_local"].squeeze(), faster["exponent_local_err"].squeeze()
    assert np.isnan(local[0])
    assert error[1] == pytest.approx(np.sqrt(2 * 2 / 8192) / np.log(2), rel=0.2)
    assert abs(local[1] - 2) < MOST_PULL * error[1]
    assert faster["exponent"].isnull().all()


def test_the_result_records_its_source(walk):
    assert "rng.binomial(t, p, samples)" in walk.attrs["source"]
    assert walk.attrs["function"] == "mine.py:f"


def test_own_dimensions_keep_their_coordinates_which_may_grow_with_t(tmp_path):
    source = """
        def f(t, samples, rng, rho):
            x = np.arange(-t, t + 1)
            values = x[:, None] * rho[1] + 1e-6 * rng.random((len(x), samples))
            return xr.DataArray(values, {"x": x}, ("x", "sample"))
    """
    sides = {"rho_left": [0, 0.5], "rho_right": [1, 0.5], "together": ["rho_left", "rho_right"]}
    sweep = sweep_of(tmp_path, source, sides | {"t": [2, 8]})
    del sweep.config["grid"]["rho"]
    found = results(sweep)
    mean = found["cumulant"].sel(order=1)
    expected = (found["x"] * found["rho_right"]).where(abs(found["x"]) <= found["t"])
    assert (mean.isnull() == expected.isnull()).all()
    assert abs(mean - expected).max() < 1e-5
    panels = scca.plot.observable(found).axes
    assert [axes.get_xlabel() for axes in panels] == ["x", "x"]
    assert "ρ = (0, 1), x = -8" in observables.overview({"mine": found})
    plt.close("all")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("selection", [{}, {"t": 64}, {"p": 0.25}, {"t": [256, 16], "gamma": 0.5}])
def test_the_figure_shows_the_variance_of_any_selection(walk, selection):
    chosen = walk.sel(selection)
    _, variance, _ = scca.plot.observable(chosen).axes
    drawn = [line.get_ydata() for line in variance.lines if line.get_label() == "_simulated"]
    assert sorted(np.ravel(drawn)) == sorted(chosen["cumulant"].sel(order=2).values.flat)
    plt.close("all")


@pytest.mark.parametrize("expression", ["1e8 + rng.random(samples)", "1e-30 * rng.random(samples)"])
def test_the_figure_and_the_table_suit_any_scale_and_any_word(tmp_path, expression):
    source = f"def f(samples, rng, wall):\n    return {expression}"
    found = results(sweep_of(tmp_path, source, parameters={"wall": ["none", "hard"]}))
    low, high = scca.plot.observable(found).axes[0].get_ylim()
    plt.close("all")
    assert high - low < 20 * found["cumulant_err"].sel(order=1).max()
    table = observables.overview({"mine": found})
    assert "wall = none" in table
    assert "0" * 12 not in table


def test_the_table_names_what_all_its_rows_share_if_the_function_saw_it(tmp_path):
    source = "def f(gamma, rho, samples, rng, p, walls, width):\n    return rng.random(samples)"
    parameters = {"p": [0.25, 0.5], "walls": True, "width": [3]}
    found = results(sweep_of(tmp_path, source, {"gamma": [0, 1]}, parameters=parameters))
    table = observables.overview({"mine": found})
    assert "Results at t = 4, for ρ = 0.5, walls = True, width = 3." in table
    assert "Γ = 1, p = 0.25" in table


def test_the_figure_refuses_other_data(walk):
    for data in (walk["cumulant"], walk.sel(order=2), xr.Dataset()):
        with pytest.raises(UserError, match="must"):
            scca.plot.observable(data)
    with pytest.raises(UserError, match=r"but it lacks cumulant_err$"):
        scca.plot.observable(walk.drop_vars("cumulant_err"))


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_stored_dataset_can_be_masked_though_it_has_text(walk):
    masked = walk.where(walk["t"] > 4)
    assert masked["exponent_note"].sel(t=4).isnull().all()
    assert scca.plot.observable(masked).axes[0].lines
    assert scca.plot.observable(masked.where(masked["p"] > 0.3)).axes[0].lines


def test_an_unfinished_sweep_is_analysed_as_far_as_it_goes(tmp_path):
    results(returning(tmp_path, "rng.poisson(t, samples)"))
    sweep = returning(tmp_path, "rng.poisson(t, samples)", {"t": [4, 8]})
    steps.run_partly(sweep.settings(), sweep.output / "partial")
    found = sweep.dataset("partial/observables/mine.zarr").squeeze()
    assert found["samples"].values.tolist() == [512, 0]
    assert found["cumulant"].sel(t=8).isnull().all()
    assert "<h1>Partial:" in (sweep.output / "partial/report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("expression", "message"),
    [
        ("rng.random(3)", r"shape \(3,\) for samples = 8"),
        ("rng.random((3, samples))", "the first axis must hold the 8 samples"),
        ("rng.random((16, samples))", "the first axis must hold the 8 samples"),
        ("rng.random((8, samples))", "the first axis must hold the 16 samples"),
        ("rng.random((samples, 16)).mean(axis=0)", r"shape \(16,\) for samples = 8"),
        ("rng.random((samples, samples))", "changed its shape"),
        ("rng.random()", r"shape \(\)"),
        ("None", "lack a `return`"),
        ("['a'] * samples", "must return real numbers"),
        ("1j * rng.random(samples)", "complex"),
        ("[[0] * n for n in range(samples)]", "different shapes"),
        ("np.zeros((samples, 0))", "0 values for each sample"),
        ("xr.DataArray(rng.random(samples))", "no dimension `sample`"),
        ("xr.Dataset()", "returned a Dataset"),
        ("xr.DataArray(rng.random((samples, 2)), dims=('sample', 't'))", "a dimension `t`"),
        ("rng.random((samples, rng.integers(1, 3)))", "changed its shape"),
        ("rng.random((samples, t))", r"changed its shape.*\(4 values\) at one point"),
        ("np.where(np.arange(samples) == 12, np.nan, 0)", "returned NaN: 1 of 16"),
        ("np.ma.masked_less(rng.random(samples), 0.5)", "returned NaN"),
        ("np.full(samples, np.inf)", "returned infinity"),
        ("np.random.default_rng(1).random(samples)", "ignored `rng`"),
        ("np.random.random(samples)", "ignored `rng`"),
        ("__import__('sys').exit(3)", "SystemExit: 3"),
        ("__import__('absent_module')", "No module named 'absent_module'"),
    ],
)
def test_a_wrong_result_is_named(tmp_path, expression, message):
    sweep = returning(tmp_path, expression, {"t": [4, 8]})
    with pytest.raises(Mistake, match=message) as raised:
        results(sweep)
    assert str(raised.value).startswith("observable mine")


def check_as_blocks_arrive(sweep):
    workload = Plan(sweep.settings()).all_workloads[0]
    held = {}
    for key in workload.missing({}):
        new = workload.measurement.perform(workload.series, [key], pool.OWN_RUN)
        workload.measurement.admit(workload.series, held, new)
        held |= new.rows


@pytest.mark.parametrize(
    ("expression", "message"),
    [
        ("0 * rng.random() + np.random.RandomState(1).random(samples)", "identical blocks"),
        ("0 * rng.random() + np.random.RandomState(1).randint(2, size=samples)", "identical"),
        ("rng.random((samples, 1 + samples // 32))", "changed its shape"),
    ],
)
def test_blocks_are_compared_as_they_arrive(tmp_path, expression, message):
    with pytest.raises(Mistake, match=message):
        check_as_blocks_arrive(returning(tmp_path, expression, samples=4096))


@pytest.mark.parametrize(
    "expression",
    ["np.zeros(samples)", "rng.random(samples) < 0.05", "rng.spawn(1)[0].random(samples)"],
)
def test_blocks_that_are_alike_by_right_are_no_mistake(tmp_path, expression):
    sweep = returning(tmp_path, expression, samples=8192)
    check_as_blocks_arrive(sweep)
    assert results(sweep)["cumulant"].notnull().all()


@pytest.mark.parametrize("name", ["kurtosis", "variance", "collapse", "scgf"])
def test_a_figure_of_the_current_refuses_an_observable_and_names_the_right_one(walk, name):
    with pytest.raises(UserError, match=r"that of an observable.* use scca.plot.observable"):
        getattr(scca.plot, name)(walk)
