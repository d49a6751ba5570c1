"""Current fluctuations of the stochastic charged cellular automaton.

`run` does a sweep, `simulate` one point, and `histories` all the times of each sample. `evolve`
runs any configuration, such as one from `initial_state`. `exact` and `theory` predict, `jackknife`
gives the error of any observable, and `plot` draws. `SNAKEFILE` is the workflow.
"""

from typing import TYPE_CHECKING

from scca.support.bundled import SNAKEFILE
from scca.support.lazy import exports

if TYPE_CHECKING:
    from scca import exact, plot, theory
    from scca.api import histories, simulate
    from scca.commands.from_python import run
    from scca.engine.evolve import evolve
    from scca.engine.initial_state import initial_state
    from scca.stats.labelled import jackknife

__version__ = "0.3.0"
__all__ = [
    "SNAKEFILE",
    "evolve",
    "exact",
    "histories",
    "initial_state",
    "jackknife",
    "plot",
    "run",
    "simulate",
    "theory",
]
_HOMES = {
    "evolve": "engine.evolve",
    "exact": "exact",
    "histories": "api",
    "initial_state": "engine.initial_state",
    "jackknife": "stats.labelled",
    "plot": "plot",
    "run": "commands.from_python",
    "simulate": "api",
    "theory": "theory",
}
__getattr__ = exports(__name__, _HOMES)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
