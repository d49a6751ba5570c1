"""Match typed keys to the schema, whatever their letter case or alphabet."""

import difflib
from typing import Any

from scca.config import values
from scca.config.schema import Config, Section
from scca.config.tree import at_line
from scca.support.errors import UserError

Lines = dict[tuple[str, ...], str]

_ANCHOR_HOLDERS = ("x-", ".", "_")  # how the names of keys that only hold YAML anchors begin
_USUAL_NAMES = {"l": "length", "time": "t", "times": "t", "density": "rho", "bias": "b"}


def canonical(
    tree: Any, lines: Lines, schema: type[Section] = Config, path: tuple[str, ...] = ()
) -> dict[str, Any]:
    """Rename the keys, and note in `lines` where each was typed."""
    if tree is None:
        return {}
    if not isinstance(tree, dict):
        where = f"{'.'.join(path)}{lines.get(path, '')}: " if path else ""
        raise UserError(f"{where}expected lines of `key: value`, such as {_examples(schema)}")
    result = {}
    for typed, value in tree.items():
        if not path and typed.startswith(_ANCHOR_HOLDERS):
            continue
        label = ".".join([*path, typed[:40]]) + at_line(typed)
        if typed.strip().partition("_")[0] == "γ":
            raise UserError(f"{label}: the paper's γ is (1 − Γ)/Γ; write gamma or Γ, and give Γ")
        key = values.name(typed)
        if key not in schema.model_fields:
            raise UserError(f"{label}: unknown key; {_advice(key, schema)}")
        if key in result:
            raise UserError(f"{label}: this key is repeated, as {key}; keep one of the two")
        lines[*path, key] = at_line(typed)
        section = sections(schema).get(key)
        result[key] = canonical(value, lines, section, (*path, key)) if section else value
    return result


def sections(schema: type[Section]) -> dict[str, type[Section]]:
    """The keys of `schema` that hold further keys."""
    kinds = {key: field.annotation for key, field in schema.model_fields.items()}
    return {k: v for k, v in kinds.items() if isinstance(v, type) and issubclass(v, Section)}


def full_name(word: str) -> str | None:
    """The dotted name of the key that a word spells, if there is one.

    >>> full_name("seed"), full_name("rings"), full_name("grid.t"), full_name("cheese")
    ('seed', 'sampling.rings', 'grid.t', None)
    """
    names = list(Config.model_fields)
    for name, section in sections(Config).items():
        names += [f"{name}.{key}" for key in section.model_fields]
    return next((name for name in names if word in (name, name.partition(".")[2])), None)


def _examples(schema: type[Section]) -> str:
    return ", ".join(schema.model_fields)


def _advice(key: str, schema: type[Section]) -> str:
    if key.isdigit():
        return "if this follows a decimal comma, use a decimal point"
    key = _USUAL_NAMES.get(key, key)
    homes = [f"under {name}" for name, one in sections(Config).items() if key in one.model_fields]
    if key in Config.model_fields:
        homes.append("at the top level")
    nearest = difflib.get_close_matches(key, schema.model_fields, n=1)
    if homes and key not in schema.model_fields:
        return f"{key} belongs {' or '.join(homes)}"
    if nearest:
        return f"did you mean {nearest[0]}?"
    if schema is Config:
        return f"the keys here are {_examples(schema)}; if it only holds anchors, name it x-{key}"
    return f"the keys here are {_examples(schema)}"
