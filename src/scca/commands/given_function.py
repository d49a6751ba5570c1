"""Make sure that a function which `scca.run` is given is the one that its file defines.

A sweep imports the file afresh. But the caller may have changed the function or its variables since
its own import, or the file may have been edited.
"""

import os
from collections.abc import Callable
from typing import Any

from scca.config import Config
from scca.functions import variables
from scca.functions.process import Process
from scca.functions.variables import Description, Variable
from scca.measurements.observables import user_trials
from scca.measurements.observables.observed import Observed
from scca.support.errors import Mistake, UserError
from scca.support.messages import listed


def require_as_in_file(function: Callable[..., Any], config: Config, name: str) -> None:
    """Refuse the function of an observable, if a fresh import would give another."""
    observable = config.observables[name]
    process = Process(observable.code)
    try:
        changed = _changed_variables(function, config, name, process)
    except Mistake as mistake:
        raise UserError(f"observable {name}: {observable.portable_function} {mistake}") from None
    finally:
        process.end()
    if changed:
        names = [f"`{one.name}` in {os.path.basename(one.file)}" for one in sorted(changed)]
        raise UserError(
            f"observable {name}: a sweep imports the function's file afresh, and would then have "
            f"another {listed(names)} than this program has. Set a value at the top level of its "
            "file, or give it under `parameters`. If you have edited a file, restart Python"
        )


def _changed_variables(
    function: Callable[..., Any], config: Config, name: str, process: Process
) -> list[Variable]:
    """The variables that make a function differ from the one in a fresh process."""
    code = config.observables[name].code
    given = variables.describe(function, code)
    files = {variable.file for variable in given}
    fresh = process.ask(variables.describe_fresh, files)
    changed = [variable for variable in given if given[variable] != fresh.get(variable)]
    if not changed:
        return []

    # A cache that the function fills itself may differ, as may the inside of a library's object.
    channel, samples = Observed(config, name).caller.witness_call
    try:
        _, fresh_result = process.ask(user_trials.witness, channel, samples)
    except Mistake:  # as when it lacks one of those variables
        return changed
    after_call = process.ask(variables.describe_fresh, files)
    set_by_caller = [
        variable
        for variable in changed
        if _plain(given, variable) != _plain(fresh, variable) == _plain(after_call, variable)
    ]
    if set_by_caller:
        return set_by_caller
    has_same_result = user_trials.witness_of(function, code, channel, samples) == fresh_result
    return [] if has_same_result else changed


def _plain(description: Description, variable: Variable) -> str | None:
    """The digest of the plain data and the code in a variable, or None if it does not exist."""
    return description[variable].plain if variable in description else None
