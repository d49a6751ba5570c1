"""Stand-ins for a kernel, a clock or a queue's command, in every process of a run."""

import json
import os
import shutil
import textwrap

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


def after_import(folder, environment, hooks):
    """Run code in modules as soon as they are imported, and that of "" when Python starts."""
    (folder / "hooks").mkdir(parents=True, exist_ok=True)
    (folder / "hooks/sitecustomize.py").write_text(_SITECUSTOMIZE)
    code = {module: textwrap.dedent(text) for module, text in hooks.items()}
    (folder / "hooks/hooks.json").write_text(json.dumps(code))
    environment["PYTHONPATH"] = str(folder / "hooks")


def slowed(seconds, hold=""):
    """The hook that makes each task sleep before it computes, and wait while the file `hold`
    exists. `seconds` may be an expression."""
    return {
        "scca.cluster.worker": f"""
            import os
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
