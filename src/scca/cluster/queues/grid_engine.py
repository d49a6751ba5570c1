"""Ask Grid Engine how its site has defined the resources and the parallel environments."""

import math
import re
from functools import cached_property

from scca.cluster.queues import commands
from scca.support.messages import say_once

# Grid Engine multiplies these limits by a job's slots even if they are no consumables. It gives
# the last two to each process, which comes to the same.
_LIMITS = ("h_vmem", "s_vmem", "h_data", "s_data", "h_rss", "s_rss")


class GridEngine:
    """The answers of `qconf`. Each question is asked once, and only if it is needed."""

    def __init__(self) -> None:
        self._slots_by_environment: dict[str, float] = {}

    def most_slots_together(self, environment: str) -> float:
        """The most slots of a job that a parallel environment is sure to keep on one node."""
        if environment not in self._slots_by_environment:
            self._slots_by_environment[environment] = _ask_allocation_rule(environment)
        return self._slots_by_environment[environment]

    def is_for_each_slot(self, resource: str) -> bool:
        """Whether a job's request for a resource is multiplied by its slots."""
        consumable = self._consumables.get(resource, "YES")
        return consumable == "YES" or (consumable == "NO" and resource in _LIMITS)

    @cached_property
    def _consumables(self) -> dict[str, str]:
        """The column `consumable` of the resources, such as YES, NO or JOB, by their two names."""
        try:
            table = commands.run(["qconf", "-sc"])
        except commands.CommandFailed as error:
            say_once(f"warning: memory is taken to be for each slot, as qconf -sc failed: {error}")
            return {}
        consumables = {}
        for row in table.splitlines():
            match row.split():
                case [name, shortcut, "MEMORY", _, _, consumable, *_]:
                    consumables[name] = consumables[shortcut] = consumable
        return consumables


def _ask_allocation_rule(environment: str) -> float:
    """The slots that the rule of a parallel environment keeps together."""
    try:
        definition = commands.run(["qconf", "-sp", environment])
    except commands.CommandFailed:  # the name is a pattern, or else qsub will refuse it too
        return math.inf
    if re.search(r"allocation_rule +\$(fill_up|round_robin)", definition):
        return 1
    for_each_node = re.search(r"allocation_rule +(\d+)", definition)
    return int(for_each_node[1]) if for_each_node else math.inf
