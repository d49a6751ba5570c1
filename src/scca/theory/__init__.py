"""Long-time predictions. `six_vertex` holds the undressed asymptotics, and `kpz` universal laws.

Formulas for equilibrium are from Krajnik, Klobas, Bertini and Prosen, arXiv:2502.02509, with t in
full steps and the corrections that docs/model.md lists. docs/bipartite.md derives those
for junctions, and docs/kpz.md gives those for biased scattering.
"""

from typing import TYPE_CHECKING

from scca.support.lazy import exports

if TYPE_CHECKING:
    from scca.theory import kpz, six_vertex
    from scca.theory.api import centre, cumulants, p_typ, rate_function, scgf, transitions, variance

__all__ = [
    "centre",
    "cumulants",
    "kpz",
    "p_typ",
    "rate_function",
    "scgf",
    "six_vertex",
    "transitions",
    "variance",
]
__getattr__ = exports(
    __name__, dict.fromkeys(__all__, "api") | {"kpz": "kpz", "six_vertex": "six_vertex"}
)


def __dir__() -> list[str]:
    return __all__
