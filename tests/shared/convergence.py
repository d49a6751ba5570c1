"""Each asymptotic formula, its gap to the exact value, and the power of t that the gap falls with.

A *gap* is a function of t. Each function here whose name ends in `_gap` either is one or makes one.
"""

from functools import cache

import numpy as np

from scca import exact, theory
from scca.analysis.point.distance import scale, to_typical, typical_pmf
from scca.model.point import Point
from scca.stats.moments import cumulants
from scca.theory.laws import law_of

exact_pmf = cache(exact.pmf)


def state(gamma, rho, b):
    """Return the keyword arguments that describe a state."""
    return {"gamma": gamma, "rho": rho, "b": b}


def measured_power(gap, early, late):
    """Return the power of t with which a gap changes between two times."""
    return np.log(abs(gap(late) / gap(early))) / np.log(late / early)


ANOMALOUS = state(0.25, 0.5, 0)
CHARGED = state(0.25, 0.5, 0.3)
FIRST_ORDER = state(0.25, (0.55, 0.45), (0.3, 0.9))  # F(λ) has a first-order transition
FLAT = state(0.25, (0.55, 0.5), (0.9, -0.8))  # F(λ) has a flat branch
SURPLUS = state(0.25, (0.7, 0.4), (0.6, -0.2))
MIXING = state(0.5, 0.4, (0.6, -0.6))
FULL = state(0.5, 1, (0.8, -0.2))


# Typical fluctuations


def p_typ(**given):
    """Make the gap of P_typ in a state: its total variation from the exact P(J|t)."""

    def gap(t):
        pmf = exact_pmf(**given, t=t)
        law = law_of(Point.of(**given, t=t))
        typical = typical_pmf(law, pmf["J"].values)
        return abs(pmf.values - typical).sum() / 2

    return gap


def distance_gap(given):
    """Make the gap of P_typ in a state, in the distance that the analysis chooses for its law."""

    def gap(t):
        law = law_of(Point.of(**given, t=t))
        distance = to_typical(law, j_min=-2 * t, width=4 * t + 1)
        return distance(exact_pmf(**given, t=t).values)

    return gap


def cumulant_gap(order, asymptotic, given):
    """Make the relative gap of a cumulant, whose long-time form is `asymptotic(t, given)`."""

    def gap(t):
        kappa = cumulants(-2 * t, exact_pmf(**given, t=t).values)
        return kappa[order - 1] / asymptotic(t, given) - 1

    return gap


def typical_cumulant(order):
    """Make the long-time form of a cumulant of J that follows from P_typ."""

    def asymptotic(t, given):
        law = law_of(Point.of(**given, t=t))
        return theory.cumulants(**given).values[order - 1] * scale(law) ** order

    return asymptotic


def asymptotic_mean(t, given):
    """Return the long-time form of κ₁: the drift of J, and the mean of P_typ."""
    return theory.centre(t, **given) + typical_cumulant(1)(t, given)


def asymptotic_variance(t, given):
    """Return the long-time form of κ₂, with both its terms."""
    return theory.variance(t, **given)


# Large fluctuations


def scgf_gap(lam, given):
    """Make the gap between the exact F_t(λ) and F(λ)."""

    def gap(t):
        return exact.scgf(lam, **given, t=t) - theory.scgf(lam, **given)

    return gap


def rate_gap(j, given):
    """Make the gap between −t⁻¹ log P(J = jt) and the rate function I(j), from the exact tails."""

    def gap(t):
        log_probability = float(exact.log_pmf(**given, t=t).sel(J=round(j * t)))
        return -log_probability / t - theory.rate_function(j, **given)

    return gap


