"""Polynomials through Chebyshev nodes, for smooth functions of a whole number."""

import numpy as np
from numpy.polynomial import chebyshev

from scca.support.aliases import Array, Integers


class Interpolation:
    """A least-squares polynomial over a range of whole numbers, from values at a few of them.

    `nodes` are those few, which lie near Chebyshev's nodes. A short range is all nodes. The
    polynomial has `spare` coefficients fewer than there are nodes, so its misfit there tests it.
    """

    def __init__(self, places: range, count: int, spare: int) -> None:
        self._start = places.start
        self.nodes: Integers
        if len(places) <= count:
            self.nodes = np.array(places)
            self._matrix = np.eye(len(places))
            return
        fractions = (chebyshev.chebpts2(count) + 1) / 2
        offsets = np.unique(np.round(fractions * (len(places) - 1))).astype(int)
        degree = len(offsets) - 1 - spare
        basis = chebyshev.chebvander(np.linspace(-1, 1, len(places)), degree)
        self.nodes = places.start + offsets
        self._matrix = np.asarray(basis @ np.linalg.pinv(basis[offsets]), float)

    def at(self, places: int | Integers) -> Array:
        """Return the weights, along the last axis, that turn values at the nodes into others."""
        return self._matrix[places - self._start]

    def over(self, start: int, stop: int) -> Array:
        """Return the matrix that turns values at the nodes into those from `start` to `stop`."""
        return self._matrix[start - self._start : stop - self._start]

    def misfit(self, values: Array) -> Array:
        """Return how far the polynomial is from `values[node, …]` at the nodes themselves."""
        return np.tensordot(self.at(self.nodes), values, 1) - values
