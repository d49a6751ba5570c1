"""From bytes to a tree of dicts, lists and text. No value gets a type here.

YAML's own typing is the source of most misreadings (`010` is 8, `1e6` is text, `12:00:00` is
43200), so every scalar stays as it was typed until its key says what it must be.
"""

import json
import math
import numbers
import os
import re
from collections.abc import Collection, Mapping
from contextlib import suppress
from decimal import Decimal
from pathlib import Path
from typing import Any

import numpy as np

from scca.config import observables, tree, yaml_tree
from scca.config.tree import MAX_DEPTH, MAX_VALUES, Text
from scca.support.errors import UserError

MAX_BYTES = 2**20
_WORD_OR_PLAIN_NUMBER = re.compile(r"[A-Za-z]+|[+-]?[\d.]+")


def read(path: Path) -> Any:
    """Parse a YAML or JSON file."""
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise UserError(f"cannot read it: {error.strerror}") from None
    if len(data) > MAX_BYTES:
        raise UserError(f"the file is larger than the limit of {MAX_BYTES} bytes")
    # A byte that is replaced does no harm in a comment, and is refused elsewhere.
    text = data.decode(json.detect_encoding(data), "replace")
    try:
        return parse(text)
    except UserError:
        _refuse_code_fence(text)
        if _is_meant_as_json(path, text):
            _require_json(text)
        raise


def parse(text: str) -> Any:
    """Parse YAML or JSON text."""
    try:
        if _starts_with_brace(text):
            with suppress(json.JSONDecodeError):  # YAML's flow style also starts with a brace
                return _from_json(text)
        return yaml_tree.parse(text)
    except RecursionError:
        raise UserError("the values are nested too deeply") from None


def from_python(value: Any, path: tuple[str, ...] = (), depth: int = 0) -> Any:
    """Turn mappings, sequences, arrays and scalars into the tree that a file would give.

    `path` holds the keys that lead to the value, and `depth` counts the containers around it.
    """
    if depth > MAX_DEPTH:
        raise UserError(f"{'.'.join(path)}: the values are nested too deeply")
    if _is_too_long(value):
        raise UserError(f"{'.'.join(path)}: has more values than the limit of {MAX_VALUES}")
    if callable(value) and len(path) == 3 and path[-1].lower() == "function":
        try:
            value = observables.place_of(value)
        except UserError as error:
            raise UserError(f"{'.'.join(path)}: {error}") from None
    if hasattr(value, "ndim"):
        value = np.asanyarray(value).tolist()  # a masked value becomes None, and is refused
    if isinstance(value, Mapping):
        pairs = []
        for key, item in value.items():
            converted = from_python(item, (*path, str(key)), depth + 1)
            pairs.append((Text(key), converted))
        return tree.mapping(pairs)
    if isinstance(value, Collection) and not isinstance(value, str | bytes):
        return [from_python(item, path, depth + 1) for item in value]
    return _scalar(value, path)


def _scalar(value: Any, path: tuple[str, ...]) -> Text | None:
    """Turn a number, a string or a path into the text that a file would have for it."""
    if value is None or isinstance(value, Text):
        return value
    if isinstance(value, str | os.PathLike):
        scalar = Text(os.fspath(value))
        scalar.is_quoted = True
        return scalar
    is_parameter = "parameters" in map(str.lower, path)
    if is_parameter and not isinstance(value, numbers.Real | Decimal):
        raise UserError(
            f"{'.'.join(path)}: must be a real number, a string, True or False, "
            f"but is of the type {type(value).__name__}"
        )
    return Text(value)


def from_snakemake(value: Any) -> Any:
    """Mark the strings in Snakemake's `config` that may have been typed without quotes.

    Snakemake's reader leaves such numbers as 1e6 and 1/3 as strings.
    """
    if isinstance(value, Mapping):
        return {key: from_snakemake(item) for key, item in value.items()}
    if isinstance(value, list):
        return [from_snakemake(item) for item in value]
    if isinstance(value, str) and not _WORD_OR_PLAIN_NUMBER.fullmatch(value):
        return Text(value)
    return value


def _is_too_long(value: Any) -> bool:
    """Whether a range or an array has too many values to be listed."""
    if isinstance(value, range):
        return bool(value[MAX_VALUES:])  # `len` fails for the longest ranges
    return hasattr(value, "ndim") and math.prod(value.shape) > MAX_VALUES


def _starts_with_brace(text: str) -> bool:
    return text.lstrip().startswith("{")


def _refuse_code_fence(text: str) -> None:
    """Name the line of backticks that comes with a config copied from a Markdown page."""
    for number, line in enumerate(text.splitlines(), start=1):
        if line.startswith("```"):
            message = f"line {number} has the ``` of a Markdown code block; remove such lines"
            raise UserError(message) from None


def _is_meant_as_json(path: Path, text: str) -> bool:
    """Whether a file is JSON by its suffix, or by its first character if the suffix is unknown."""
    suffix = path.suffix.lower()
    if suffix in (".yaml", ".yml"):
        return False
    return suffix == ".json" or _starts_with_brace(text)


def _from_json(text: str) -> Any:
    """Return the tree of a JSON text, in which numbers stay as they were typed."""
    return json.loads(
        text, object_pairs_hook=_json_mapping, parse_int=Text, parse_float=Text, parse_constant=Text
    )


def _json_mapping(pairs: list[tuple[str, Any]]) -> dict[Text, Any]:
    return tree.mapping([(tree.text(key), _json_value(value)) for key, value in pairs])


def _json_value(value: Any) -> Any:
    """Turn the scalars in a JSON value into text. Its mappings have been converted already."""
    if isinstance(value, list):
        return [_json_value(item) for item in value]
    if isinstance(value, bool):
        return Text("true" if value else "false")
    if type(value) is str:  # a number is a `Text` already
        return tree.text(value, is_quoted=True)
    return value


def _require_json(text: str) -> None:
    """Raise an error in JSON's terms if a text is not valid JSON."""
    try:
        json.loads(text)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise UserError(f"{place} is not valid JSON: {error.msg.removesuffix(' at')}") from None
    except (RecursionError, ValueError):
        return  # too deep or too long a number, as the first error says
