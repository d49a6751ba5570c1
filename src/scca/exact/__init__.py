"""Exact finite-time statistics, from the vacancy-dressed Fredholm determinant.

`rho` and `b` may be `(left, right)` pairs. With `gamma=(plus, minus)`, a transfer matrix gives the
current at small t. `six_vertex` holds the undressed results.
"""

from typing import TYPE_CHECKING

from scca.support.lazy import exports

if TYPE_CHECKING:
    from scca.exact import six_vertex
    from scca.exact.api import correlation, cumulants, log_pmf, pmf, profile, scgf, variance

__all__ = [
    "correlation",
    "cumulants",
    "log_pmf",
    "pmf",
    "profile",
    "scgf",
    "six_vertex",
    "variance",
]
__getattr__ = exports(__name__, dict.fromkeys(__all__, "api") | {"six_vertex": "six_vertex"})


def __dir__() -> list[str]:
    return __all__
