"""A parameter reaches the function with the value and the type that the user gave it."""

import json
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from observable_sweeps import GRID

from scca.config import document, from_mapping, load
from scca.support.errors import UserError

BASE = """
grid: {gamma: 0.5, rho: 0.5, b: 0, t: 4}
observables:
  mine:
    function: mine.py:f
    samples: 1
    parameters: %s
"""
WORDS = ["0110", "1010", "1e3", "1/2", "0.5", "0x10", " a ", "", "inf", "0,5"]


def assert_identical(found, expected):
    assert repr(found) == repr(expected)


def from_files(folder, first, *later, overrides=()):
    """The parameters of a config file, with those of later files and overrides laid over them."""
    (folder / "mine.py").write_text("def f(samples, **others): ...")
    texts = [BASE % first, *(f"observables: {{mine: {{parameters: {text}}}}}" for text in later)]
    files = [folder / f"{number}.yaml" for number in range(len(texts))]
    for file, text in zip(files, texts, strict=True):
        file.write_text(text, encoding="utf-8")
    overrides = [f"observables.mine.parameters.{override}" for override in overrides]
    return load(*files, overrides=overrides).observables["mine"].parameters


def mapping_with(value):
    mine = {"function": "mine.py:f", "samples": 1, "parameters": {"p": value}}
    return {"grid": GRID, "observables": {"mine": mine}}


def from_python(value):
    """A parameter from a mapping. It must also come back from the config that a dataset holds."""
    config = from_mapping(mapping_with(value), "config")
    again = from_mapping(document.parse(json.dumps(config.resolved())), "again")
    assert_identical(again.observables["mine"].parameters, config.observables["mine"].parameters)
    return config.observables["mine"].parameters["p"]


@pytest.mark.parametrize("word", WORDS)
def test_a_word_in_quotes_or_a_string_stays_a_word(tmp_path, word):
    assert_identical(from_files(tmp_path, f'{{p: "{word}"}}'), {"p": word})
    assert_identical(from_python(word), word)
    assert_identical(from_python([word, "other"]), (word, "other"))


@pytest.mark.parametrize(
    "numbers",
    [
        np.logspace(-15, -12, 5),
        1 - np.logspace(-15, -12, 5),
        2.0 ** -np.arange(38, 60),
        np.array([np.pi * 1e-300, 1e22, 1e15, 3.0]),
        np.array([2**62 + 1, -(10**15) - 1]),
    ],
)
def test_a_number_of_any_size_keeps_its_digits(numbers):
    assert_identical(from_python(numbers), tuple(numbers.tolist()))


def test_the_ends_of_a_range_keep_their_digits_too():
    found = from_python({"start": 2**-50, "stop": 2**-49, "num": 2})
    assert found == (2**-50, 2**-49)


def test_noise_in_the_last_bits_is_removed():
    assert from_python(np.linspace(0, 1, 11)) == tuple(tenths / 10 for tenths in range(11))


def test_a_fraction_and_a_path_become_a_float_and_a_word():
    assert_identical(from_python(Fraction(1, 4)), 0.25)
    assert_identical(from_python(Path("01")), "01")


@pytest.mark.parametrize(
    ("value", "message"),
    [
        (float("inf"), "not a finite number"),
        (float("nan"), "not a finite number"),
        (1j, "of the type complex"),
        (b"a", "of the type bytes"),
        (print, "of the type builtin_function"),
        (2**64, "too large for an int"),
        ("false", "may be a word or a boolean"),
    ],
)
def test_a_value_that_cannot_be_passed_as_it_is_is_refused(value, message):
    with pytest.raises(UserError, match=message):
        from_python(value)


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ("0110", "put it in quotes, or write 110"),
        (".inf", "not a finite number"),
        ("1e-400", "too close to 0"),
        ("[0,5]", "may be a decimal comma"),
    ],
)
def test_text_that_could_mean_two_things_is_refused(tmp_path, typed, message):
    with pytest.raises(UserError, match=message):
        from_files(tmp_path, f"{{p: {typed}}}")


def test_numbers_without_quotes_have_their_usual_forms(tmp_path):
    found = from_files(tmp_path, "{a: 1e3, c: 1/4, d: 2**60, e: 0xe, f: 1e18, g: 2., h: True}")
    expected = {"a": 1000, "c": 0.25, "d": 2**60, "e": 14, "f": 1e18, "g": 2.0, "h": True}
    assert_identical(found, expected)


@pytest.mark.parametrize(("read", "meant"), [("1e6", 10**6), ("1/4", 0.25), ("0110", "0110")])
def test_a_snakefiles_config_has_the_numbers_that_snakemake_leaves_as_text(read, meant):
    config = from_mapping(document.from_snakemake(mapping_with(read)), "config")
    assert_identical(config.observables["mine"].parameters, {"p": meant})


def test_a_later_file_changes_only_the_parameters_that_it_names(tmp_path):
    found = from_files(tmp_path, "{p: 1, q: [2, 3], r: 4}", "{p: 5, r: null}", "{s: 6}")
    assert_identical(found, {"p": 5, "q": (2, 3), "s": 6})
    assert from_files(tmp_path, "{p: 1}", "null") == {}
    with pytest.raises(UserError, match="q: has no value"):
        from_files(tmp_path, "{p: 1}", "{q: null}")


@pytest.mark.parametrize(
    ("override", "changed"),
    [
        ("j=3", {"j": 3}),
        ("J.stop=2", {"J": (0, 1, 2)}),
        ("n_output=[1, 2]", {"n_output": (1, 2)}),
        ("function=[1, 2]", {"function": (1, 2)}),
    ],
)
def test_an_override_changes_only_the_parameter_that_it_names(tmp_path, override, changed):
    found = from_files(tmp_path, "{J: {start: 0, stop: 1, step: 1}, j: 2}", overrides=[override])
    assert found == {"J": (0, 1), "j": 2} | changed
