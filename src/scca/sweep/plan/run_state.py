"""What a run writes down for the jobs that have processes of their own.

They must not plan afresh: the config file and the source may be edited while they queue.
"""

import json
from dataclasses import asdict
from pathlib import Path

from scca.config import from_mapping
from scca.functions.code import Code
from scca.pipeline.software import Digests
from scca.store import layout
from scca.support import files
from scca.sweep.plan.jobs import Cut, Plan


def write(plan: Plan, cut: Cut) -> None:
    """Write a plan and its cut into jobs down in the output folder."""
    config = plan.config
    # Of these keys, only the ones that the user has stated come before a site's settings.
    cluster = config.cluster.model_dump(exclude_unset=True, exclude_none=True)
    state = {
        "config": config.resolved() | {"cluster": cluster},
        "code": {name: asdict(observable.code) for name, observable in config.observables.items()},
        "software": plan.software,
        "cut": cut,
    }
    files.write_text(Path(config.output, layout.PLAN), json.dumps(state))


def read(output: Path) -> tuple[Plan, Cut]:
    """Read the plan and the cut of the run that is using `output`."""
    state = json.loads((output / layout.PLAN).read_bytes())
    config = from_mapping(state["config"], layout.PLAN)
    codes = {name: Code.from_json(fields) for name, fields in state["code"].items()}
    plan = Plan(config.with_code(codes), Digests(*state["software"]))
    return plan, Cut(state["cut"])
