"""What counts in the syntax tree of a user's file.

Nothing here is recursive, since a long sum makes a tree that is deeper than Python's stack.
"""

import ast
import json
from collections.abc import Iterator
from typing import Any

from scca.store.series import text_digest

_IS_SCRIPT = ast.parse('__name__ == "__main__"', mode="eval").body


class _Json(str):
    """A finished piece of JSON text."""


def digest(tree: ast.Module) -> str:
    """A digest of a file's code, without its comments, docstrings and layout.

    It leaves out unset fields, such as those that a later Python adds, so that an upgrade of Python
    keeps a file's samples.
    """
    return text_digest(_as_json(tree))


def has_code(tree: ast.Module) -> bool:
    """Whether a file does anything when it is imported."""
    return not all(map(_is_idle, tree.body))


def walk(tree: ast.Module) -> Iterator[ast.AST]:
    """Yield the nodes of a tree that enter its digest."""
    waiting: list[ast.AST] = [tree]
    while waiting:
        node = waiting.pop()
        yield node
        waiting += [child for child in ast.iter_child_nodes(node) if not _is_idle(child)]


def texts(tree: ast.Module) -> Iterator[str]:
    """Yield the strings in a file's code."""
    for node in walk(tree):
        if isinstance(node, ast.Constant) and isinstance(node.value, str):
            yield node.value


def _as_json(tree: ast.AST) -> str:
    """Write a tree as JSON. A node is its type's name, with the mapping of its fields."""
    finished = []
    waiting: list[Any] = [tree]
    while waiting:
        item = waiting.pop()
        if isinstance(item, _Json):
            finished.append(item)
        else:
            waiting += reversed(list(_pieces(item)))
    return "".join(finished)


def _pieces(item: Any) -> Iterator[Any]:
    """Yield the JSON of one item, with its parts in their places but not yet written."""
    if isinstance(item, ast.Constant):
        yield _Json(json.dumps(ascii(item.value)))
    elif isinstance(item, ast.AST):
        yield _Json(f'["{type(item).__name__}", {{')
        names = sorted(name for name, value in ast.iter_fields(item) if _is_set(value))
        for position, name in enumerate(names):
            yield _Json(f', "{name}": ' if position else f'"{name}": ')
            yield getattr(item, name)
        yield _Json("}]")
    elif isinstance(item, list):
        yield _Json("[")
        for position, entry in enumerate(entry for entry in item if not _is_idle(entry)):
            yield _Json(", " if position else "")
            yield entry
        yield _Json("]")
    else:
        yield _Json(json.dumps(item))


def _is_idle(node: Any) -> bool:
    """Whether a node is a docstring or another bare constant, or runs only in a script.

    Such a script may hold the config, and asking for more samples there must keep the old ones.
    """
    if isinstance(node, ast.Expr):
        return isinstance(node.value, ast.Constant)
    if isinstance(node, ast.If):
        return not node.orelse and _as_json(node.test) == _as_json(_IS_SCRIPT)
    return False


def _is_set(field_value: Any) -> bool:
    """Whether a node's field is not None, 0 or empty. The False of `case False:` is set."""
    return bool(field_value) or field_value is False
