"""The pieces of the tree into which a config is parsed: dicts, lists, `Text` and None."""

from typing import Any

from scca.support.errors import UserError

MAX_VALUES = 300_000  # counted after aliases are expanded
MAX_DEPTH = 24  # each merge key on the way adds one or two

_INVALID = "\N{REPLACEMENT CHARACTER}"  # stands for bytes that could not be decoded


class Text(str):
    """A scalar as typed. `comma_pair` is set where a list like [0,5] may hide a decimal comma."""

    line: int | None = None
    comma_pair: str = ""
    is_quoted: bool = False  # or a string in Python


def text(value: str, line: int | None = None, *, is_quoted: bool = False) -> Text:
    """Make a scalar of the tree from a file's text, unless that could not be decoded."""
    scalar = Text(value)
    scalar.line = line
    scalar.is_quoted = is_quoted
    if _INVALID in value:
        raise UserError(f"{value!r}{at_line(scalar)} is in an unknown encoding; save it as UTF-8")
    return scalar


def mapping(pairs: list[tuple[Text, Any]]) -> dict[Text, Any]:
    """Make a dict of the tree from its keys and values, unless a key is repeated."""
    result: dict[Text, Any] = {}
    for key, value in pairs:
        if key in result:
            raise UserError(f"{key}{at_line(key)}: this key is repeated; keep one of the two")
        result[key] = value
    return result


def line_of(item: Any) -> int | None:
    """The line on which a scalar was typed, if that is known."""
    return getattr(item, "line", None)


def at_line(item: Any) -> str:
    """The words that follow a scalar in an error and give its line, if that is known."""
    line = line_of(item)
    return f" (line {line})" if line else ""
