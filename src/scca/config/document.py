"""From bytes to a tree of dicts, lists and text. No value gets a type here.

YAML's own typing is the source of most misreadings (`010` is 8, `1e6` is text, `12:00:00` is
43200), so every scalar stays as it was typed until its key says what it must be.
"""

import codecs
import json
import math
import re
from collections.abc import Collection, Mapping
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from scca.config import values
from scca.support.errors import UserError

MAX_BYTES = 2**20
_MAX_VALUES = 300_000  # counted after aliases are expanded
_MAX_DEPTH = 24  # each merge key on the way adds one or two
_INVALID = "\N{REPLACEMENT CHARACTER}"
_PLAIN_TAGS = re.compile(r"tag:yaml\.org,2002:(str|seq|map|int|float|bool|null|merge|timestamp)")
_CONTROL_CHARACTERS = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\ufffe\uffff]")
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


class Text(str):
    """A scalar as typed. `comma_pair` is set where a list like [0,5] may hide a decimal comma."""

    line: int | None = None
    comma_pair: str = ""


def read(path: Path) -> Any:
    """Parse a YAML or JSON file."""
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise UserError(f"cannot read it: {error.strerror}") from None
    if len(data) > MAX_BYTES:
        raise UserError(f"the file is larger than the limit of {MAX_BYTES} bytes")
    text = _decode(data)
    try:
        return parse(text)
    except UserError:
        suffix = path.suffix.lower()
        if suffix == ".json" or (suffix not in (".yaml", ".yml") and text.lstrip()[:1] == "{"):
            _require_json(text)
        raise


def parse(text: str, *, allow_json: bool = True) -> Any:
    """Parse YAML or JSON text."""
    try:
        if allow_json and text.lstrip().startswith("{"):
            try:
                return _from_json(text)
            except json.JSONDecodeError:
                pass  # YAML's flow style also starts with a brace
        return _from_yaml(text)
    except RecursionError:
        raise UserError("the values are nested too deeply") from None


def from_python(value: Any, path: tuple[str, ...] = (), depth: int = 0) -> Any:
    """Turn mappings, sequences, arrays and scalars into the tree that a file would give.

    `path` holds the keys that lead to the value, and `depth` counts the containers around it.
    """
    if depth > _MAX_DEPTH:
        raise UserError(f"{'.'.join(path)}: the values are nested too deeply")
    if _is_too_long(value):
        raise UserError(f"{'.'.join(path)}: has more values than the limit of {_MAX_VALUES}")
    if hasattr(value, "ndim"):
        value = np.asanyarray(value).tolist()  # a masked value becomes None, and is refused
    if isinstance(value, Mapping):
        pairs = [
            (Text(key), from_python(item, (*path, str(key)), depth + 1))
            for key, item in value.items()
        ]
        return _mapping(pairs)
    if isinstance(value, Collection) and not isinstance(value, str | bytes):
        return [from_python(item, path, depth + 1) for item in value]
    return None if value is None else Text(value)


def _is_too_long(value: Any) -> bool:
    """Whether a range or an array has too many values to be listed."""
    if isinstance(value, range):
        return bool(value[_MAX_VALUES:])
    return hasattr(value, "ndim") and math.prod(value.shape) > _MAX_VALUES


def at_line(item: Any) -> str:
    """ " (line n)" for text whose line is known."""
    line = getattr(item, "line", None)
    return f" (line {line})" if line else ""


