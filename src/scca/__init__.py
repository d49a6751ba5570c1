"""Current fluctuations of the stochastic charged cellular automaton.

`run` does a sweep, `simulate` one point, and `histories` all the times of each sample. `exact` and
`theory` predict, `jackknife` gives the error of any observable, and `plot` draws. `SNAKEFILE` is
the workflow.
"""

from typing import TYPE_CHECKING

from scca.support.bundled import SNAKEFILE
from scca.support.lazy import exports

if TYPE_CHECKING:
    from scca import exact, plot, theory
    from scca.api import histories, simulate
    from scca.commands.from_python import run
    from scca.stats.labelled import jackknife

__version__ = "0.3.0"
__all__ = ["SNAKEFILE", "exact", "histories", "jackknife", "plot", "run", "simulate", "theory"]
__getattr__ = exports(
    __name__,
    {"jackknife": "stats.labelled", "run": "commands.from_python"}
    | dict.fromkeys(["histories", "simulate"], "api")
    | {name: name for name in ("exact", "plot", "theory")},
)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
