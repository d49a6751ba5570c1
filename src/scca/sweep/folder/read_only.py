"""A sweep in a folder that cannot be written. If it is finished, a run has nothing to write."""

import json
from pathlib import Path
from typing import Any

from scca.config import Config, from_mapping
from scca.functions.code import FIRST_VARIANT
from scca.output import receipts
from scca.store import layout
from scca.support.errors import UserError
from scca.support.messages import listed, say
from scca.sweep.plan.jobs import Plan


def require_finished(plan: Plan, obstacle: str) -> None:
    """Refuse an output that does not hold the plan's results. `obstacle` says why none can be made.

    Results of another version of scca or of its libraries will do, with a warning.
    """
    output = Path(plan.config.output)
    attributes = _attributes(output / layout.DATASET)
    if not attributes or attributes.get("partial"):
        raise UserError(obstacle)
    if changed := _changed_keys(plan, attributes):
        raise UserError(
            f"the results in {output} were made with another {listed(changed)}, "
            f"and cannot be made again there: {obstacle}"
        )
    labelled = receipts.read(output, layout.receipt("label"))
    damage = receipts.fault(output, labelled) if labelled else None
    if damage:
        raise UserError(f"{damage}, and cannot be made again: {obstacle}")
    if not all(map(plan.has_receipt, plan.step_jobs)):
        say(
            f"warning: {output} cannot be written, so its results stay as scca "
            f"{attributes['scca_version']} left them. To redo the analysis, run on a copy"
        )


def _attributes(dataset: Path) -> dict[str, Any]:
    """The attributes of a dataset of scca's, or none if there is no such dataset."""
    try:
        attributes = json.loads((dataset / "zarr.json").read_bytes())["attributes"]
    except (OSError, ValueError, LookupError):
        return {}
    return attributes if "config" in attributes else {}


def _changed_keys(plan: Plan, attributes: dict[str, Any]) -> list[str]:
    """The top-level keys in which the plan's config differs from the one that made a dataset."""
    recorded = _compared_keys(from_mapping(json.loads(attributes["config"]), layout.DATASET))
    planned = _compared_keys(plan.config)
    changed = [f"`{key}`" for key in planned | recorded if planned.get(key) != recorded.get(key)]
    for name, observable in plan.config.observables.items():
        made_by = _attributes(Path(plan.config.output, layout.observable(name)))
        if not changed and made_by.get("source_digest") != observable.code.digest:
            changed.append(f"code of {observable.function}")
        if not changed and made_by.get("variant", FIRST_VARIANT) != observable.code.variant:
            changed.append(f"file that {observable.function} reads")
    return changed


def _compared_keys(config: Config) -> dict[str, Any]:
    """The keys that decide the results. It does not matter where a function's file lies."""
    keys = config.resolved(without=("output", "cluster"))
    for observable in keys.get("observables", {}).values():
        _, _, observable["function"] = observable["function"].rpartition(":")
    return keys
