"""What is said of a user's function before any work starts, and what counts as an edit."""

import functools
import importlib.util
import json
import re

import pytest
from helpers import ROOT, SMALL, Sweep
from inprocess import fill_store
from observable_sweeps import GRID, returning, sweep_of

import scca
from scca import cli
from scca.config import from_mapping, load
from scca.measurements.observables import sources
from scca.pipeline import software
from scca.support.errors import UserError
from scca.sweep.plan import run_state
from scca.sweep.plan.jobs import Cut, Plan

PLAIN = "def f(t, samples, rng):\n    return rng.random(samples)\n"


def series_ids(sweep):
    return [workload.series.id for workload in Plan(sweep.settings()).all_workloads]


@pytest.mark.parametrize(
    ("source", "keys", "message"),
    [
        (PLAIN, {"function": "absent.py:f"}, r"there is no file .*absent\.py"),
        (PLAIN, {"function": "mine.py"}, "must name a Python file and a function"),
        (PLAIN, {"function": "mine.py:ff"}, "defines no function ff; did you mean f"),
        ("f = print", {}, r"it needs a `def f\(…\):`"),
        ("def f(samples:\n    pass", {}, r"mine\.py, line 5, has a syntax error"),
        (PLAIN + "return 1", {}, "line 7, has a syntax error: 'return' outside function"),
        ("def f(samples, size, *, n): ...", {}, "needs size and n, which scca cannot supply"),
        ("def f(samples, /): ...", {}, "remove the /"),
        ("def f(rng): ...", {}, "must take `samples`"),
        (PLAIN, {"parameters": {"n": 1}}, "`parameters` has n, which f does not take"),
        (PLAIN, {"parameters": {"order": 1}}, "scca uses the name order itself"),
        (PLAIN, {"parameters": {"kappa1": [0, 1]}}, "scca uses the name kappa1 itself"),
        (PLAIN, {"parameters": {"n": [1, "a"]}}, "n: must hold only numbers"),
        (PLAIN, {"parameters": {"n": "0,5"}}, "n: '0,5' has a comma"),
        (PLAIN, {"parameters": {"n": "−0,5"}}, "n: '−0,5' has a comma"),
        (PLAIN, {"parameters": {"n": "1 000"}}, "n: '1 000' is not a number"),
        (PLAIN, {"parameters": {"n": "1/0"}}, "n: '1/0' divides by zero"),
        (PLAIN, {"parameters": {"n": "2**200"}}, "n: .* is too large"),
        (PLAIN, {"parameters": {"n": "No"}}, "n: 'No' may be a word or a boolean"),
        (PLAIN, {"parameters": {"n": []}}, "n: is empty"),
        (PLAIN, {"sample": 1}, "unknown key; did you mean samples"),
        (PLAIN, {"samples": {8: 100}}, "mine.samples has a budget for t = 8"),
        (PLAIN, {"grid": {"gamma": [0, 1]}}, "grid.gamma has several values, but f does not take"),
        (PLAIN, {"grid": {"quenched": ["none", "both"]}}, "does not take `quenched`"),
        (PLAIN, {"grid": {"quenched": "both"}}, "has a quenched state, but f does not take"),
        ("def f(samples, **_): ...", {"grid": {"quenched": "both"}}, "has a quenched state"),
    ],
)
def test_a_mistake_is_named_when_the_config_is_read(tmp_path, source, keys, message):
    with pytest.raises(UserError, match=message):
        sweep_of(tmp_path, source, **keys).settings()


def test_a_side_that_varies_needs_its_pair(tmp_path):
    sweep = sweep_of(tmp_path, PLAIN, {"b_left": [0, 1], "b_right": 0})
    del sweep.config["grid"]["b"]
    with pytest.raises(UserError, match=r"grid\.b_left has several .* does not take `b`"):
        sweep.settings()


