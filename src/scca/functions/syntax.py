"""What counts in the syntax tree of a user's file."""

import ast
from typing import Any

_IS_SCRIPT = "__name__ == '__main__'"  # as `ast.unparse` writes it


def outline(node: Any) -> Any:
    """A syntax tree as JSON, without the parts that do nothing in a worker.

    It leaves out unset fields, such as those that a later Python adds, so that an upgrade of Python
    keeps a file's samples.
    """
    if isinstance(node, list):
        return [outline(item) for item in node if not _is_idle(item)]
    if isinstance(node, ast.Constant):
        return ascii(node.value)
    if not isinstance(node, ast.AST):
        return node
    fields = {name: outline(value) for name, value in ast.iter_fields(node) if _is_set(value)}
    return [type(node).__name__, fields]


def _is_idle(node: Any) -> bool:
    """Whether a node is a docstring or another bare constant, or runs only in a script.

    Such a script may hold the config, and asking for more samples there must keep the old ones.
    """
    if isinstance(node, ast.Expr):
        return isinstance(node.value, ast.Constant)
    if isinstance(node, ast.If):
        return not node.orelse and ast.unparse(node.test) == _IS_SCRIPT
    return False


def _is_set(field_value: Any) -> bool:
    """Whether a node's field is not None, 0 or empty. The False of `case False:` is set."""
    return bool(field_value) or field_value is False
