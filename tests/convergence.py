"""Each asymptotic formula, its gap to the exact value, and the power of t it falls with."""

from functools import cache

import numpy as np

from scca import exact, theory
from scca.analysis.distance import scale, typical_pmf
from scca.model.point import Point
from scca.stats.moments import cumulants

pmf = cache(exact.pmf)
ANOMALOUS = {"gamma": 0.25, "rho": 0.5, "b": 0}


def p_typ(**state):
    def gap(t):
        law = pmf(**state, t=t)
        return abs(law.values - typical_pmf(Point.of(**state, t=t), law["J"].values)).sum() / 2

    return gap


def cumulant(order, asymptotic, **state):
    def gap(t):
        return cumulants(-2 * t, pmf(**state, t=t).values)[order - 1] / asymptotic(t, state) - 1

    return gap


def typical(order):
    def value(t, state):
        return theory.cumulants(**state).values[order - 1] * scale(Point.of(**state, t=t)) ** order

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


def measured_power(gap, early, late):
    return np.log(abs(gap(late) / gap(early))) / np.log(late / early)
