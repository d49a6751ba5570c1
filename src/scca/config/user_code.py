"""Find a user's function, and check it by its syntax tree. None of its code runs here."""

import ast
import difflib
import os
from collections.abc import Collection, Sequence
from importlib.util import decode_source
from pathlib import Path

from scca.config import values
from scca.config.observables import SUPPLIED
from scca.functions import imports
from scca.functions.code import Code
from scca.model.arguments import PAIRS, side_names
from scca.model.grid import Grid
from scca.support.errors import UserError
from scca.support.messages import listed


def read(
    place: str, folders: Sequence[Path], parameters: Collection[str], grid: Grid, start: Path
) -> Code:
    """Read a function such as `mine.py:f`, from the first of some folders that has the file.

    It is to run in the folder `start`.
    """
    file, _, name = place.rpartition(":")
    path = _find(file, folders)
    source, tree = _parse(path)
    definition = _definition(tree, name, path)
    arguments = _arguments(name, definition.args, parameters, grid)
    _require_swept_axes(name, arguments, grid)
    _require_unusual_axes(name, _visible(arguments, definition), grid)
    if "samples" not in arguments:
        raise UserError(f"{name} must take `samples`, and return that many samples")
    working_folder = os.path.abspath(start)
    found = imports.find(path, source, tree, working_folder)
    return Code(name=name, arguments=list(arguments), start=working_folder, **found._asdict())


def _find(file: str, folders: Sequence[Path]) -> Path:
    expanded = values.path(file)
    candidates = dict.fromkeys(os.path.abspath(folder / expanded) for folder in folders)
    for candidate in candidates:
        if os.path.isfile(candidate):
            return Path(candidate)
    raise UserError(f"there is no file {' or '.join(candidates)}")


def _parse(path: Path) -> tuple[str, ast.Module]:
    """Return the text of a Python file and its syntax tree."""
    try:
        source = decode_source(path.read_bytes())
        tree = ast.parse(source, path)
        compile(source, path, "exec", dont_inherit=True)  # some faults show only at this step
    except OSError as error:
        raise UserError(f"cannot read {path}: {error.strerror}") from None
    except SyntaxError as error:
        where = f"{path}, line {error.lineno}," if error.lineno else path
        line = f"\n    {error.text.strip()}" if error.text else ""
        raise UserError(f"{where} has a syntax error: {error.msg}{line}") from None
    except (RecursionError, MemoryError):
        raise UserError(f"{path} has an expression that is too long for Python") from None
    except ValueError as error:
        raise UserError(f"{path} is not Python code in UTF-8: {error}") from None
    return source, tree


def _definition(tree: ast.Module, name: str, path: Path) -> ast.FunctionDef:
    """The last `def` of a name at the top level of a file, or the one that it decorates."""
    functions = {}
    for node in tree.body:
        match node:
            case ast.FunctionDef():
                functions[node.name] = node
            case ast.Assign([ast.Name(new)], ast.Call(_, [ast.Name(old)], [])) if old in functions:
                functions[new] = functions[old]
    if name in functions:
        return functions[name]
    if nearest := difflib.get_close_matches(name, functions, n=1):
        advice = f"did you mean {nearest[0]}?"
    else:
        advice = f"it needs a `def {name}(…):` at its top level, outside any `if`"
    raise UserError(f"{path} defines no function {name}; {advice}")


def _arguments(
    name: str, signature: ast.arguments, parameters: Collection[str], grid: Grid
) -> tuple[str, ...]:
    """The arguments to pass to a function, unless it needs others or lacks a parameter."""
    if signature.posonlyargs:
        raise UserError(f"{name} gets its arguments by name, so remove the / from its definition")
    positional = [argument.arg for argument in signature.args]
    required = positional[: len(positional) - len(signature.defaults)]
    taken = list(positional)
    for argument, default in zip(signature.kwonlyargs, signature.kw_defaults, strict=True):
        taken.append(argument.arg)
        if default is None:
            required.append(argument.arg)

    withheld = () if grid.has_state else (*PAIRS, "quenched")
    if lacking := [argument for argument in required if argument in withheld]:
        raise UserError(f"{name} needs {listed(lacking)}, but the grid has only t")
    supplied = [argument for argument in SUPPLIED if argument not in withheld]
    offered = (*supplied, *parameters)
    if unknown := [argument for argument in required if argument not in offered]:
        raise UserError(
            f"{name} needs {listed(unknown)}, which scca cannot supply. It supplies "
            f"{listed(supplied)}; give anything else under `parameters`"
        )
    if signature.kwarg:
        return offered
    if unused := [parameter for parameter in parameters if parameter not in taken]:
        raise UserError(f"`parameters` has {listed(unused)}, which {name} does not take")
    return tuple(argument for argument in offered if argument in taken)


def _require_swept_axes(name: str, arguments: Collection[str], grid: Grid) -> None:
    """Refuse a function that could not tell the points of the grid apart."""
    pair_of_side = {side: pair for pair in PAIRS for side in side_names(pair)}
    for axis, axis_values in grid.axes.items():
        argument = pair_of_side.get(axis, axis)
        if len(set(axis_values)) > 1 and argument not in arguments:
            raise UserError(
                f"grid.{axis} has several values, but {name} does not take `{argument}`, "
                "so it would do the same at each"
            )


def _visible(arguments: Collection[str], definition: ast.FunctionDef) -> set[str]:
    """Those arguments that a function can see, and does not drop into an unused `**others`."""
    signature = definition.args
    used_names = {node.id for node in ast.walk(definition) if isinstance(node, ast.Name)}
    if signature.kwarg and signature.kwarg.arg in used_names:
        return set(arguments)
    return {argument.arg for argument in (*signature.args, *signature.kwonlyargs)}


def _require_unusual_axes(name: str, arguments: Collection[str], grid: Grid) -> None:
    """Refuse a function whose results would be labelled with a state that it has not seen.

    One plain value of `gamma`, `rho` or `b` may be a placeholder, since a grid needs all or none.
    """
    unusual = {}
    if set(grid.axes.get("quenched", ())) - {"none"}:
        unusual["quenched"] = "a quenched state"
    for pair in PAIRS:
        first, second = side_names(pair)
        if grid.axes.get(first) != grid.axes.get(second):
            unusual[pair] = f"{first} ≠ {second}"
    for argument, state in unusual.items():
        if argument not in arguments:
            raise UserError(
                f"the grid has {state}, but {name} does not take `{argument}`, "
                "so its results would be labelled with a state that it has not seen"
            )
