"""Configs as people type them."""

import json
import re

import pytest
from helpers import ROOT
from hypothesis import given
from hypothesis import strategies as st

from scca.config import from_mapping, load
from scca.config.schema import Sampling
from scca.support.errors import UserError
from scca.sweep.plan.jobs import Plan

CLEAN = """\
# café
seed: 10
grid:
  gamma: [0, 0.1, 0.2, 0.3]
  rho: [0.5]
  b: [0]
  t: [16, 64, 256]
sampling:
  rings: 1000000
  length: 1048576
lam: [-1, 0.25]
"""
GAMMAS = "[0, 0.1, 0.2, 0.3]"
TIMES = "[16, 64, 256]"


@pytest.fixture
def read(tmp_path):
    def read(text, *overrides):
        path = tmp_path / "ma cônfig.yaml"
        path.write_bytes(text.encode() if isinstance(text, str) else text)
        return load(path, overrides=overrides)

    return read


def edited(old, new):
    """The text of the clean config, with one piece replaced."""
    assert old in CLEAN
    return CLEAN.replace(old, new)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("1000000", "1e6"),
        ("1000000", "1_000_000"),
        ("1000000", "'1.0E+6'"),
        ("1048576", "2**20"),
        ("1048576", "2^20"),
        ("seed: 10", "seed: 010"),
        ("0.25", "1/4"),
        ("-1", "−1"),
        ("[0.5]", '"0.5"'),
        ("[0]", "-0.0"),
        (TIMES, "[256, 16, 64, 16.0]"),
        (TIMES, "[16,64,256]"),
        (TIMES, "\n    - 16\n    - 64\n    - 256"),
        (TIMES, "{start: 16, stop: 300, factor: 4}"),
        (TIMES, "{start: 2^4, stop: 256, num: 3, scale: log}"),
        (GAMMAS, "{start: 0, stop: 0.3, step: 0.1}"),
        (GAMMAS, "[0, {Start: 0.1, Stop: 0.3, Num: 3}]"),
        (GAMMAS, "[0,0.1,0.2,0.3]"),
        ("gamma", "Γ"),
        ("rho", "ρ"),
        ("lam", "λ"),
        ("lam", "Λ"),
        ("sampling", "SAMPLING"),
        ("\n", "\r\n"),
        ("\n", " \t\n"),
        ("  ", "\xa0\xa0"),
    ],
)
def test_other_spellings_give_the_same_config(read, old, new):
    assert read(edited(old, new)) == read(CLEAN)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "latin-1"])
def test_other_encodings_give_the_same_config(read, encoding):
    assert read(CLEAN.encode(encoding)) == read(CLEAN)


@pytest.mark.parametrize("style", [{"indent": "\t"}, {"separators": (",", ":")}])
def test_a_resolved_config_reads_back_from_json(read, style):
    config = read(edited("[0]", "[0, 1]") + "cluster: {walltime: 1-12:00:00, jobqueue: PBS}")
    assert read(json.dumps(config.resolved(), **style)) == config
    assert config.cluster.seconds == 36 * 3600


