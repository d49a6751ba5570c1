"""A sweep in a folder that cannot be written. If it is finished, a run has nothing to write."""

import json
from pathlib import Path
from typing import Any

from scca.config import from_mapping
from scca.output import receipts
from scca.store import layout
from scca.support.errors import UserError
from scca.support.messages import listed, say
from scca.sweep.plan import Plan


def require_finished(plan: Plan, obstacle: str) -> None:
    """Refuse an output that does not hold the plan's results. `obstacle` says why none can be made.

    Results of another version of scca or of its libraries will do, with a warning.
    """
    output = Path(plan.config.output)
    made = _attributes(output / layout.DATASET)
    if not made or made.get("partial"):
        raise UserError(obstacle)
    if changed := _changed_keys(plan, made):
        raise UserError(
            f"the results in {output} were made with another {listed(changed)}, "
            f"and cannot be made again there: {obstacle}"
        )
    found = {step: receipts.read(output, layout.receipt(step)) for step in plan.steps}
    if found["label"] and (fault := receipts.fault(output, found["label"])):
        raise UserError(f"{fault}, and cannot be made again: {obstacle}")
    if any(found[step].get("digest") != digest for step, digest in plan.steps.items()):
        say(
            f"warning: {output} cannot be written, so its results stay as scca "
            f"{made['scca_version']} left them. To redo the analysis, run on a copy"
        )


def _attributes(dataset: Path) -> dict[str, Any]:
    """The attributes of a dataset of scca's, or none if there is no such dataset."""
    try:
        attributes = json.loads((dataset / "zarr.json").read_bytes())["attributes"]
    except (OSError, ValueError, LookupError):
        return {}
    return attributes if "config" in attributes else {}


def _changed_keys(plan: Plan, made: dict[str, Any]) -> list[str]:
    """The top-level keys in which the plan's config differs from the one that made a dataset."""
    without = ("output", "cluster")
    then = from_mapping(json.loads(made["config"]), layout.DATASET).resolved(without=without)
    now = plan.config.resolved(without=without)
    return [f"`{key}`" for key in now if now[key] != then[key]]
