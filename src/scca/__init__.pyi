from . import exact as exact
from . import plot as plot
from . import theory as theory
from .api import histories as histories
from .api import simulate as simulate
from .commands.from_python import run as run
from .engine.evolve import evolve as evolve
from .engine.initial_state import initial_state as initial_state
from .extrapolation import extrapolate as extrapolate
from .stats.labelled import jackknife as jackknife
from .support.bundled import SNAKEFILE as SNAKEFILE

__version__: str