@pytest.mark.parametrize("sides", [("gamma_plus", "gamma_minus"), ("rho_left", "rho_right")])
def test_two_sides_need_their_argument_only_if_they_differ(tmp_path, sides):
    first, second = sides
    sweep = sweep_of(tmp_path, PLAIN, {first: 0.5, second: 0.5, "quenched": "none"})
    del sweep.config["grid"][first.partition("_")[0]]
    sweep.settings()
    sweep.config["grid"][second] = 0.25
    with pytest.raises(UserError, match=f"has {first} ≠ {second}, but f does not take"):
        sweep.settings()


@pytest.mark.parametrize("names", [["../x"], ["a/b"], [".x"], ["a b"], [""], ["one", "One"]])
def test_a_name_that_is_unsafe_for_a_file_is_refused(names):
    observables = {name: {"function": "mine.py:f", "samples": 1} for name in names}
    with pytest.raises(UserError, match=r"cannot be a name|only in letter case"):
        from_mapping({"grid": GRID, "observables": observables}, "")


def test_a_run_is_refused_before_it_makes_its_output(tmp_path):
    sweep = sweep_of(tmp_path, "def f(samples:")
    assert re.search(r"mine\.function \(line \d+\): .*syntax", sweep.ask(succeeds=False).stderr)
    assert not sweep.output.exists()


def test_status_and_a_dry_run_execute_none_of_the_file(tmp_path):
    sweep = sweep_of(tmp_path, f"open({str(tmp_path / 'ran')!r}, 'w')\n{PLAIN}", {"t": [4, 8]})
    assert re.search(r"observable mine +0 of 2 +0 +unknown", sweep.status())
    listed = sweep.ask("-n").stdout
    assert "observable=mine, gamma=0.5, rho=0.5, b=0, t=8" in listed
    sweep.ask("-n", "--profile", "slurm")
    assert not (tmp_path / "ran").exists()
    fill_store(sweep)
    assert (tmp_path / "ran").exists()
    assert re.search(r"observable mine +2 of 2", sweep.status())


def test_the_file_is_found_beside_the_config_and_else_where_the_command_runs(tmp_path):
    sweep = sweep_of(tmp_path / "configs", PLAIN)
    sweep.write()
    (tmp_path / "mine.py").write_text(PLAIN)

    def found():
        return load(sweep.file, start=tmp_path).observables["mine"].code.path

    assert found() == str(tmp_path / "configs/mine.py")
    (tmp_path / "configs/mine.py").unlink()
    assert found() == str(tmp_path / "mine.py")


def test_an_override_changes_one_key_and_parameters_keep_their_types(tmp_path):
    given = {"n": [1, "2**3"], "p": 1.0, "kind": "a=b", "on": True}
    sweep = sweep_of(tmp_path, "def f(**arguments): ...", parameters=given)
    sweep.write()
    overrides = ["observables.mine.samples=1e4", "observables.mine.parameters.q=1/4"]
    config = load(sweep.file, overrides=overrides).anchored(tmp_path)
    mine = config.observables["mine"]
    assert mine.samples == 10_000
    expected = {"n": [1, 8], "p": 1.0, "kind": "a=b", "on": True, "q": 0.25}
    assert json.dumps(mine.parameters, sort_keys=True) == json.dumps(expected, sort_keys=True)

    # A job in a process of its own gets the same work, even if the file has gone.
    plan = Plan(config)
    run_state.write(plan, Cut.POINTS)
    (tmp_path / "mine.py").unlink()
    read, _ = run_state.read(sweep.output)
    assert [job.digest for job in read.jobs(Cut.POINTS)] == [
        job.digest for job in plan.jobs(Cut.POINTS)
    ]
    assert read.step_digests == plan.step_digests


