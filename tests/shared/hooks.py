"""Stand-ins for a kernel, a clock or a queue's command, in every process of a run.

A *hook* is code that runs in the namespace of a module, as soon as that module is imported.
"""

import ast
import builtins
import importlib
import json
import os
import shutil
import symtable
import textwrap

# Python runs this at its start, if its folder is on PYTHONPATH.
_SITECUSTOMIZE = """
import importlib.util, json, pathlib, sys

HOOKS = json.loads(pathlib.Path(__file__).with_name("hooks.json").read_text())
exec(HOOKS.pop("", ""), {})


class AfterImport:
    def find_spec(self, name, path, target=None):
        if name not in HOOKS:
            return None
        code = HOOKS.pop(name)
        spec = importlib.util.find_spec(name)
        load = spec.loader.exec_module

        def exec_module(module):
            load(module)
            exec(code, vars(module))

        spec.loader.exec_module = exec_module
        return spec


sys.meta_path.insert(0, AfterImport())
"""


SHORT_TASKS = {
    "scca.cluster.feeder": "_LEAST_TASK_SECONDS = _SECONDS_FOR_A_CORE = 0.002",
    # A fixed cost, so that a faster kernel leaves the tests as many tasks and jobs.
    "scca.measurements.vectors": """
        def ring_seconds(point, length):
            return 1e-9 * length * (0.5 + 0.0023 * point.t)
    """,
}


class MissingTarget(Exception):
    """A hook names something that its module does not have, so it would not do its job."""


def after_import(folder, environment, hooks):
    """Make the processes that get `environment` run some hooks, given by the names of modules.

    The hook of the name "" runs when Python starts. One whose target is gone raises MissingTarget.
    """
    code = {module: textwrap.dedent(text) for module, text in hooks.items()}
    for module, text in code.items():
        _require_targets(module, text)
    (folder / "hooks").mkdir(parents=True, exist_ok=True)
    (folder / "hooks/sitecustomize.py").write_text(_SITECUSTOMIZE)
    (folder / "hooks/hooks.json").write_text(json.dumps(code))
    environment["PYTHONPATH"] = str(folder / "hooks")


def _require_targets(module, code):
    """Check, without running a hook, that its module has all that the hook uses or replaces."""
    try:
        namespace = dict(vars(importlib.import_module(module))) if module else {}
    except ModuleNotFoundError as error:
        raise MissingTarget(f"there is no module {module}") from error

    statements = []
    for statement in ast.parse(code).body:
        if isinstance(statement, ast.Import | ast.ImportFrom):
            exec(ast.unparse(statement), namespace)
        else:
            statements.append(statement)

    missing = _foreign_names(statements) - namespace.keys() - vars(builtins).keys()
    if missing:
        raise MissingTarget(f"{module} has no {', '.join(sorted(missing))}")
    for attribute in _assigned_attributes(statements):
        try:
            eval(attribute, namespace)
        except AttributeError as error:
            raise MissingTarget(f"{module} has no {attribute}") from error


def _foreign_names(statements):
    """The names that a hook expects its module to have.

    These are the names that it uses before it has defined them, and those that it defines and
    never uses: such a definition can only be meant to replace one of the module's.
    """
    foreign = set()
    defined = set()
    unused = set()
    for statement in statements:
        scope = symtable.symtable(ast.unparse(statement), "hook", "exec")
        used = _globals_used(scope)
        foreign |= used - defined
        unused -= used
        assigned = {symbol.get_name() for symbol in scope.get_symbols() if symbol.is_assigned()}
        defined |= assigned
        unused |= assigned
    return foreign | unused


def _globals_used(scope):
    """The global names that are read in a scope, or in the functions and classes inside it."""
    read = [symbol for symbol in scope.get_symbols() if symbol.is_referenced()]
    names = {symbol.get_name() for symbol in read if symbol.is_global()}
    for inner in scope.get_children():
        names |= _globals_used(inner)
    return names


def _assigned_attributes(statements):
    """Yield the text of each attribute that a hook replaces, such as "Lock.__init__"."""
    for statement in statements:
        targets = statement.targets if isinstance(statement, ast.Assign) else []
        for target in targets:
            if isinstance(target, ast.Attribute):
                yield ast.unparse(target)


def slowed(seconds, hold=""):
    """The hook that makes each task sleep, and then wait while the file `hold` exists."""
    return {
        "scca.cluster.worker": f"""
            import os, time
            _compute = compute
            def compute(*arguments):
                time.sleep({seconds})
                while os.path.exists({str(hold)!r}):
                    time.sleep(0.1)
                return _compute(*arguments)
        """
    }


def commands(folder, environment, **scripts):
    """Put shell scripts first on the PATH. In them, $REAL is the command that they hide."""
    (folder / "bin").mkdir(parents=True, exist_ok=True)
    for name, script in scripts.items():
        real = shutil.which(name) or "false"
        text = f"#!/bin/bash\nREAL={real}\nHERE={folder}\n{textwrap.dedent(script)}\n"
        (folder / "bin" / name).write_text(text)
        (folder / "bin" / name).chmod(0o755)
    environment["PATH"] = f"{folder / 'bin'}{os.pathsep}{environment['PATH']}"
