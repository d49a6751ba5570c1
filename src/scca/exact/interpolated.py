"""The law of N near Γ = 1, from a few hundred kernels instead of thousands.

There many pairs cross, and log⟨e^{iθN}⟩ is a smooth function of n and s wherever it is not hugely
negative. So a polynomial through Chebyshev nodes gives it everywhere. Spare nodes test the fit.
"""

import math
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from scca.exact.charges import Crossings
from scca.exact.fredholm import laguerre, spectrum
from scca.exact.polynomials import Interpolation
from scca.store.rows import Row
from scca.support.aliases import Array, Integers

_Complex = NDArray[np.complex128]

_NODES = 18  # along each of n and s
_SPARE_NODES = 3  # the polynomial has this many coefficients fewer than there are nodes
_LEAST_RANK = 256  # smaller kernels are cheap enough
_LEAST_SURPLUSES = 60
_LEAST_VARIANCE = 12  # of N, so that ⟨e^{iθN}⟩ has died out before its zeros near θ = π
_DEVIATIONS = 12  # the law of N is taken to end this many standard deviations above its mean
_TOLERANCE = 1e-12  # of the fitted ⟨e^{iθN}⟩ at the nodes
_NOISE = 1e-15  # of the inverse transform, relative to the largest probability


def crossings(gamma: float, weights: Mapping[int, Row]) -> Crossings | None:
    """Return the joint law of (d, N), or None if the fit would not pay, or fails.

    `weights` has the probabilities of (d, s): for each d, a row over s.
    """
    surpluses = range(min(map(abs, weights)), max(map(abs, weights)) + 1)
    least_size = min(row.start for row in weights.values())
    sizes = range(least_size, max(row.stop for row in weights.values()))
    if not _is_worth_fitting(gamma, surpluses, sizes):
        return None

    length = _bound_on_pairs(gamma, surpluses, sizes)
    along_n = Interpolation(surpluses, _NODES, _SPARE_NODES)
    along_s = Interpolation(sizes, _NODES, _SPARE_NODES)
    logs = _log_transforms(gamma, along_n.nodes, along_s.nodes, length)
    fitted = along_s.at(along_s.nodes) @ np.tensordot(along_n.at(along_n.nodes), logs, 1)
    if np.abs(np.exp(fitted) - np.exp(logs)).max() > _TOLERANCE:
        return None

    result = {}
    for d, row in weights.items():
        logs_at_n = np.tensordot(along_n.at(abs(d)), logs, 1)
        logs_at_sizes = along_s.over(row.start, row.stop) @ logs_at_n
        transform = row.values @ np.exp(logs_at_sizes)
        result[d] = _above_noise(np.fft.irfft(transform.conj(), length))
    return result


def _is_worth_fitting(gamma: float, surpluses: range, sizes: range) -> bool:
    """Whether the kernels are many and large, and N fluctuates enough for a smooth transform."""
    if gamma in (0, 1) or len(surpluses) < _LEAST_SURPLUSES:
        return False
    if laguerre.columns(gamma, sizes[-1], surpluses[0]) < _LEAST_RANK:
        return False
    _, least_variance = _mean_and_variance(gamma, sizes[0], surpluses[-1])
    return least_variance >= _LEAST_VARIANCE


def _bound_on_pairs(gamma: float, surpluses: range, sizes: range) -> int:
    """Return a number that N all but never reaches. N is greatest at large s and small n."""
    mean, variance = _mean_and_variance(gamma, sizes[-1], surpluses[0])
    return math.ceil(mean + _DEVIATIONS * math.sqrt(variance))


def _mean_and_variance(gamma: float, s: int, n: int) -> tuple[float, float]:
    """Return the mean and the variance of N when s particles meet s + n."""
    rows = spectrum.factor(gamma, s, n)
    p = spectrum.gram_eigenvalues(rows @ rows.T)
    return float(p.sum()), float(p @ (1 - p))


def _log_transforms(gamma: float, surpluses: Integers, sizes: Integers, length: int) -> _Complex:
    """Return log⟨e^{iθN}⟩ as `[n, s, θ]`, at the θ of a real Fourier transform of this length."""
    mu_minus_one = np.exp(2j * np.pi * np.fft.rfftfreq(length)) - 1
    logs = np.empty((len(surpluses), len(sizes), len(mu_minus_one)), complex)
    for logs_at_n, n in zip(logs, surpluses, strict=True):
        rows = spectrum.factor(gamma, int(sizes[-1]), int(n))
        kernel = rows @ rows.T
        for index, s in enumerate(sizes):
            p = spectrum.gram_eigenvalues(kernel[:s, :s])
            logs_at_n[index] = np.log1p(np.outer(mu_minus_one, p)).sum(axis=1)
    return logs


def _above_noise(law: Array) -> Row:
    """Keep the stretch around the top of a law in which no value is as small as rounding noise."""
    top = int(law.argmax())
    noisy = np.flatnonzero(law < _NOISE * law[top])
    start = noisy[noisy < top].max(initial=-1) + 1
    stop = noisy[noisy > top].min(initial=len(law))
    return Row(int(start), law[start:stop])