def _decode(data: bytes) -> str:
    """Bytes that are not valid are replaced. They do no harm in a comment, and fail elsewhere."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and 0 in data[:2]:
        encoding = "utf-16-le" if data[0] else "utf-16-be"
    return data.decode(encoding, "replace").lstrip("\N{BYTE ORDER MARK}").rstrip("\x1a")


def _from_json(text: str) -> Any:
    def convert(value: Any) -> Any:
        if isinstance(value, list):
            return [convert(item) for item in value]
        if isinstance(value, bool):
            return Text(str(value).lower())
        return _text(value, None) if isinstance(value, str) else value

    def mapping(pairs: list[tuple[str, Any]]) -> dict[Text, Any]:
        return _mapping([(_text(key, None), convert(value)) for key, value in pairs])

    return json.loads(
        text, object_pairs_hook=mapping, parse_int=str, parse_float=str, parse_constant=str
    )


def _require_json(text: str) -> None:
    try:
        json.loads(text)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise UserError(f"{place} is not valid JSON: {error.msg.removesuffix(' at')}") from None
    except (RecursionError, ValueError):
        return  # too deep or too long a number, as the first error says


def _from_yaml(text: str) -> Any:
    lines = [_tidy(line) for line in re.split(r"\r\n|\r|\n", text)]
    if max(map(len, re.findall(r"[\[{\s]+", re.sub(r"\s", "", text))), default=0) > 64:
        raise RecursionError  # the scanner takes quadratic time on a run of brackets
    try:
        roots = list(yaml.compose_all("\n".join(lines), yaml.BaseLoader))
    except yaml.MarkedYAMLError as error:
        number = error.problem_mark.line if error.problem_mark else 0
        if "\t" in lines[number].split("#")[0]:
            raise UserError(
                f"line {number + 1} has a tab, which YAML forbids; use spaces"
            ) from None
        cause = ", ".join(filter(None, [error.context, error.problem]))
        raise UserError(f"line {number + 1} is not valid YAML: {cause}") from None
    except yaml.YAMLError:
        raise UserError("this is not a text file: it holds control characters") from None
    documents = [root for root in roots if not _is_null(root)]  # a closing `---` adds an empty one
    if len(documents) > 1:
        raise UserError(
            f"line {_line(documents[1])} is in a second YAML document; "
            "remove the `---` before it, or make it a file of its own"
        )
    return _Tree().build(documents[0], 0) if documents else None


def _tidy(line: str) -> str:
    """Drop trailing blanks, and mend the no-break spaces that come with text from a web page.

    A comment may hold any character, tabs included.
    """
    line = re.sub(r"(^|(?<=[:,\-]))[ \xa0]+", lambda blank: " " * len(blank[0]), line.rstrip())
    if line.lstrip().startswith("#"):  # it is kept, since it may be a line of a long title
        return _CONTROL_CHARACTERS.sub(" ", line).replace("\xa0", " ")
    return line


class _Tree:
    """Builds the tree from YAML's nodes, and counts its values, which aliases can multiply."""

    def __init__(self) -> None:
        self.values = 0

    def build(self, node: yaml.Node, depth: int) -> Any:
        """Return the dict, list, text or None that a node stands for."""
        self.values += 1
        if depth > _MAX_DEPTH:
            raise RecursionError
        if self.values > _MAX_VALUES:
            raise UserError(f"there are more values than the limit of {_MAX_VALUES}")
        if not _PLAIN_TAGS.fullmatch(node.tag):
            raise UserError(
                f"line {_line(node)} has the tag {node.tag}; a config holds plain values only"
            )
        if isinstance(node, yaml.ScalarNode):
            return None if _is_null(node) else _text(node.value, _line(node))
        if isinstance(node, yaml.SequenceNode):
            items = [self.build(item, depth + 1) for item in node.value]
            _mark_comma_pairs(node.value, items)
            return items
        return self._build_mapping(node, depth)

    def _build_mapping(self, node: yaml.Node, depth: int) -> dict[Text, Any]:
        if not all(isinstance(key, yaml.ScalarNode) for key, _ in node.value):
            raise UserError(f"line {_line(node)} has a key that is not a name")
        pairs = [
            (_text(key.value, _line(key)), self.build(value, depth + 1))
            for key, value in node.value
        ]
        return _with_merged_keys(_mapping(pairs))


def _line(node: yaml.Node) -> int:
    return int(node.start_mark.line) + 1


def _is_null(node: yaml.Node) -> bool:
    if not isinstance(node, yaml.ScalarNode):
        return False
    spelled = not node.style and node.value in ("", "~", "null", "Null", "NULL")
    return spelled or node.tag.endswith(":null")


def _with_merged_keys(mapping: dict[Text, Any]) -> dict[Text, Any]:
    """Replace YAML's merge key, `<<`, by the keys of the mappings that it names.

    The mapping's own keys win, and then those of the first mapping that is named.
    """
    merge_key = next((key for key in mapping if key == "<<"), None)
    if merge_key is None:
        return mapping
    named = mapping.pop(merge_key)
    for source in named if isinstance(named, list) else [named]:
        if not isinstance(source, dict):
            raise UserError(f"<<{at_line(merge_key)}: must name a section, as in `<<: *budget`")
        taken = set(map(values.name, mapping))
        mapping |= {key: item for key, item in source.items() if values.name(key) not in taken}
    return mapping


def _text(value: str, line: int | None) -> Text:
    text = Text(value)
    text.line = line
    if _INVALID in value:
        raise UserError(f"{value!r}{at_line(text)} is in an unknown encoding; save it as UTF-8")
    return text


def _mapping(pairs: list[tuple[Text, Any]]) -> dict[Text, Any]:
    result: dict[Text, Any] = {}
    for key, value in pairs:
        if key in result:
            raise UserError(f"{key}{at_line(key)}: this key is repeated; keep one of the two")
        result[key] = value
    return result


def _mark_comma_pairs(nodes: list[yaml.Node], items: list[Any]) -> None:
    """Mark runs of whole numbers with bare commas between them that could all be pairs."""

    def glued(k: int) -> bool:
        first, second = nodes[k], nodes[k + 1]
        return (
            first.end_mark.index + 1 == second.start_mark.index
            and not (getattr(first, "style", None) or getattr(second, "style", None))
            and bool(re.fullmatch(r"[+\-−]?\d+,\d+([eE][+-]?\d+)?", f"{items[k]},{items[k + 1]}"))
        )

    for joined, group in groupby(range(len(nodes) - 1), glued):
        run = list(group)
        for k in run if joined else []:
            if len(run) % 2 or re.match(r"0\d", items[k + 1]):
                items[k].comma_pair = f"{items[k]},{items[k + 1]}"
