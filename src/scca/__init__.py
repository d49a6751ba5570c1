"""Current fluctuations of the stochastic charged cellular automaton.

The public interface is `simulate`, `theory` and `exact`. Each loads on first use, so that
the workflow's many short processes import only what they need.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from scca import exact, theory
    from scca.simulation import simulate

__version__ = "0.1.0"
__all__ = ["exact", "simulate", "theory"]


def __getattr__(name: str) -> Any:
    if name == "simulate":
        return import_module("scca.simulation").simulate
    if name in __all__:
        return import_module(f"scca.{name}")
    raise AttributeError(f"module 'scca' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