def charged_rate_gap(t):
    """Return the gap of I(1/16) in the charged state, where the exact P(J|t) reaches far enough."""
    probability = float(exact_pmf(**CHARGED, t=t).sel(J=t // 16))
    return -np.log(probability) / t - theory.rate_function(1 / 16, **CHARGED)


# The six-vertex model


def diffusive_gap(name, argument, delta):
    """Make the relative gap of the six-vertex function `name`, at x = t − δ√t."""
    exact_function = getattr(exact.six_vertex, name)
    asymptotic_function = getattr(theory.six_vertex, name)

    def gap(t):
        lattice = {"gamma": 0.4, "x": t - round(delta * t**0.5), "t": t}
        return exact_function(argument, **lattice) / asymptotic_function(argument, **lattice) - 1

    return gap


def ballistic_gap(t):
    """Return the gap of the rate at which the second trace decays along x = t/2."""
    trace = exact.six_vertex.trace(2, gamma=0.6, x=t // 2, t=t)
    return np.log(trace) / (2 * t) - theory.six_vertex.ballistic_rate(0.5, gamma=0.6)


# The gaps that fall as a power of t, with that power.
# A gap of log(t)/t falls with a power near −0.8 at these times.
FORMULAS = {
    "P_typ, b = 0, Γ = 0": (p_typ(gamma=0, rho=0.5, b=0), -0.5),
    "P_typ, b = 0, Γ = ¼": (p_typ(**ANOMALOUS), -0.5),
    "P_typ, b = 0.8": (p_typ(gamma=0.25, rho=0.5, b=0.8), -0.5),
    "P_typ, ρ = 1": (p_typ(gamma=0.5, rho=1, b=0.5), -0.5),
    "P_typ, Γ = 1": (p_typ(gamma=1, rho=0.5, b=0.3), -1),
    "κ₂ of P_typ": (cumulant_gap(2, typical_cumulant(2), ANOMALOUS), -1),
    "κ₄ of P_typ": (cumulant_gap(4, typical_cumulant(4), ANOMALOUS), -0.5),
    "two-term κ₂, b = 0.3": (cumulant_gap(2, asymptotic_variance, CHARGED), -1.2),
    "F(1.5)": (scgf_gap(1.5, ANOMALOUS), -1),
    "I(1/16)": (charged_rate_gap, -0.8),
    "I^(1), δ = 0": (diffusive_gap("trace", 1, delta=0), -1),
    "I^(2), δ = 0": (diffusive_gap("trace", 2, delta=0), -0.5),
    "I^(1), δ = 1": (diffusive_gap("trace", 1, delta=1), -0.5),
    "log E_step, δ = −1": (diffusive_gap("log_generating_function", 1.7, delta=-1), -0.5),
    "Φ^b(½)": (ballistic_gap, -0.8),
    "F(−1) on a flat branch": (scgf_gap(-1, FLAT), -0.5),
    "I(−1/8) near a first-order transition": (rate_gap(-1 / 8, FIRST_ORDER | {"gamma": 0}), -0.8),
    "P_typ, surplus": (distance_gap(SURPLUS), -0.5),
    "P_typ, mixing": (distance_gap(MIXING), -0.25),
    "P_typ, mixing with an atom": (distance_gap(state(0, 0.5, (0.6, 0))), -0.25),
    "κ₁, mixing": (cumulant_gap(1, asymptotic_mean, MIXING), -1),
    "κ₂, mixing": (cumulant_gap(2, asymptotic_variance, MIXING), -0.5),
    "P_typ, full": (distance_gap(FULL), -0.25),
    "κ₁, full": (cumulant_gap(1, asymptotic_mean, FULL), -1),
    "κ₂, full": (cumulant_gap(2, asymptotic_variance, FULL), -0.5),
    "P_typ, free with a surplus": (distance_gap(SURPLUS | {"gamma": 1}), -0.5),
}

# The gaps that fall exponentially.
EXPONENTIAL = {
    "F(−2), below a first-order transition": scgf_gap(-2, FIRST_ORDER),
    "F(1.5), above it": scgf_gap(1.5, FIRST_ORDER),
    "F(2), beyond a flat branch": scgf_gap(2, FLAT),
    "F(0.5), with no transition": scgf_gap(0.5, SURPLUS),
    "F(−1), with one side full": scgf_gap(-1, state(0.25, (1, 0.4), (0.6, -0.2))),
    "κ₁, surplus": cumulant_gap(1, asymptotic_mean, SURPLUS),
    "κ₂, surplus": cumulant_gap(2, asymptotic_variance, SURPLUS),
}
