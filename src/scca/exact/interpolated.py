"""The law of N near Γ = 1, from a few hundred kernels instead of thousands.

There many pairs cross, and log⟨e^{iθN}⟩ is a smooth function of n and s wherever it is not hugely
negative. So a polynomial through Chebyshev nodes gives it everywhere. Spare nodes test the fit.
"""

import math
from collections.abc import Mapping

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import NDArray

from scca.exact import spectrum
from scca.exact.aliases import Array
from scca.exact.charges import Crossings

_NODES, _SPARE = 18, 3  # along each of n and s
_LEAST_RANK = 256  # smaller kernels are cheap enough
_LEAST_SURPLUSES = 60
_LEAST_VARIANCE = 12  # of N, so that ⟨e^{iθN}⟩ has died out before its zeros near θ = π
_TOLERANCE = 1e-12
_NOISE = 1e-15  # of the inverse transform, relative to the largest probability


def crossings(gamma: float, terms: Mapping[int, tuple[int, Array]]) -> Crossings | None:
    """Return the law of (d, N), or None if the fit would not pay, or fails.

    `terms` has for each d the least s, and the probabilities of (d, s) from there on.
    """
    surpluses = range(min(map(abs, terms)), max(map(abs, terms)) + 1)
    sizes = range(min(s for s, _ in terms.values()), max(s + len(p) for s, p in terms.values()))
    if gamma in (0, 1) or len(surpluses) < _LEAST_SURPLUSES:
        return None
    if spectrum.columns(gamma, sizes[-1], surpluses[0]) < _LEAST_RANK:
        return None
    fewest = _probabilities(spectrum.factor(gamma, sizes[0], surpluses[-1]))
    if fewest @ (1 - fewest) < _LEAST_VARIANCE:
        return None

    most = _probabilities(spectrum.factor(gamma, sizes[-1], surpluses[0]))
    length = math.ceil(most.sum() + 12 * math.sqrt(most @ (1 - most)))
    turns = np.exp(2j * np.pi * np.fft.rfftfreq(length)) - 1
    (n_nodes, along_n), (s_nodes, along_s) = _interpolation(surpluses), _interpolation(sizes)
    logs = np.empty((len(n_nodes), len(s_nodes), len(turns)), complex)
    for line, n in zip(logs, n_nodes, strict=True):
        rows = spectrum.factor(gamma, sizes[-1], int(n))
        kernel = rows @ rows.T
        for k, s in enumerate(s_nodes):
            p = np.linalg.eigvalsh(kernel[:s, :s]).clip(0, 1)
            line[k] = np.log1p(np.outer(turns, p)).sum(axis=1)

    back_n, back_s = along_n[n_nodes - surpluses[0]], along_s[s_nodes - sizes[0]]
    fitted = back_s @ np.tensordot(back_n, logs, 1)
    if np.abs(np.exp(fitted) - np.exp(logs)).max() > _TOLERANCE:
        return None
    result = {}
    for d, (first, weights) in terms.items():
        at_n = np.tensordot(along_n[abs(d) - surpluses[0]], logs, 1)
        transform = weights @ np.exp(along_s[first - sizes[0] :][: len(weights)] @ at_n)
        result[d] = _above_noise(np.fft.irfft(transform.conj(), length))
    return result


def _probabilities(rows: Array) -> Array:
    return np.linalg.eigvalsh(rows @ rows.T).clip(0, 1)


def _interpolation(places: range) -> tuple[NDArray[np.int64], Array]:
    """Whole numbers near Chebyshev's nodes, and the matrix from values there to all the places."""
    x = np.linspace(-1, 1, len(places))
    picks = np.unique(np.round((chebyshev.chebpts2(_NODES) + 1) / 2 * (len(x) - 1))).astype(int)
    if len(places) <= _NODES:
        return np.array(places), np.eye(len(places))
    basis = chebyshev.chebvander(x, len(picks) - 1 - _SPARE)
    return places[0] + picks, np.asarray(basis @ np.linalg.pinv(basis[picks]), float)


def _above_noise(law: Array) -> tuple[int, Array]:
    top = int(law.argmax())
    low = np.flatnonzero(law < _NOISE * law[top])
    start, stop = low[low < top].max(initial=-1) + 1, low[low > top].min(initial=len(law))
    return int(start), law[start:stop]