def test_overrides_change_only_their_keys(read):
    start = edited("1000000", "5").replace(TIMES, "{start: 1, stop: 9, step: 1}")
    overrides = "sampling.rings=1e6", "GRID={t: {start: 16, stop: 256, factor: 4}}", "seed=10"
    assert read(start, *overrides) == read(CLEAN)
    assert read(CLEAN, "title=a: #1 [x").title == "a: #1 [x"
    with pytest.raises(UserError, match=r"seed \(from --config\): .* boolean"):
        read(CLEAN, "seed=yes")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (GAMMAS, "1.5", r"grid.gamma \(line 4\): 1.5 is out of range"),
        (GAMMAS, "[0,5]", "grid.gamma .*decimal comma"),
        (GAMMAS, "[0,25, 0,5]", "grid.gamma .*decimal comma"),
        (GAMMAS, "0,5", "grid.gamma .*decimal point"),
        (GAMMAS, "[]", "grid.gamma .*is empty"),
        (GAMMAS, "", "grid.gamma .*is empty"),
        (GAMMAS, ".nan", "grid.gamma .*not a finite number"),
        (GAMMAS, "[no]", "grid.gamma .*boolean"),
        (GAMMAS, "1/0", "divides by zero"),
        (GAMMAS, "{start: 0, stop: 1}", "a range needs"),
        (GAMMAS, "{start: 0, stop: 1, step: 1e-9}", "limit of 100000"),
        (GAMMAS, "{start: 0, stop: 1, num: 50000}", "150000 points, above the limit"),
        (GAMMAS, "__import__('os').getpid()", "is not a number"),
        (GAMMAS, "!!python/object/apply:os.getpid []", "line 4 has the tag"),
        (TIMES, "2.5", "grid.t .*fractional"),
        (TIMES, "[1,024]", "thousands separator"),
        (TIMES, "2**21", "grid.t .*out of range"),
        (TIMES, "9**9**9", "is not a number"),
        (TIMES, "999**999", "too large"),
        (TIMES, "[" * 5000, "nested too deeply"),
        (TIMES, "&a [*a]", "nested too deeply"),
        (TIMES, "[16", "line 8 is not valid YAML"),
        ("1048576", "1022", "sampling.length is 1022, but t = 256 needs .* 1024"),
        ("1048576", "1025", "sampling.length must be even"),
        ("1048576", "2**27", "sampling.length .*out of range"),
        ("1000000", "5.000", "thousands separator"),
        ("1000000", "9\n  target_error: 0.01", "target_error and max_rings"),
        ("gamma", "gama", r"grid.gama \(line 4\): unknown key; did you mean gamma"),
        ("gamma", "γ", "the paper's γ"),
        ("gamma", "gamma_plus", "the key gamma_minus is missing"),
        ("  b: [0]", "  b: 0\n  Γ_minus: 0", "has both gamma and gamma_minus"),
        ("seed", "rings", "rings belongs under sampling"),
        ("  b: [0]\n", "", "grid .*the key b is missing"),
        ("  b: [0]", "  b_left: 0", "the key b_right is missing"),
        ("  b: [0]", "  b: 0\n  rho_left: 1", "both rho and rho_left"),
        ("  b: [0]", "  b: 0\n  b: 1", r"b \(line 7\): this key is repeated"),
        ("  b: [0]", "  b: 0\n  Γ: 1", r"line 7\): this key is repeated"),
        ("  b: [0]", "\tb: 0", "line 6 has a tab"),
        ("1000000", "{16: 5}", "sampling.rings has no budget for t = 64"),
        ("1000000", "{17: 5, default: 5}", "t = 17, which is not in grid.t"),
        ("1000000", "{16: 5, 2**4: 6}", "two budgets for 16"),
        ("1000000", "{else: 5}", "neither a time nor `default`"),
        ("1000000", "{16: 1,000}", "has no value"),
        ("1000000", "9\n  target_error: 0.1\n  max_rings: {64: 8, default: 9}", "8 at t = 64"),
        ("  b: [0]", "  b: 0\n  together: b", "at least two axes"),
        ("  b: [0]", "  b: 0\n  together: [b, t]", "cannot have t"),
        ("  b: [0]", "  b: 0\n  together: [b, beta]", "'beta' is no axis"),
        ("  b: [0]", "  b: 0\n  together: [b, b_left]", "b_left, which is not an axis"),
        ("  b: [0]", "  b: 0\n  together: [b, Γ]", "gamma has 4 and b has 1"),
        ("[0.5]\n  b: [0]", "[1, 1]\n  b: [0, 0]\n  together: [b, rho]", "case .* twice"),
        ("seed: 10", "analysis: {max_order: 9}", "between 4 and 8"),
        ("seed: 10", "cluster: {walltime: 12}", "cluster.walltime .*not a clear duration"),
        ("seed: 10", "cluster: {queue: a; rm x}", "cluster.queue .*letters"),
        ("seed: 10", "cluster: {jobqueue: slurm, address: 'localhost:1'}", "both jobqueue and"),
        ("# café", "#" * 2**20, "larger than the limit"),
        (CLEAN, "", "grid: this key is missing"),
        (CLEAN, f"```yaml\n{CLEAN}```", "line 1 has the ``` of a Markdown code block"),
        (CLEAN, "- 1", "expected lines of"),
    ],
    ids=lambda value: value[:20],
)
def test_bad_input_gets_one_message_that_names_the_cause(read, old, new, message):
    with pytest.raises(UserError, match=message) as error:
        read(edited(old, new))
    assert "\n" not in str(error.value)


