"""The exact statistics of the current at a finite time, computed without sampling.

The current J is the net charge that has crossed the origin from left to right by the time t.
`help(scca)` describes the model and its parameters.

Contents
--------
pmf, log_pmf
    The probability P(J|t) of each current, and its logarithm far into the tails.
variance, cumulants
    The variance of J in equilibrium at very late times, and the cumulants up to order 8.
scgf
    The scaled cumulant generating function F_t(λ) = log⟨exp(λJ)⟩/t.
correlation, profile
    The charge's correlation in equilibrium, and its mean on each site across a junction.
six_vertex
    The stochastic six-vertex model, on which the solution is built.

Notes
-----
The distribution of J comes from the Fredholm determinant of the six-vertex model, summed over the
numbers of vacancies. For the crossing probability Γ, the solver reaches t = 65536 (1 − Γ)/Γ, but at
least 1024 and at most 16384. At Γ = 0 and Γ = 1 it reaches 16384. `log_pmf` reaches a quarter as
far. A later time is refused at once, with a `ValueError` that gives the limit.

Under biased scattering, `gamma=(plus, minus)`, a transfer matrix gives the distribution up to
t = 16. Only the domain wall whose charges the bias drives together goes further; see `pmf`. There
is no exact solution for quenched charges.
"""

import lazy_loader

# The public names are in `__init__.pyi`. Each loads on first use, so short processes start quickly.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
