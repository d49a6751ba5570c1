"""Each asymptotic formula, its gap to the exact value, and the power of t it falls with."""

from functools import cache

import numpy as np

from scca import exact, theory
from scca.analysis.distance import scale, to_typical, typical_pmf
from scca.model.point import Point
from scca.stats.moments import cumulants
from scca.theory.laws import law_of

pmf = cache(exact.pmf)
ANOMALOUS = {"gamma": 0.25, "rho": 0.5, "b": 0}


def p_typ(**state):
    def gap(t):
        law = pmf(**state, t=t)
        return (
            abs(law.values - typical_pmf(law_of(Point.of(**state, t=t)), law["J"].values)).sum() / 2
        )

    return gap


def cumulant(order, asymptotic, **state):
    def gap(t):
        return cumulants(-2 * t, pmf(**state, t=t).values)[order - 1] / asymptotic(t, state) - 1

    return gap


def typical(order):
    def value(t, state):
        return (
            theory.cumulants(**state).values[order - 1]
            * scale(law_of(Point.of(**state, t=t))) ** order
        )

    return value


def two_terms(t, state):
    return theory.variance(t, **state)


def scgf(t):
    return exact.scgf(1.5, **ANOMALOUS, t=t) - theory.scgf(1.5, **ANOMALOUS)


def rate_function(t):
    state = {"gamma": 0.25, "rho": 0.5, "b": 0.3}
    law = pmf(**state, t=t)
    return -np.log(float(law.sel(J=t // 16))) / t - theory.rate_function(1 / 16, **state)


def diffusive(name, argument, delta):
    def gap(t):
        lattice = {"gamma": 0.4, "x": t - round(delta * t**0.5), "t": t}
        modules = exact.six_vertex, theory.six_vertex
        found, limit = (getattr(module, name)(argument, **lattice) for module in modules)
        return found / limit - 1

    return gap


def ballistic(t):
    found = np.log(exact.six_vertex.trace(2, gamma=0.6, x=t // 2, t=t)) / (2 * t)
    return found - theory.six_vertex.ballistic_rate(0.5, gamma=0.6)


# A gap of log(t)/t falls with a power near −0.8 at these times.
FORMULAS = {
    "P_typ, b = 0, Γ = 0": (p_typ(gamma=0, rho=0.5, b=0), -0.5),
    "P_typ, b = 0, Γ = ¼": (p_typ(**ANOMALOUS), -0.5),
    "P_typ, b = 0.8": (p_typ(gamma=0.25, rho=0.5, b=0.8), -0.5),
    "P_typ, ρ = 1": (p_typ(gamma=0.5, rho=1, b=0.5), -0.5),
    "P_typ, Γ = 1": (p_typ(gamma=1, rho=0.5, b=0.3), -1),
    "κ₂ of P_typ": (cumulant(2, typical(2), **ANOMALOUS), -1),
    "κ₄ of P_typ": (cumulant(4, typical(4), **ANOMALOUS), -0.5),
    "two-term κ₂, b = 0.3": (cumulant(2, two_terms, gamma=0.25, rho=0.5, b=0.3), -1.2),
    "F(1.5)": (scgf, -1),
    "I(1/16)": (rate_function, -0.8),
    "I^(1), δ = 0": (diffusive("trace", 1, 0), -1),
    "I^(2), δ = 0": (diffusive("trace", 2, 0), -0.5),
    "I^(1), δ = 1": (diffusive("trace", 1, 1), -0.5),
    "log E_step, δ = −1": (diffusive("log_generating_function", 1.7, -1), -0.5),
    "Φ^b(½)": (ballistic, -0.8),
}


def state(gamma, rho, b):
    return {"gamma": gamma, "rho": rho, "b": b}


def distance(given):
    def gap(t):
        return to_typical(law_of(Point.of(**given, t=t)), -2 * t, 4 * t + 1)(
            pmf(**given, t=t).values
        )

    return gap


def far(lam, given):
    return lambda t: exact.scgf(lam, **given, t=t) - theory.scgf(lam, **given)


def mean(t, given):
    return theory.centre(t, **given) + typical(1)(t, given)


def rate_at(j, given):
    def gap(t):
        return -float(exact.log_pmf(**given, t=t).sel(J=round(j * t))) / t - theory.rate_function(
            j, **given
        )

    return gap


FIRST_ORDER = state(0.25, (0.55, 0.45), (0.3, 0.9))
FLAT = state(0.25, (0.55, 0.5), (0.9, -0.8))
SURPLUS = state(0.25, (0.7, 0.4), (0.6, -0.2))
MIXING = state(0.5, 0.4, (0.6, -0.6))
FULL = state(0.5, 1, (0.8, -0.2))
FORMULAS |= {
    "F(−1) on a flat branch": (far(-1, FLAT), -0.5),
    "I(−1/8) near a first-order transition": (rate_at(-1 / 8, FIRST_ORDER | {"gamma": 0}), -0.8),
    "P_typ, surplus": (distance(SURPLUS), -0.5),
    "P_typ, mixing": (distance(MIXING), -0.25),
    "P_typ, mixing with an atom": (distance(state(0, 0.5, (0.6, 0))), -0.25),
    "κ₁, mixing": (cumulant(1, mean, **MIXING), -1),
    "κ₂, mixing": (cumulant(2, two_terms, **MIXING), -0.5),
    "P_typ, full": (distance(FULL), -0.25),
    "κ₁, full": (cumulant(1, mean, **FULL), -1),
    "κ₂, full": (cumulant(2, two_terms, **FULL), -0.5),
    "P_typ, free with a surplus": (distance(SURPLUS | {"gamma": 1}), -0.5),
}
EXPONENTIAL = {
    "F(−2), below a first-order transition": far(-2, FIRST_ORDER),
    "F(1.5), above it": far(1.5, FIRST_ORDER),
    "F(2), beyond a flat branch": far(2, FLAT),
    "F(0.5), with no transition": far(0.5, SURPLUS),
    "F(−1), with one side full": far(-1, state(0.25, (1, 0.4), (0.6, -0.2))),
    "κ₁, surplus": cumulant(1, mean, **SURPLUS),
    "κ₂, surplus": cumulant(2, two_terms, **SURPLUS),
}


def measured_power(gap, early, late):
    return np.log(abs(gap(late) / gap(early))) / np.log(late / early)
