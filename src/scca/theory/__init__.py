"""The predictions for the current at long times.

The current J is the net charge that has crossed the origin from left to right by the time t.
`help(scca)` describes the model and its parameters.

The variance of J grows as t^(1/z), which defines the dynamical exponent z. The *typical*
fluctuations are those of the rescaled current j = (J − centre)/t^(1/2z), whose density tends to a
function P_typ(j). The *large* fluctuations are the rare ones in which J is of the order of t.

Contents
--------
p_typ, cumulants
    The density P_typ of the typical fluctuations, and its cumulants.
centre, variance
    The drift of J and its variance, as functions of t.
scgf, rate_function
    The scaled cumulant generating function F(λ) and the rate function I(j) of large fluctuations.
transitions
    The dynamical phase transitions, which are the λ at which F(λ) is singular.
kpz
    The universal laws of the Kardar–Parisi–Zhang class, which biased scattering follows.
six_vertex
    The stochastic six-vertex model on a large lattice.

Notes
-----
The formulas for equilibrium are from Krajnik, Klobas, Bertini and Prosen, arXiv:2502.02509, with t
in full steps and with the corrections that scca's manual lists. The manual also derives those for
junctions, and gives those for biased scattering and for quenched states.

The limits are approached slowly. To check a simulation, compare it with `scca.exact`.
"""

import lazy_loader

# The public names are in `__init__.pyi`. Each loads on first use, so short processes start quickly.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
