"""Combine files and overrides into a checked config."""

import re
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from scca.config import document, keys, observables, user_code, values
from scca.config.schema import Config
from scca.model.arguments import PAIRS, side_names
from scca.support.errors import UserError
from scca.support.messages import say_once

# An override of these keys is not parsed.
_FREE_TEXT_KEY = re.compile(r"title|output|cluster\.scheduler_file|observables\.[^.]+\.function")


def load(*files: Path, overrides: Sequence[str] = (), start: Path = Path()) -> Config:
    """Read the files, each on top of the one before, then overrides such as `grid.t=[8, 16]`.

    The file of a user's function is looked for beside them, and then in the folder `start`.
    """
    tree: dict[str, Any] = {}
    origins: keys.Origins = {}
    source = ""  # what is being read, for an error
    try:
        for file in files:
            source = str(file)
            _apply_file(file, tree, origins, one_of_several=len(files) > 1)
        for override in overrides:
            source = f"--config {override}"
            _apply_override(override, tree, origins)
        source = " + ".join(map(str, files))
        config = _validated(tree, origins)
        return with_functions(config, files, start, origins)
    except UserError as error:
        raise UserError(f"{source}: {error}") from None


def from_mapping(mapping: Mapping[str, Any], source: str) -> Config:
    """Read a config that is already in Python. `source` names it in an error.

    It reads no file, so its observables lack their code until `with_functions` adds that.
    """
    try:
        tree = keys.canonical(document.from_python(mapping), origins={})
        config = _validated(tree, origins={})
    except UserError as error:
        raise UserError(f"{source}: {error}") from None
    _warn_of_tuples(mapping)
    return config


def with_functions(
    config: Config, files: Sequence[Path], start: Path, origins: keys.Origins
) -> Config:
    """Read and check the function of each observable, without running it.

    Its file may lie beside the config file that names it, beside any other of the config's `files`
    from the last to the first, or in the folder `start`.
    """
    codes = {}
    for name, observable in config.observables.items():
        path = (keys.OBSERVABLES, name, "function")
        own_file = origins.get(path, keys.Origin()).file
        folders = [Path(file).parent for file in (own_file, *reversed(files)) if file]
        try:
            codes[name] = user_code.read(
                observable.function, [*folders, start], observable.parameters, config.points, start
            )
        except UserError as error:
            raise UserError(f"{keys.error_prefix(path, origins)}{error}") from None
    return config.with_code(codes) if codes else config


def _warn_of_tuples(mapping: Mapping[str, Any]) -> None:
    """Warn of an axis that is a tuple of two, which the Python functions read as one pair."""
    grid = next(section for key, section in mapping.items() if values.name(key) == "grid")
    for key, axis in grid.items():
        name = values.name(key)
        if name in PAIRS and isinstance(axis, tuple) and len(axis) == 2:
            first, second = side_names(name)
            warnings.warn(
                f"grid.{name} = {axis} is two points, though in simulate() it would be one pair. "
                f"For the pair, write {first} and {second}; for two points, a list",
                stacklevel=4,  # the line that has called the caller of `from_mapping`
            )


def _apply_file(
    file: Path, tree: dict[str, Any], origins: keys.Origins, *, one_of_several: bool
) -> None:
    """Lay the keys of a file over the tree, and note where they were typed."""
    new_origins: keys.Origins = {}
    update = keys.canonical(document.read(file), new_origins)
    _merge(tree, update)
    for path, origin in new_origins.items():
        origins[path] = replace(origin, file=file) if one_of_several else origin


def _apply_override(text: str, tree: dict[str, Any], origins: keys.Origins) -> None:
    """Change the one value of the tree that an override such as `grid.t=[8, 16]` names."""
    dotted, equals, typed_value = text.partition("=")
    if not equals:
        raise UserError("write an override as key=value, such as sampling.rings=1e6")
    is_free_text = _FREE_TEXT_KEY.fullmatch(dotted.strip().lower())
    value = typed_value if is_free_text else document.parse(typed_value)
    if value is None and _is_section(values.name(dotted)):
        say_once(f"warning: --config {text} has no value, so it changes nothing")

    # A path may go on into a range or a budget, as `grid.t.stop` does. Its other entries stay.
    path = dotted.split(".")
    if len(path) == _key_depth(path) + 1:
        entry = path.pop()
        value = _with_entry(_value_at(tree, path), entry, value)

    for key in reversed(path):
        value = {key: value}
    new_origins: keys.Origins = {}
    update = keys.canonical(value, new_origins)
    _merge(tree, update)
    origins |= dict.fromkeys(new_origins, keys.Origin(is_override=True))


