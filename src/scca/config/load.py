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
            _merge(tree, keys.canonical(document.read(file), lines))
        for override in overrides:
            source = f"--config {override}"
            typed: keys.Lines = {}
            _merge(tree, keys.canonical(_override(override), typed))
            lines |= dict.fromkeys(typed, " (from --config)")
        source = str(files[-1])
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


def _override(text: str) -> dict[str, Any]:
    path, equals, raw = text.partition("=")
    if not equals:
        raise UserError("write an override as key=value, such as sampling.rings=1e6")
    free_text = path.strip().lower().endswith(("title", "output", "scheduler_file"))
    tree: Any = raw if free_text else document.parse(raw)
    for key in reversed(path.split(".")):
        tree = {key: tree}
    return tree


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