def test_only_a_change_to_the_code_or_the_version_starts_new_samples(tmp_path, capsys):
    sweep = sweep_of(tmp_path, PLAIN)
    sources.keep(sweep.settings())
    fill_store(sweep)
    ids = series_ids(sweep)
    digests = Plan(sweep.settings()).step_digests

    cosmetic = (
        'def f(t,samples,\n  rng):\n  """Doc."""\n\n  # note\n  return (rng.random( samples ))\n'
        '"""Text as a comment."""\nif __name__ == "__main__":\n  print(f(1, 1000, None))'
    )
    sweep = sweep_of(tmp_path, cosmetic)
    sources.keep(sweep.settings())
    assert series_ids(sweep) == ids
    assert Plan(sweep.settings()).step_digests == digests
    assert not capsys.readouterr().err

    for source, keys in [(PLAIN.replace("random", "normal"), {}), (PLAIN, {"version": 2})]:
        sweep = sweep_of(tmp_path, source, **keys)
        assert series_ids(sweep) != ids
        assert "starts new samples" in sweep.status()
        sources.keep(sweep.settings())
        assert "so mine starts new samples. The old ones stay" in capsys.readouterr().err
    assert fill_store(sweep) == {"observables/mine": 32}
    assert not fill_store(sweep_of(tmp_path, PLAIN))


def test_every_version_of_python_gives_a_file_the_same_digest(tmp_path):
    source = "def f(samples, *, n=0):\n    return f'{samples:>{n}} {n!r}', [x for x in np.r_[:n]]"
    code = sweep_of(tmp_path, source).settings().observables["mine"].code
    assert code.digest == "2b006cef77df97277e3567de"


def test_a_sum_of_many_terms_has_a_digest(tmp_path):
    ids = [series_ids(returning(tmp_path, " + ".join(["samples"] * terms))) for terms in (500, 501)]
    assert ids[0] != ids[1]


def test_more_samples_points_and_parameters_compute_only_what_is_new(tmp_path):
    source = "def f(t, samples, rng, n):\n    return rng.random(samples)"

    def new_rows(times, n, samples):
        sweep = sweep_of(tmp_path, source, {"t": times}, samples=samples, parameters={"n": n})
        return fill_store(sweep).total()

    assert new_rows([4], 1, 512) == 32
    assert new_rows([4], 1, 640) == 8
    assert new_rows([4, 8], 1, 640) == 40
    assert new_rows([4, 8], [2, 1], 640) == 80
    assert new_rows([8], [2], 512) == 0


def test_a_config_without_observables_records_and_plans_none(tmp_path):
    config = Sweep(tmp_path, SMALL).settings()
    assert "observable" not in software.attributes(config)["config"]
    rules = ["merge", "fit", "compare", "label", "plot", "report"]
    assert list(Plan(config).step_digests) == rules


def test_a_python_function_stands_for_its_file(tmp_path):
    returning(tmp_path, "rng.random(samples)")
    spec = importlib.util.spec_from_file_location("anything", tmp_path / "mine.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    mapping = {"grid": GRID, "observables": {"mine": {"function": module.f, "samples": 1}}}
    assert from_mapping(mapping, "").observables["mine"].function == f"{tmp_path}/mine.py:f"


def test_a_function_that_lives_in_no_file_gets_advice():
    cell = {"__name__": "__main__"}
    exec(compile(PLAIN, "/tmp/ipykernel_1/2.py", "exec"), cell)
    advice = {
        cell["f"]: r"%%writefile mine\.py.*mine\.py:f",
        (lambda samples: 0): "cannot be a lambda",
        functools.partial(series_ids): "give values under `parameters`",
    }
    for function, message in advice.items():
        with pytest.raises(UserError, match=message):
            scca.run({"grid": GRID, "observables": {"mine": {"function": function, "samples": 1}}})


def test_init_writes_the_tracer_with_its_function(tmp_path):
    cli.init(tmp_path)
    code = load(tmp_path / "config/tracer.yaml").observables["tracer"].code
    assert code.path == str(tmp_path / "config/tracer.py")
    assert code.source == (ROOT / "config/tracer.py").read_text(encoding="utf-8")
