"""Long-time predictions in equilibrium. `six_vertex` holds the undressed asymptotics.

Formulas are from Krajnik, Klobas, Bertini and Prosen, arXiv:2502.02509, with t in full steps
and with the corrections that docs/conventions.md lists.
"""

from scca.theory import six_vertex
from scca.theory.large import rate_function, scgf
from scca.theory.typical import cumulants, p_typ, variance

__all__ = ["cumulants", "p_typ", "rate_function", "scgf", "six_vertex", "variance"]


def __dir__() -> list[str]:
    return __all__
