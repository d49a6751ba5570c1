"""Combine files and overrides into a checked config."""

import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from scca.config import document, keys, values
from scca.config.schema import Config
from scca.model.arguments import PAIRS
from scca.support.errors import UserError
from scca.support.messages import say_once


def load(*files: Path, overrides: Sequence[str] = ()) -> Config:
    """Read the files, each on top of the one before, then overrides such as `grid.t=[8, 16]`."""
    tree: dict[str, Any] = {}
    lines: keys.Lines = {}
    source = ""
    try:
        for file in files:
            source = str(file)
            typed: keys.Lines = {}
            _merge(tree, keys.canonical(document.read(file), typed))
            lines |= typed if len(files) == 1 else _naming_the_file(typed, file)
        for override in overrides:
            source = f"--config {override}"
            _apply_override(override, tree, lines)
        source = " + ".join(map(str, files))
        return _validated(tree, lines)
    except UserError as error:
        raise UserError(f"{source}: {error}") from None


def from_mapping(mapping: Mapping[str, Any], source: str) -> Config:
    """Read a config that is already in Python. `source` names it in an error."""
    try:
        config = _validated(keys.canonical(document.from_python(mapping), {}), {})
    except UserError as error:
        raise UserError(f"{source}: {error}") from None
    grid = next(section for key, section in mapping.items() if values.name(key) == "grid")
    for key, axis in grid.items():
        name = values.name(key)
        if name in PAIRS and isinstance(axis, tuple) and len(axis) == 2:
            first, second = (f"{name}_{end}" for end in PAIRS[name])
            warnings.warn(
                f"grid.{name} = {axis} is two points, though in simulate() it would be one pair. "
                f"For the pair, write {first} and {second}; for two points, a list",
                stacklevel=3,
            )
    return config


def _naming_the_file(lines: keys.Lines, file: Path) -> keys.Lines:
    """Say in which of several files each key was typed."""
    return {
        path: f"{line.removesuffix(')')} of {file})" if line else f" (in {file})"
        for path, line in lines.items()
    }


def _apply_override(text: str, tree: dict[str, Any], lines: keys.Lines) -> None:
    """Change the one value of the tree that an override such as `grid.t=[8, 16]` names."""
    dotted, equals, raw = text.partition("=")
    if not equals:
        raise UserError("write an override as key=value, such as sampling.rings=1e6")
    free_text = dotted.strip().lower().endswith(("title", "output", "scheduler_file"))
    value = raw if free_text else document.parse(raw)
    path = dotted.split(".")
    if value is None and values.name(dotted) in keys.sections(Config):
        say_once(f"warning: --config {text} has no value, so it changes nothing")

    # A path may go on into a range or a budget, as `grid.t.stop` does. Its other entries stay.
    key_depth = 2 if values.name(path[0]) in keys.sections(Config) else 1
    if len(path) == key_depth + 1:
        entry = path.pop()
        value = _with_entry(_value_at(tree, path), entry, value)

    for key in reversed(path):
        value = {key: value}
    typed: keys.Lines = {}
    _merge(tree, keys.canonical(value, typed))
    lines |= dict.fromkeys(typed, " (from --config)")


def _value_at(tree: dict[str, Any], path: list[str]) -> Any:
    """The value that a key has so far, or None."""
    *sections, key = map(values.name, path)
    for section in sections:
        tree = tree.get(section, {})
    return tree.get(key)


def _with_entry(old: Any, entry: str, value: Any) -> dict[str, Any]:
    """A range or a budget with one entry set. Any other old value is replaced whole."""
    kept = old if isinstance(old, dict) else {}
    others = {key: item for key, item in kept.items() if values.name(key) != values.name(entry)}
    return others | {entry: value}


def _merge(tree: dict[str, Any], update: dict[str, Any]) -> None:
    """Sections merge key by key. A range is one value, and is replaced whole."""
    for key, value in update.items():
        tree[key] = tree.get(key, {}) | value if key in keys.sections(Config) else value


def _validated(tree: dict[str, Any], lines: keys.Lines) -> Config:
    try:
        config = Config.model_validate(tree)
    except ValidationError as errors:
        first = errors.errors()[0]
        path = tuple(map(str, first["loc"]))
        cause = "this key is missing" if first["type"] == "missing" else first["ctx"]["error"]
        label = f"{'.'.join(path)}{lines.get(path, '')}: " if path else ""
        raise UserError(f"{label}{cause}") from None
    for name in keys.sections(Config).keys() & tree.keys():
        if "enabled" not in tree[name] and not getattr(getattr(config, name), "enabled", True):
            say_once(f"warning: the section {name} has no effect without `enabled: true`")
    if tree.get("rare") and "enabled" not in tree["rare"] and not config.sampling.enabled:
        say_once("warning: the section rare has no effect, since sampling.enabled is false")
    if config.histories.enabled and not config.sampling.enabled:
        say_once("warning: the section histories has no effect, since sampling.enabled is false")
    return config
