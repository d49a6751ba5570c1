"""Current fluctuations of the stochastic charged cellular automaton.

Each site of a line is vacant, or holds a particle of charge +1 or −1. A gate acts on two
neighbouring sites. It swaps them if either is vacant, and it swaps two particles with the crossing
probability Γ. A full step of time has two layers of gates, first on the sites (0, 1), (2, 3), … and
then on (1, 2), (3, 4), …. Between full steps, what sits on an even site is moving right, and what
sits on an odd site is moving left.

The current J is the net charge that has crossed the origin, which is the bond from site 0 to site
1, from left to right by the time t. scca samples the distribution of J, computes it exactly, and
compares both with the predictions for long times. The model is that of Krajnik, Klobas, Bertini and
Prosen, arXiv:2502.02509.

Contents
--------
run
    Run a sweep over a grid of parameters, and return its dataset.
simulate
    Sample the current at one point, that is, for one choice of the parameters and of the time.
histories
    Sample the current at several times along each trajectory.
initial_state, evolve
    Draw configurations of a ring, and run the automaton from any configuration.
jackknife
    Give the standard error of any function of the samples.
extrapolate
    Take any values with errors to infinite t.
exact
    The exact statistics at a finite time.
theory
    The predictions for long times.
plot
    The figures of the report, for any selection from a dataset.
SNAKEFILE
    The path of the Snakemake workflow, for use in a Snakefile of your own.

Only these names, and those that `exact`, `theory` and `plot` list, are public.

The model's parameters
----------------------
gamma
    The crossing probability Γ. A pair `(plus, minus)` gives *biased scattering*: a positive
    right-mover crosses a negative left-mover with the probability Γ₊, and a negative right-mover
    crosses a positive left-mover with Γ₋.
rho, b
    The probability ρ that a site starts with a particle, and the mean charge b of a particle. With
    one value of each, the state is in *equilibrium*. A pair `(left, right)` gives the halves x ≤ 0
    and x > 0 different values, which makes a *bipartite* state, or *junction*. The junction of
    opposite pure charges, b = (1, −1) or (−1, 1), is the *domain wall*.
t
    The time in full steps. Nothing moves more than 2t sites, and |J| ≤ 2t.
quenched
    By default it is "none", and the sites start independent. "occupations" spaces the particles
    evenly, "charges" spreads the two signs evenly among the particles, and "both" does both.

These are keyword arguments. A call computes one point, so write a pair as a tuple, and loop over
several points. Bad input raises a `ValueError` that names the argument.
"""

import lazy_loader

__version__ = "0.4.0"

# The public names are in `__init__.pyi`. Each loads on first use, so short processes start quickly.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
