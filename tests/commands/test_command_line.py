"""Mistakes at the prompt."""

import pytest
from typer.testing import CliRunner

from scca.cli import app
from scca.commands import mistakes
from scca.support.errors import UserError


@pytest.mark.parametrize(
    ("words", "advice"),
    [
        ("--cores two", "--cores needs a whole number"),
        ("-j many", "--jobs needs a whole number"),
        ("--seed 3", "write --config seed=3"),
        ("--rings=1e6", "write --config sampling.rings=1e6"),
        ("--coers 1", "did you mean --cores"),
        ("--zzz", "there is no option --zzz"),
        ("--latency-wait", "expected one argument"),
        ("seed=3", "write --config seed=3"),
        ("other.yaml", "other.yaml is no rule"),
        ("--snakefile x", "--snakefile: run your own"),
        ("--generate-unit-tests", "--generate-unit-tests: such tests would lack the store"),
        ("--cores 0", "--cores must be at least 1"),
    ],
)
def test_a_mistake_gets_one_line_that_says_what_to_type(words, advice, capsys):
    with pytest.raises(UserError, match=f"^[^\n]*{advice}[^\n]*$"):
        mistakes.parse(words.split())
    assert capsys.readouterr() == ("", "")


def test_the_real_command_prints_just_that_line(sweep):
    assert sweep.run("--seed", "3", succeeds=False) == (
        "scca: error: --seed is a key of the config; write --config seed=3\n"
    )


@pytest.mark.parametrize("command", ["status", "analyse"])
def test_the_other_commands_give_the_same_advice(sweep, command):
    sweep.write()
    for words in (["seed=3"], ["--seed", "3"]):
        result = CliRunner().invoke(app, [command, str(sweep.file), *words])
        assert "write --config seed=3" in str(result.exception)


def test_status_takes_several_overrides_after_one_flag(sweep):
    sweep.write()
    words = ["status", str(sweep.file), "--config", f"output={sweep.folder}", "grid.t=4"]
    assert "0 of 4" in CliRunner().invoke(app, words).output


@pytest.mark.parametrize("words", ["-h", "run -h", "status -h", "run config.yaml -h"])
def test_help_is_short(words):
    result = CliRunner().invoke(app, words.split())
    assert result.exit_code == 0
    assert "Usage" in result.output
    assert result.output.count("\n") < 30
