"""Describe typed values in JSON Schema. A *shape* is the schema of one value.

An editor gives a value YAML's types before it checks it, so `0.5` is a number and `1/2` is text.
The bounds of a shape therefore hold only for plain numbers. Its patterns must mean the same in
Python and in JavaScript, which share no flag for ignoring letter case.
"""

import re
from collections.abc import Collection, Mapping
from typing import Any

from scca.config import ranges, values

Shape = dict[str, Any]

_PIECE_OF_PATTERN = re.compile(r"\\.|\[[^]]*]|\w")  # an escape, a class, or one character


def reference(name: str) -> Shape:
    """Stand for a shape that the schema defines once, under a name."""
    return {"$ref": f"#/$defs/{name}"}


def definitions() -> dict[str, Shape]:
    """The shapes to which the others here refer, by their names."""
    return {"number_as_text": _number_as_text(), "range": _range()}


def mapping(keys: Mapping[str, Shape], place: str) -> Shape:
    """Some keys and no others, in any of their spellings. `place` is where this shape will stand.

    No key is required, since a file may hold only what it changes in another file.
    """
    spellings = {f"^{_spellings(key)}$": {"$ref": f"{place}/properties/{key}"} for key in keys}
    return {
        "type": "object",
        "properties": dict(keys),
        "patternProperties": spellings,
        "additionalProperties": False,
    }


def number(kind: str, low: float, high: float) -> Shape:
    """A number in [low, high], of the `kind` "integer" or "number"."""
    return _any_number(kind) | {"minimum": low, "maximum": high}


def text(pattern: str, meaning: str) -> Shape:
    """Text that matches a pattern. An editor's error describes the text as `meaning`."""
    return {
        "type": "string",
        "pattern": rf"^\s*(?:{pattern})\s*$",
        "patternErrorMessage": f"This must be {meaning}.",
    }


def one_of(words: Collection[str]) -> Shape:
    """One of some words. An editor offers them as they are given, and takes any spelling."""
    spellings = "|".join(map(_spellings, words))
    return {"anyOf": [{"enum": list(words)}, text(spellings, " or ".join(words))]}


def switch() -> Shape:
    """True or false, or a word for either."""
    words = text(_any_case("|".join(values.SWITCHES)), "true or false")
    return words | {"type": ["boolean", "string"]}


def duration() -> Shape:
    """A length of time."""
    return text(_any_case(values.DURATION_PATTERN), "a duration such as 12:00:00, 12h or 90min")


def list_of_keys(keys: Collection[str]) -> Shape:
    """A list of two or more of some keys."""
    return {"type": "array", "minItems": 2, "uniqueItems": True, "items": one_of(keys)}


def one_or_list(entry: Shape) -> Shape:
    """One entry, or a list of them."""
    return {"anyOf": [entry, {"type": "array", "minItems": 1, "items": entry}]}


def axis(value: Shape) -> Shape:
    """A number of the shape `value`, a range of such numbers, or a list of both."""
    bounds = {"minimum": value["minimum"], "maximum": value["maximum"]}
    bounded_range = {
        "type": "object",
        "allOf": [reference("range"), {"properties": {"start": bounds}}],
        # With a step or a factor, a range may end before a `stop` that is out of bounds.
        "if": {"required": ["num"]},
        "then": {"properties": {"stop": bounds}},
    }
    return one_or_list({"anyOf": [value, bounded_range]})


def budget(samples: Shape) -> Shape:
    """A number of the shape `samples`, or one for each time."""
    default = {"description": "The number for every time that is not named here."}
    by_time = {
        "type": "object",
        "properties": {"default": default | samples},
        "propertyNames": {"anyOf": [_any_number("integer"), one_of(["default"])]},
        "additionalProperties": samples,
    }
    return {"anyOf": [samples, by_time]}


def parameters(reserved: Collection[str]) -> Shape:
    """The further arguments of a user's function, under any names but the `reserved` ones."""
    entry = {"anyOf": [{"type": ["number", "string", "boolean"]}, reference("range")]}
    return {
        "type": ["object", "null"],
        "propertyNames": {"not": {"enum": sorted(reserved)}},
        "additionalProperties": one_or_list(entry),
    }


def _any_number(kind: str) -> Shape:
    return {"type": [kind, "string"]} | reference("number_as_text")


def _number_as_text() -> Shape:
    """What text must look like where it stands for a number. It lets any other type pass."""
    pattern = _any_case(values.NUMBER_PATTERN).replace("[+-]", "[+−-]")  # with the true minus sign
    shape = text(pattern, "a number such as 0.25, 1/3, 1e6 or 2**20")
    del shape["type"]
    return shape


def _range() -> Shape:
    """The mapping that stands for evenly spaced numbers."""
    any_number = _any_number("number")
    keys = {
        "start": ("The first value of the range.", any_number),
        "stop": ("The end of the range. It is included if the range lands on it.", any_number),
        "step": ("The difference between one value and the next.", any_number),
        "factor": (
            "The ratio of each value to the one before. It must be above 1.",
            any_number | {"exclusiveMinimum": 1},
        ),
        "num": (
            "How many values the range has, with start and stop among them.",
            number("integer", 2, ranges.MAX_AXIS),
        ),
        "scale": (
            "With num, log spaces the values by equal ratios. The default is linear.",
            one_of(["linear", "log"]),
        ),
    }
    described = {key: {"description": words} | shape for key, (words, shape) in keys.items()}
    return mapping(described, "#/$defs/range") | {"minProperties": 3, "maxProperties": 4}


def _spellings(word: str) -> str:
    """A pattern for a key or a word in any letter case, and with its Greek letter if it has one.

    >>> _spellings("b"), _spellings("rho_left")
    ('[bB]', '(?:[rR][hH][oO]|[ρΡ])_[lL][eE][fF][tT]')
    """
    first_word, underscore, rest = word.partition("_")
    aliases = [alias for alias, plain in values.GREEK.items() if plain == first_word]
    if aliases:
        first_word = f"(?:{'|'.join([first_word, *aliases])})"
    pattern = first_word + underscore + rest
    return _any_case(pattern.replace("γ", "Γ"))  # the paper's γ is another quantity


def _any_case(pattern: str) -> str:
    r"""Make each small letter of a pattern match its capital too.

    >>> print(_any_case(r"0x[0-9a-f]\d"))
    0[xX][0-9a-fA-F]\d
    """

    def widened(match: re.Match[str]) -> str:
        piece = match[0]
        if piece.startswith("["):
            spans = "".join(re.findall("[a-z]-[a-z]", piece))
            return f"{piece[:-1]}{spans.upper()}]"
        if piece.isalpha() and piece.islower():
            return f"[{piece}{piece.upper()}]"
        return piece

    return _PIECE_OF_PATTERN.sub(widened, pattern)