def test_axes_that_go_together_keep_their_order_and_read_back(read):
    text = edited("[0]", "[{start: 0.3, stop: 0.1, step: -0.1}, 0.3]\n  together: [b, Γ]")
    config = read(text.replace("1000000", "{2**6: 1e4, Default: 5000}"))
    cases = [(point.gamma, point.b_left) for _, point in config.points.curves()]
    assert cases == [(0, 0.3), (0.1, 0.2), (0.2, 0.1), (0.3, 0.3)]
    assert [config.sampling.rings_at(t)[0] for t in config.grid.t] == [5000, 10**4, 5000]
    assert read(json.dumps(config.resolved())) == config


def test_a_fault_in_json_is_called_json(tmp_path):
    for name in ("config.json", "config"):
        (tmp_path / name).write_text('{\n"seed": 1\n"grid": {}}')
        with pytest.raises(UserError, match="line 3, column 1 is not valid JSON: Expecting ','"):
            load(tmp_path / name)


def test_too_large_a_budget_is_refused_before_any_work(read):
    with pytest.raises(UserError, match=r"^sampling.rings .*the limit.*$"):
        Plan(read(edited("1000000", "1e12")))
    with pytest.raises(UserError, match=r"limit at .* t=16 "):
        Plan(read(edited("1000000", "{16: 1e12, default: 1}")))


def test_a_value_in_an_unknown_encoding_is_not_guessed(read):
    with pytest.raises(UserError, match=r"line 12.*UTF-8"):
        read((CLEAN + "output: résultats").encode("latin-1"))


@given(
    st.lists(
        st.tuples(st.integers(0, len(CLEAN)), st.text("{}[]:,-&*!|'\"\t\n 09e._?\0", max_size=3)),
        max_size=4,
    )
)
def test_a_mangled_config_loads_or_is_refused_but_never_crashes(tmp_path_factory, insertions):
    path = tmp_path_factory.getbasetemp() / "mangled.yaml"
    text = CLEAN
    for place, junk in insertions:
        text = text[:place] + junk + text[place:]
    path.write_text(text, encoding="utf-8")
    try:
        assert load(path).grid.t
    except UserError as error:
        assert str(error).startswith(str(path))


def test_the_shipped_configs_are_what_the_docs_promise():
    paper = load(ROOT / "config" / "paper.yaml")
    assert paper.sampling.length == 2**20
    assert paper.sampling.rings == 5000
    assert paper.grid.t == (1024, 2048, 4096)
    assert load(ROOT / "config" / "config.yaml").sampling == Sampling()
    assert load(ROOT / "config" / "bipartite.yaml").grid.rho_left


def test_a_tuple_that_would_be_a_pair_in_simulate_is_two_points_and_says_so():
    grid = {"Γ": (0.9, 0.1), "rho": [0.2, 0.4], "b": (0, 0.1, 0.2), "t": (4, 8)}
    with pytest.warns(UserWarning, match="two points.*gamma_plus and gamma_minus") as said:
        assert from_mapping({"grid": grid}, "").grid.gamma == (0.1, 0.9)
    assert len(said) == 1


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"spatial": {"rings": 4096}}, "spatial has no effect without `enabled: true`"),
        ({"spatial": None}, "spatial has no effect"),
        ({"rare": {"samples": 1}, "sampling": {"enabled": False}}, "rare has no effect, since"),
        ({"spatial": {"rings": 4096, "enabled": False}, "rare": {"samples": 1}}, "^$"),
    ],
)
def test_a_section_that_does_nothing_is_named_unless_it_is_switched_off(
    capsys, monkeypatch, keys, said
):
    monkeypatch.setattr("scca.support.messages._said", set())
    from_mapping({"grid": {"gamma": 0.5, "rho": 0.5, "b": 0, "t": 4}} | keys, "")
    assert re.search(said, capsys.readouterr().err)
