"""What a run writes down for the jobs that it submits.

They must not plan afresh: the config file and the source may be edited while they queue.
"""

import json
import os
from pathlib import Path

from scca.config import Config, load
from scca.store import layout
from scca.support import files
from scca.sweep import software
from scca.sweep.plan import Plan

_OUTPUT_VARIABLE = "SCCA_OUTPUT"


def write(plan: Plan) -> None:
    """Write a plan down in its output folder."""
    output = Path(plan.config.output)
    files.write_text(output / layout.CONFIG, json.dumps(plan.config.resolved()))
    files.write_text(output / layout.SOFTWARE, json.dumps(plan.software))
    os.environ[_OUTPUT_VARIABLE] = str(output)


def plan(output: Path) -> Plan:
    """The plan of the run that is using `output`."""
    digests = json.loads((output / layout.SOFTWARE).read_bytes())
    return Plan(load(output / layout.CONFIG), software.Digests(*digests))


def submitting_config() -> Config:
    """The config of the run that submitted this job, where scca is the whole workflow."""
    return load(Path(os.environ[_OUTPUT_VARIABLE]) / layout.CONFIG)
