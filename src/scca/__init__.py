"""Current fluctuations of the stochastic charged cellular automaton.

The public interface is `simulate`, `theory`, `exact` and `SNAKEFILE`.
"""

from typing import TYPE_CHECKING

from scca.support.bundled import SNAKEFILE
from scca.support.lazy import exports

if TYPE_CHECKING:
    from scca import exact, theory
    from scca.api import simulate

__version__ = "0.2.0"
__all__ = ["SNAKEFILE", "exact", "simulate", "theory"]
__getattr__ = exports(__name__, __all__, functions="api", modules={"exact", "theory"})