def _is_section(key: str) -> bool:
    """Whether a key at the top level holds further keys."""
    return key in keys.sections(Config)


def _key_depth(path: list[str]) -> int:
    """How many names at the start of an override's path make one key."""
    names = [values.name(name) for name in path]
    if names[0] == keys.OBSERVABLES:
        return 4 if names[2:3] == [keys.PARAMETERS] else 3
    return 2 if _is_section(names[0]) else 1


def _value_at(tree: dict[str, Any], path: list[str]) -> Any:
    """The value that a key has so far, or None."""
    names = [values.name(name) for name in path]
    if names[0] == keys.OBSERVABLES:
        names[1::2] = path[1::2]  # an observable and a parameter keep their letter case
    value: Any = tree
    for name in names:
        value = value.get(name) if isinstance(value, dict) else None
    return value


def _with_entry(old: Any, entry: str, value: Any) -> dict[str, Any]:
    """A range or a budget with one entry set. Any other old value is replaced whole."""
    kept = old if isinstance(old, dict) else {}
    others = {key: item for key, item in kept.items() if values.name(key) != values.name(entry)}
    return others | {entry: value}


def _merge(tree: dict[str, Any], update: dict[str, Any]) -> None:
    """Lay `update` over the tree. Sections merge key by key, but a range is replaced whole."""
    for key, value in update.items():
        if _is_section(key):
            tree[key] = tree.get(key, {}) | value
        elif key == keys.OBSERVABLES:
            earlier = tree.setdefault(key, {})
            for name, later in value.items():
                earlier[name] = _merged_observable(earlier.get(name, {}), later)
            observables.check_names(list(earlier))
        else:
            tree[key] = value


def _merged_observable(earlier: dict[str, Any], later: dict[str, Any]) -> dict[str, Any]:
    """Lay the keys of an observable over earlier ones. Null undoes an earlier parameter."""
    old = earlier.get(keys.PARAMETERS)
    new = later.get(keys.PARAMETERS)
    if not (isinstance(old, dict) and isinstance(new, dict)):
        return earlier | later
    undone = [name for name in old if name in new and new[name] is None]
    parameters = {name: value for name, value in (old | new).items() if name not in undone}
    return earlier | later | {keys.PARAMETERS: parameters}


def _validated(tree: dict[str, Any], origins: keys.Origins) -> Config:
    """Check a tree against the schema. Of several faults, only the first is reported."""
    try:
        config = Config.model_validate(tree)
    except ValidationError as errors:
        first = errors.errors()[0]
        path = tuple(map(str, first["loc"]))
        cause = "this key is missing" if first["type"] == "missing" else first["ctx"]["error"]
        raise UserError(f"{keys.error_prefix(path, origins)}{cause}") from None
    _warn_of_idle_sections(tree, config)
    return config


def _warn_of_idle_sections(tree: dict[str, Any], config: Config) -> None:
    """Warn of each section that was typed but does nothing, unless the user has switched it off."""
    typed_sections = keys.sections(Config).keys() & tree.keys()
    for name in typed_sections:
        is_enabled = getattr(getattr(config, name), "enabled", True)
        if not is_enabled and "enabled" not in tree[name]:
            say_once(f"warning: the section {name} has no effect without `enabled: true`")
    if config.sampling.enabled:
        return
    if tree.get("rare") and "enabled" not in tree["rare"]:
        say_once("warning: the section rare has no effect, since sampling.enabled is false")
    if config.histories.enabled:
        say_once("warning: the section histories has no effect, since sampling.enabled is false")
