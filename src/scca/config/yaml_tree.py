"""Parse YAML into the tree of a config, with the line of each scalar and without YAML's types."""

import re
from itertools import groupby
from typing import Any

import yaml

from scca.config import tree, values
from scca.config.tree import Text
from scca.support.errors import UserError

_MOST_OPENING_BRACKETS = 64  # in a row; the scanner takes quadratic time on them
_PLAIN_TAGS = re.compile(r"tag:yaml\.org,2002:(str|seq|map|int|float|bool|null|merge|timestamp)")
_NULL_WORDS = ("", "~", "null", "Null", "NULL")
_MERGE_KEY = "<<"
_NO_BREAK_SPACE = "\xa0"
_CONTROL_CHARACTERS = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\ufffe\uffff]")
_SEPARATING_BLANKS = re.compile(r"(^|(?<=[:,\-]))[ \xa0]+")  # an indent, or those after : , or -
_DECIMAL_WITH_COMMA = re.compile(r"[+\-−]?\d+,\d+([eE][+-]?\d+)?")


def parse(text: str) -> Any:
    """Return the tree of a YAML text. Too deep a nesting raises a RecursionError."""
    if _most_opening_brackets(text) > _MOST_OPENING_BRACKETS:
        raise RecursionError
    lines = [_tidy(line) for line in re.split(r"\r\n|\r|\n", text)]
    # A closing `---` adds an empty document.
    documents = [root for root in _compose(lines) if not _is_null(root)]
    if not documents:
        return None
    if len(documents) > 1:
        raise UserError(
            f"line {_line(documents[1])} is in a second YAML document; "
            "remove the `---` before it, or make it a file of its own"
        )
    return _Builder().build(documents[0], depth=0)


def _most_opening_brackets(text: str) -> int:
    """The longest run of opening brackets in a text, whatever blanks lie between them."""
    without_blanks = re.sub(r"\s", "", text)
    runs = re.findall(r"[\[{]+", without_blanks)
    return max(map(len, runs), default=0)


def _tidy(line: str) -> str:
    """Drop trailing blanks, and mend the no-break spaces that come with text from a web page.

    A comment may hold any character, tabs included.
    """
    line = _SEPARATING_BLANKS.sub(lambda blanks: " " * len(blanks[0]), line.rstrip())
    if line.lstrip().startswith("#"):  # it is kept, since it may be a line of a long title
        return _CONTROL_CHARACTERS.sub(" ", line).replace(_NO_BREAK_SPACE, " ")
    return line


def _compose(lines: list[str]) -> list[yaml.Node]:
    """Return the root node of each YAML document, or say which line is not valid."""
    try:
        return list(yaml.compose_all("\n".join(lines), yaml.BaseLoader))
    except yaml.MarkedYAMLError as error:
        index = error.problem_mark.line if error.problem_mark else 0
        before_comment, _, _ = lines[index].partition("#")
        if "\t" in before_comment:
            raise UserError(f"line {index + 1} has a tab, which YAML forbids; use spaces") from None
        cause = ", ".join(filter(None, [error.context, error.problem]))
        raise UserError(f"line {index + 1} is not valid YAML: {cause}") from None
    except yaml.YAMLError:
        raise UserError("this is not a text file: it holds control characters") from None


class _Builder:
    """Builds the tree from YAML's nodes, and counts its values, which aliases can multiply."""

    def __init__(self) -> None:
        self._count = 0

    def build(self, node: yaml.Node, depth: int) -> Any:
        """Return the dict, list, text or None that a node stands for."""
        self._count += 1
        if depth > tree.MAX_DEPTH:
            raise RecursionError
        if self._count > tree.MAX_VALUES:
            raise UserError(f"there are more values than the limit of {tree.MAX_VALUES}")
        if not _PLAIN_TAGS.fullmatch(node.tag):
            raise UserError(
                f"line {_line(node)} has the tag {node.tag}; a config holds plain values only"
            )
        if _is_null(node):
            return None
        if isinstance(node, yaml.ScalarNode):
            return tree.text(node.value, _line(node), is_quoted=_is_quoted(node))
        if isinstance(node, yaml.SequenceNode):
            items = [self.build(item, depth + 1) for item in node.value]
            _mark_comma_pairs(node.value, items)
            return items
        return self._build_mapping(node, depth)

    def _build_mapping(self, node: yaml.Node, depth: int) -> dict[Text, Any]:
        if not all(isinstance(key_node, yaml.ScalarNode) for key_node, _ in node.value):
            raise UserError(f"line {_line(node)} has a key that is not a name")
        pairs = []
        for key_node, value_node in node.value:
            key = tree.text(key_node.value, _line(key_node))
            value = self.build(value_node, depth + 1)
            pairs.append((key, value))
        return _with_merged_keys(tree.mapping(pairs))


def _line(node: yaml.Node) -> int:
    """The line on which a node starts, counted from 1."""
    return int(node.start_mark.line) + 1


def _is_quoted(node: yaml.Node) -> bool:
    """Whether a node is text in quotes or in a block, and not a bare word."""
    return bool(getattr(node, "style", None))


def _is_null(node: yaml.Node) -> bool:
    if not isinstance(node, yaml.ScalarNode):
        return False
    is_null_word = node.value in _NULL_WORDS and not _is_quoted(node)
    return is_null_word or node.tag.endswith(":null")


def _with_merged_keys(mapping: dict[Text, Any]) -> dict[Text, Any]:
    """Replace YAML's merge key, `<<`, by the keys of the mappings that it names.

    The mapping's own keys win, and then those of the first mapping that is named.
    """
    merge_key = next((key for key in mapping if key == _MERGE_KEY), None)
    if merge_key is None:
        return mapping
    named = mapping.pop(merge_key)
    sources = named if isinstance(named, list) else [named]
    for source in sources:
        if not isinstance(source, dict):
            where = tree.at_line(merge_key)
            raise UserError(f"<<{where}: must name a section, as in `<<: *budget`")
        taken = {values.name(key) for key in mapping}
        mapping |= {key: item for key, item in source.items() if values.name(key) not in taken}
    return mapping


def _mark_comma_pairs(nodes: list[yaml.Node], items: list[Any]) -> None:
    """Set `comma_pair` on the items of a list whose comma may be a decimal comma.

    A comma is suspect if it stands between two whole numbers with no blank, as in [0,5]. A run of
    such commas is marked if its numbers could all be pairs: [0,5,1,5] is, and [16,64,256] is not.
    A comma before a leading zero, as in [1,024,16], is always marked.
    """

    def with_next(index: int) -> str:
        return f"{items[index]},{items[index + 1]}"

    def is_suspect(index: int) -> bool:
        before, after = nodes[index], nodes[index + 1]
        has_blank = before.end_mark.index + 1 != after.start_mark.index
        if has_blank or _is_quoted(before) or _is_quoted(after):
            return False
        return bool(_DECIMAL_WITH_COMMA.fullmatch(with_next(index)))

    commas = range(len(nodes) - 1)  # each has the index of the item before it
    for suspect, group in groupby(commas, key=is_suspect):
        if not suspect:
            continue
        run = list(group)
        could_be_pairs = len(run) % 2 == 1  # an odd number of commas joins an even number of items
        for index in run:
            before_leading_zero = re.match(r"0\d", items[index + 1])
            if could_be_pairs or before_leading_zero:
                items[index].comma_pair = with_next(index)
