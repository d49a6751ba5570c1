"""Match typed keys to the schema, whatever their letter case or alphabet."""

import difflib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from scca.config import observables, values
from scca.config.schema import Config, Observable, Section
from scca.config.tree import at_line, line_of
from scca.support.errors import UserError

OBSERVABLES = "observables"  # the one key that holds sections with names of the user's choice
PARAMETERS = "parameters"  # of an observable, which also have names of the user's choice
ANCHOR_HOLDERS = ("x-", ".", "_")  # how the names of keys that only hold YAML anchors begin
SCHEMA_LINK = "$schema"  # the key by which an editor finds the schema of a JSON file
_USUAL_NAMES = {
    "l": "length",
    "lambda": "lam",
    "time": "t",
    "times": "t",
    "density": "rho",
    "bias": "b",
}


@dataclass(frozen=True)
class Origin:
    """Where a key was typed, as far as that is known. As text, it follows the key in an error."""

    line: int | None = None
    file: Path | None = None  # set only if the config comes from several files
    is_override: bool = False

    def __str__(self) -> str:
        if self.is_override:
            return " (from --config)"
        if self.line and self.file:
            return f" (line {self.line} of {self.file})"
        if self.line:
            return f" (line {self.line})"
        if self.file:
            return f" (in {self.file})"
        return ""


KeyPath = tuple[str, ...]  # a key with the section that holds it, such as ("grid", "t")
Origins = dict[KeyPath, Origin]


def canonical(
    tree: Any, origins: Origins, schema: type[Section] = Config, path: KeyPath = ()
) -> dict[str, Any]:
    """Spell the keys of a tree as the schema does, and note in `origins` where each was typed."""
    if tree is None:
        return {}
    if not isinstance(tree, dict):
        where = error_prefix(path, origins)
        raise UserError(f"{where}expected lines of `key: value`, such as {_listed_keys(schema)}")
    result = {}
    for typed, value in tree.items():
        if not path and (typed == SCHEMA_LINK or typed.startswith(ANCHOR_HOLDERS)):
            continue
        label = ".".join([*path, values.shortened(typed)]) + at_line(typed)
        key = _known_key(typed, schema, label)
        if key in result:
            raise UserError(f"{label}: this key is repeated, as {key}; keep one of the two")
        key_path = (*path, key)
        origins[key_path] = Origin(line_of(typed))
        if section := sections(schema).get(key):
            result[key] = canonical(value, origins, section, key_path)
        elif key_path == (OBSERVABLES,):
            result[key] = _canonical_observables(value, origins)
        else:
            result[key] = value
    return result


def _canonical_observables(tree: Any, origins: Origins) -> dict[str, Any]:
    """Spell the keys of each observable as the schema does. Their names stay as they were typed."""
    if tree is None:
        return {}
    if not isinstance(tree, dict) or "function" in tree:
        raise UserError(
            f"{error_prefix((OBSERVABLES,), origins)}give each observable a name, "
            "as in {tracer: {function: mine.py:displacement, samples: 1e5}}"
        )
    observables.check_names(list(tree))
    result = {}
    for name, value in tree.items():
        path = (OBSERVABLES, str(name))
        origins[path] = Origin(line_of(name))
        result[str(name)] = canonical(value, origins, Observable, path)
    return result


def error_prefix(path: KeyPath, origins: Origins) -> str:
    """The start of an error about a key, such as "grid.t (line 4): ". The whole config has none."""
    if not path:
        return ""
    origin = origins.get(path, Origin())
    return f"{'.'.join(path)}{origin}: "


def sections(schema: type[Section]) -> dict[str, type[Section]]:
    """The keys of `schema` that hold further keys, each with its own schema."""
    found = {}
    for key, declaration in schema.model_fields.items():
        kind = declaration.annotation
        if isinstance(kind, type) and issubclass(kind, Section):
            found[key] = kind
    return found


def full_name(word: str) -> str | None:
    """The dotted name of the key that a word spells, if there is one.

    >>> full_name("seed"), full_name("rings"), full_name("grid.t"), full_name("cheese")
    ('seed', 'sampling.rings', 'grid.t', None)
    """
    if word in Config.model_fields:
        return word
    for name, section in sections(Config).items():
        for key in section.model_fields:
            dotted = f"{name}.{key}"
            if word in (key, dotted):
                return dotted
    return None


def _known_key(typed: str, schema: type[Section], label: str) -> str:
    """The key of `schema` that a typed key spells. An error calls the typed key `label`."""
    first_word, _, _ = typed.strip().partition("_")
    if first_word == "γ":
        raise UserError(f"{label}: the paper's γ is (1 − Γ)/Γ; write gamma or Γ, and give Γ")
    key = values.name(typed)
    if key not in schema.model_fields:
        raise UserError(f"{label}: unknown key; {_advice(key, schema)}")
    return key


def _listed_keys(schema: type[Section]) -> str:
    return ", ".join(schema.model_fields)


def _advice(key: str, schema: type[Section]) -> str:
    """Say what may have been meant by a key that `schema` does not have."""
    if key.isdigit():
        return "if this follows a decimal comma, use a decimal point"
    key = _USUAL_NAMES.get(key, key)
    places = _places_of(key)
    if places and key not in schema.model_fields:
        return f"{key} belongs {' or '.join(places)}"
    nearest = difflib.get_close_matches(key, schema.model_fields, n=1)
    if nearest:
        return f"did you mean {nearest[0]}?"
    advice = f"the keys here are {_listed_keys(schema)}"
    if schema is Config:
        advice += f"; if it only holds anchors, name it x-{key}"
    return advice


def _places_of(key: str) -> list[str]:
    """The places in a config that have a key of this name, in words."""
    places = []
    for name, section in sections(Config).items():
        if key in section.model_fields:
            places.append(f"under {name}")
    if key in Config.model_fields:
        places.append("at the top level")
    return places
