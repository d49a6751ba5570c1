"""The eigenvalues of thousands of kernels, from those of a few hundred.

The k-th largest eigenvalue is a smooth function of n and s, as long as the smallest ones are
negligible. So a polynomial in both gives it throughout. The kernels exist for any real n. Their
eigenvalues have branch points from n = −2 down, so the polynomial is one in √(n + 2), for which
those are further away. Each fit is tested. If one fails, the kernels are solved one by one.
"""

import math
from collections.abc import Iterator, Mapping

import numpy as np
from numpy.polynomial import chebyshev, polyutils

from scca.exact.fredholm.nested import NestedKernels, law_curvature
from scca.exact.polynomials import Interpolation
from scca.store.rows import Row
from scca.support.aliases import Array

_LEAST_NODES_ALONG_S = 14
_NODES_FOR_A_DOUBLING = 5  # of s
_SPARE_NODES = 2
_LEAST_NODES_ALONG_N = 28
_NODES_FOR_A_WIDTH = 5  # along n, for each width of the eigenvalues' decay
_LEAST_FITTED_N = 4  # below it, a real n would spoil the quadrature of `laguerre.py`
_BRANCH_POINT = -2
_LEAST_GAIN = 1.4  # the values of n for each node
_TOLERANCE = 1e-13  # of an eigenvalue
_NEGLIGIBLE = 2e-15  # an eigenvalue that is below this at every s is rounding, and is dropped

Weights = Mapping[int, Row]  # the probabilities of (d, s): for each d, a row over s


class FittedKernels:
    """Stands for the `NestedKernels` of one n, given `at_nodes[node along s, eigenvalue]`."""

    def __init__(self, at_nodes: Array, along_s: Interpolation) -> None:
        self._at_nodes = at_nodes[:, abs(at_nodes).max(axis=0) > _NEGLIGIBLE]
        self._along_s = along_s
        self.rank = self._at_nodes.shape[1]

    def probabilities(self, s: int) -> Array:
        """Return the eigenvalues of the kernel of size s."""
        return (self._along_s.at(s) @ self._at_nodes).clip(0, 1)

    def curvature(self, s: int) -> float:
        """Return how much P(N|s) narrows the bell of terms along s, as in `law_curvature`."""
        p = self.probabilities(s)
        neighbour = s - 1 if s > self._along_s.nodes[0] else s + 1
        mean_increment = p.sum() - self.probabilities(neighbour).sum()
        return law_curvature(mean_increment, variance=float(p @ (1 - p)))


Kernels = NestedKernels | FittedKernels


def for_each_n(gamma: float, weights: Weights) -> Iterator[tuple[Kernels, Weights]]:
    """Yield the kernels of each n = |d| that has some weight, and the weights of its d = ±n."""
    surpluses = sorted({abs(d) for d in weights})
    fitted = _fitted(gamma, [n for n in surpluses if n >= _LEAST_FITTED_N], _sizes(weights))
    for n in surpluses:
        own_weights = {d: weights[d] for d in {n, -n} & weights.keys()}
        kernels = fitted.get(n) or _solved(gamma, n, _sizes(own_weights))
        yield kernels, own_weights


def _fitted(gamma: float, surpluses: list[int], sizes: range) -> dict[int, FittedKernels]:
    """The kernels of some ascending n, or of none if a polynomial would not pay or not fit."""
    if not (gamma and surpluses and sizes[0]):
        return {}
    width = 2 * math.sqrt(sizes[0] * gamma / (1 - gamma))  # an eigenvalue falls as exp(−(n/width)²)
    count = _LEAST_NODES_ALONG_N + math.ceil(_NODES_FOR_A_WIDTH * len(surpluses) / width)
    if len(surpluses) < _LEAST_GAIN * count:
        return {}

    roots = np.sqrt(np.array(surpluses) - _BRANCH_POINT)
    ends = roots[[0, -1]]
    unit_nodes = chebyshev.chebpts1(count)
    nodes = polyutils.mapdomain(unit_nodes, (-1, 1), ends) ** 2 + _BRANCH_POINT
    further_nodes = math.ceil(_NODES_FOR_A_DOUBLING * math.log2(sizes[-1] / sizes[0]))
    along_s = Interpolation(sizes, _LEAST_NODES_ALONG_S + further_nodes, _SPARE_NODES)
    spectra = _spectra(gamma, nodes, along_s, sizes)
    if spectra is None:
        return {}

    inverse = np.linalg.inv(chebyshev.chebvander(unit_nodes, count - 1))
    coefficients = np.tensordot(inverse, spectra, 1)
    if abs(coefficients[-_SPARE_NODES:]).max(initial=0) > _TOLERANCE:
        return {}
    terms = chebyshev.chebvander(polyutils.mapdomain(roots, ends, (-1, 1)), count - 1)
    return {
        n: FittedKernels(np.tensordot(terms_at_n, coefficients, 1), along_s)
        for n, terms_at_n in zip(surpluses, terms, strict=True)
    }


def _spectra(gamma: float, nodes: Array, along_s: Interpolation, sizes: range) -> Array | None:
    """The descending eigenvalues as `[n, s, which]` at the nodes, unless they are rough along s."""
    spectra = np.zeros((len(nodes), len(along_s.nodes), sizes[-1]))
    for at_n, n in zip(spectra, nodes.tolist(), strict=True):
        kernels = _solved(gamma, n, sizes)
        for at_s, s in zip(at_n, along_s.nodes.tolist(), strict=True):
            descending = kernels.probabilities(s)[::-1]
            at_s[: len(descending)] = descending
        if abs(along_s.misfit(at_n)).max() > _TOLERANCE:
            return None
    return spectra[..., spectra.any(axis=(0, 1))]


def _solved(gamma: float, n: float, sizes: range) -> NestedKernels:
    return NestedKernels(gamma, sizes[-1], n, least_size=sizes[0])


def _sizes(weights: Weights) -> range:
    """The range of the sizes that have some weight."""
    rows = weights.values()
    return range(min(row.start for row in rows), max(row.stop for row in rows))
