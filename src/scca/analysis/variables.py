"""Every variable of the dataset: its dimensions, its value when absent, and its `long_name`.

There are four tables. The analysis rule `merge` makes the variables of `SAMPLED` and `MERGED`,
`fit` makes those of `FITTED`, and `compare` those of `COMPARED`. `scca.simulate` gives those of
`SAMPLED` too, since they need nothing but samples.

A `long_name` is a phrase that can be read alone, since xarray uses it as the label of an axis. So
it names no other variable. Those of the coordinates are in `model/coordinates.py`.
"""

from typing import Any, NamedTuple

import numpy as np

NAN = np.nan

# The widths of text variables, in characters.
_WORD = 16
_NOTE = 136
_SENTENCES = 320


class Variable(NamedTuple):
    """The description of one variable.

    Every variable runs over all the grid's axes but t. `dims` names its further dimensions,
    separated by spaces.
    """

    dims: str
    absent: Any  # its value where nothing is known
    long_name: str
    beyond: Any = 0  # for a variable over J or x: its value outside the point's own row
    width: int = 0  # for text: the most characters

    @property
    def is_text(self) -> bool:
        """Whether the variable holds text."""
        return self.width > 0


def _text(dims: str, width: int, long_name: str) -> Variable:
    """Describe a variable that holds text.

    Only text of a fixed width can be masked and merged once it is stored. The width is the same in
    every sweep, since xarray saves joined sweeps with the width of the first.
    """
    return Variable(dims, "", long_name, width=width)


def _with_error(name: str, dims: str, long_name: str, beyond: Any = 0) -> dict[str, Variable]:
    """Describe an estimate and its standard error."""
    return {
        name: Variable(dims, NAN, long_name, beyond),
        f"{name}_err": Variable(dims, NAN, f"standard error of the {long_name}", beyond),
    }


def _scgf(name: str, estimate: str) -> dict[str, Variable]:
    """Describe one estimate of F_t(λ), and the variables that say whether to trust it."""
    subject = f"{estimate} of the generating function F_t(λ)"
    return {
        **_with_error(name, "t lam", subject),
        f"{name}_reliable": Variable("t lam", False, f"whether the {subject} is reliable"),
        f"{name}_ess": Variable("t lam", NAN, f"effective sample size of the {subject}"),
    }


def _fit(name: str, dims: str, long_name: str, fitted: str) -> dict[str, Variable]:
    """Describe the exponent of a power law that is `fitted` to a quantity, and the fit itself."""
    fit = f"the power-law fit to {fitted}"
    return {
        **_with_error(name, dims, long_name),
        f"{name}_amplitude": Variable(dims, NAN, f"prefactor of {fit}"),
        f"{name}_chi2_dof": Variable(dims, NAN, f"χ² per degree of freedom of {fit}"),
        f"{name}_t_min": Variable(dims, NAN, f"first time in {fit}"),
        f"{name}_t_max": Variable(dims, NAN, f"last time in {fit}"),
        f"{name}_power_law": Variable(dims, False, f"whether one power law fits {fitted}"),
        f"{name}_note": _text(dims, _NOTE, f"why {fit} is missing or only effective"),
    }


def _limit(name: str, quantity: str) -> dict[str, Variable]:
    """Describe a value at infinite t, and the variables that say why it may be withheld."""
    limit = f"the extrapolated {quantity}"
    return {
        **_with_error(name, "", f"{quantity}, extrapolated to infinite t"),
        f"{name}_converged": Variable("", False, f"whether {limit} has converged"),
        f"{name}_note": _text("", _NOTE, f"why {limit} is withheld"),
        f"{name}_t_needed": Variable("", NAN, f"time needed to settle {limit}"),
    }


def _exact(sampled: str) -> Variable:
    """Describe the exact value of a sampled spatial variable."""
    variable = _SPATIAL_SAMPLED[sampled]
    return variable._replace(long_name=f"exact {variable.long_name}")


def _asymptotic(sampled: str) -> Variable:
    """Describe the long-time form of a sampled spatial variable."""
    variable = _SPATIAL_SAMPLED[sampled]
    return variable._replace(long_name=f"predicted long-time {variable.long_name}")


# Phrases that several long names share.
_PEAK = "the central correlation peak"
_WIDTH_Z = "exponent z of the correlation peak's width"
_CURRENT_Z = "dynamical exponent z of the current"
_CUMULANT = "the current's cumulant"
_KAPPA4 = "the current's fourth cumulant"
_LIMIT_LAW = "the predicted long-time distribution"
_SCGF_LIMIT = "the extrapolated generating function"
_SPATIAL_DATA = "the charge correlation or profile"

_SPATIAL_SAMPLED = {
    **_with_error("correlation", "t x", "connected charge correlation C(x, t)"),
    **_with_error("profile", "t x", "mean charge ⟨q(x, t)⟩", NAN),
    **_with_error("density", "t x", "mean particle density on a site", NAN),
    "spatial_rings": Variable("t", 0, f"number of initial conditions for {_SPATIAL_DATA}"),
    "spatial_length": Variable("t", 0, f"number of sites simulated for {_SPATIAL_DATA}"),
    **_with_error("peak_weight", "t", f"weight of {_PEAK}"),
    **_with_error("peak_centre", "t", f"mean position of {_PEAK}"),
    **_with_error("peak_width", "t", f"width of {_PEAK}"),
    "peak_reliable": Variable("t", False, f"whether the width of {_PEAK} is reliable"),
    **_with_error("diffusion", "t", "running diffusion constant (peak width)²/2t"),
    **_with_error("drude_weight", "t", "running Drude weight"),
    **_with_error("sum_rule", "t", "moment Σ|x|C of the charge correlation"),
}
_SPATIAL_MERGED = {
    "correlation_exact": _exact("correlation"),
    "profile_exact": _exact("profile"),
    "density_exact": _exact("density"),
    "peak_weight_exact": _exact("peak_weight"),
    "peak_centre_exact": _exact("peak_centre"),
    "peak_width_exact": _exact("peak_width"),
    "diffusion_exact": _exact("diffusion"),
    "drude_weight_exact": _exact("drude_weight"),
    "sum_rule_exact": _exact("sum_rule"),
    "spatial_p_value": Variable("t", NAN, f"p-value of {_SPATIAL_DATA} against exact values"),
}
_SPATIAL_FITTED = {
    **_fit("z_width", "", _WIDTH_Z, "the correlation peak's width"),
    "z_width_exact": Variable("", NAN, f"{_WIDTH_Z}, fitted to exact values"),
    **_with_error("diffusion_limit", "", "diffusion constant D, extrapolated to infinite t"),
}
_SPATIAL_COMPARED = {
    "correlation_asymptotic": _asymptotic("correlation"),
    "profile_asymptotic": _asymptotic("profile"),
    "peak_weight_asymptotic": _asymptotic("peak_weight"),
    "peak_centre_asymptotic": _asymptotic("peak_centre"),
    "peak_width_asymptotic": _asymptotic("peak_width"),
    "diffusion_asymptotic": Variable("", NAN, "predicted diffusion constant D"),
    "drude_weight_asymptotic": Variable("", NAN, "predicted Drude weight"),
    **_limit("z_width_limit", _WIDTH_Z),
    "z_width_predicted": Variable("", NAN, f"predicted {_WIDTH_Z}"),
    "z_width_verdict": _text("", _SENTENCES, f"verdict on the {_WIDTH_Z}"),
    "spatial_disagrees": Variable(
        "t", False, f"whether {_SPATIAL_DATA} disagrees with exact values"
    ),
}
SPATIAL = _SPATIAL_SAMPLED | _SPATIAL_MERGED | _SPATIAL_FITTED | _SPATIAL_COMPARED

_HISTORIES_MERGED = {
    "histories": Variable("t", 0, "number of sampled histories"),
    **_with_error("covariance", "t t_other", "two-time covariance of the current"),
    "covariance_reliable": Variable(
        "t t_other", False, "whether the two-time covariance of the current is reliable"
    ),
    "covariance_exact": Variable("t t_other", NAN, "exact two-time covariance of the current"),
    "covariance_p_value": Variable(
        "t", NAN, "p-value of the current's two-time covariances against exact values"
    ),
    "particles_given": Variable(
        "t flow", NAN, "particle current J_p on which the charge current is conditioned"
    ),
    **_with_error(
        "pmf_given", "t flow J", "probability of the charge current at a given particle current"
    ),
    **_with_error(
        "variance_given", "t flow", "variance of the charge current at a given particle current"
    ),
}
_HISTORIES_COMPARED = {
    "covariance_asymptotic": Variable(
        "t t_other", NAN, "predicted long-time covariance of the current at two times"
    ),
    "covariance_disagrees": Variable(
        "t", False, "whether the current's two-time covariances disagree with exact values"
    ),
    "variance_given_asymptotic": Variable(
        "t flow", NAN, "predicted variance of the charge current at a given particle current"
    ),
}
_HISTORIES = _HISTORIES_MERGED | _HISTORIES_COMPARED

# For each variable that not every dataset has, the coordinate that comes with it.
NEEDS = dict.fromkeys(SPATIAL, "x") | dict.fromkeys(_HISTORIES, "flow")

SAMPLED = {
    "counts": Variable("t J", 0, "number of samples with the current J"),
    **_with_error("pmf", "t J", "probability P(J|t) of the current"),
    "pmf_reliable": Variable(
        "t J", False, "whether the probability P(J|t) is known to better than 25%"
    ),
    "rings": Variable("t", 0, "number of initial conditions simulated for the current"),
    "length": Variable("t", 0, "number of sites simulated for the current"),
    "groups": Variable("t", 0, "number of independent groups in the jackknife"),
    **_with_error("cumulant", "t order", "cumulant of the current"),
    "cumulant_reliable": Variable(
        "t order", False, "whether the cumulant of the current is reliable"
    ),
    **_with_error("skewness", "t", "skewness κ₃/κ₂^(3/2) of the current"),
    **_with_error("kurtosis", "t", "excess kurtosis κ₄/κ₂² of the current"),
    **_scgf("scgf", "best estimate"),
    **_scgf("scgf_plain", "histogram estimate"),
    **_scgf("scgf_rare", "importance-sampling estimate"),
    "scgf_from_rare": Variable(
        "t lam", False, "whether importance sampling gives the best generating function F_t(λ)"
    ),
    **_with_error("tilted_current", "t lam", "mean current J/t under the weight exp(λJ)"),
    **_with_error("rate", "t lam", "rate function λF_t′(λ) − F_t(λ) of the current"),
    **_SPATIAL_SAMPLED,
}
MERGED = {
    "complete": Variable("t", False, "whether all the configured work is done"),
    "target_met": Variable("t", True, "whether the current's variance meets any target error"),
    "exact_computed": Variable(
        "t", False, "whether the exact distribution of the current is computed"
    ),
    "pmf_exact": Variable("t J", NAN, "exact probability P(J|t) of the current"),
    "cumulant_exact": Variable("t order", NAN, "exact cumulant of the current"),
    "skewness_exact": Variable("t", NAN, "exact skewness of the current"),
    "kurtosis_exact": Variable("t", NAN, "exact excess kurtosis of the current"),
    "scgf_exact": Variable("t lam", NAN, "exact generating function F_t(λ) of the current"),
    "log_pmf_exact": Variable("t J", NAN, "exact log-probability log P(J|t) of the current"),
    "variance_p_value": Variable(
        "t", NAN, "p-value of the current's variance against the exact value"
    ),
    "mean_p_value": Variable("t", NAN, "p-value of the mean current against the exact value"),
    "exact_p_value": Variable(
        "t", NAN, "p-value of the current's histogram against the exact distribution"
    ),
    **_with_error("distance", "t", "distance from the sampled P(J|t) to the predicted limit"),
    "distance_exact": Variable("t", NAN, "distance from the exact P(J|t) to the predicted limit"),
    "distance_noise": Variable("t", NAN, "distance of P(J|t) expected from sampling noise alone"),
    "distance_to_exact": Variable("t", NAN, "distance from the sampled to the exact P(J|t)"),
    **_SPATIAL_MERGED,
    **_HISTORIES_MERGED,
}
FITTED = {
    "source": _text("", _WORD, "source of the fitted data: simulation or exact"),
    **_fit("z", "", _CURRENT_Z, "the current's variance"),
    "z_exact": Variable("", NAN, f"{_CURRENT_Z}, fitted to the exact variance"),
    **_with_error("z_local", "t", f"{_CURRENT_Z} between successive times"),
    **_fit("kappa4_exponent", "", f"growth exponent of {_KAPPA4}", _KAPPA4),
    **_fit("cumulant_exponent", "order", f"growth exponent of {_CUMULANT}", _CUMULANT),
    "cumulant_exponent_exact": Variable(
        "order", NAN, "growth exponent of the current's exact cumulant"
    ),
    **_with_error(
        "distance_slope", "", "power of t in the distance from P(J|t) to the predicted limit"
    ),
    **_SPATIAL_FITTED,
}
COMPARED = {
    "regime": _text("", _WORD, "predicted long-time regime"),
    "unavailable": _text(
        "", _SENTENCES, "quantities unavailable for the parameters, with the reason"
    ),
    **_limit("z_limit", _CURRENT_Z),
    **_limit("variance_limit", "rescaled variance κ₂/t^(1/z) of the current"),
    **_limit("skewness_limit", "skewness of the current"),
    **_limit("kurtosis_limit", "excess kurtosis of the current"),
    "t_crossover": Variable(
        "", NAN, "crossover time between the two growth laws of the current's variance"
    ),
    "z_predicted": Variable("", NAN, f"predicted {_CURRENT_Z}"),
    "z_window_predicted": Variable("", NAN, f"{_CURRENT_Z}, fitted to the predicted variance"),
    "z_verdict": _text("", _SENTENCES, f"verdict on the {_CURRENT_Z}"),
    "kappa4_exponent_predicted": Variable("", NAN, f"predicted growth exponent of {_KAPPA4}"),
    "cumulant_exponent_predicted": Variable(
        "order", NAN, f"predicted growth exponent of {_CUMULANT}"
    ),
    "distance_kind": _text(
        "", _WORD, "measure of the distance between distributions of the current"
    ),
    "centre": Variable("t", NAN, "predicted long-time drift of the current"),
    "scale": Variable("t", NAN, "predicted scale t^(1/2z) of the current's fluctuations"),
    "pmf_typ": Variable("t J", NAN, f"probability of the current under {_LIMIT_LAW}"),
    "cumulant_typ": Variable("t order", NAN, f"cumulant of the current under {_LIMIT_LAW}"),
    "variance_typ": Variable(
        "", NAN, "predicted limit of the current's rescaled variance κ₂/t^(1/z)"
    ),
    "skewness_typ": Variable("", NAN, "predicted limit of the current's skewness"),
    "kurtosis_typ": Variable("", NAN, "predicted limit of the current's excess kurtosis"),
    "variance_asymptotic": Variable("t", NAN, "predicted long-time variance of the current"),
    "scgf_asymptotic": Variable(
        "lam", NAN, "predicted long-time generating function F(λ) of the current"
    ),
    "scgf_limit": Variable("lam", NAN, "generating function F_t(λ), extrapolated to infinite t"),
    "scgf_limit_err": Variable("lam", NAN, f"cautious error of {_SCGF_LIMIT}"),
    "scgf_limit_converged": Variable("lam", False, f"whether {_SCGF_LIMIT} has converged"),
    "scgf_limit_note": _text("lam", _NOTE, f"why {_SCGF_LIMIT} is withheld"),
    "scgf_limit_t_needed": Variable("lam", NAN, f"rough time needed to settle {_SCGF_LIMIT}"),
    "curve_p_value": Variable(
        "", NAN, "p-value of the tests against exact values, combined over all times"
    ),
    "exact_disagrees": Variable(
        "t", False, "whether the current's histogram disagrees with exact values"
    ),
    "scgf_disagrees": Variable(
        "t lam", False, "whether the generating function F_t(λ) disagrees with the exact value"
    ),
    **_SPATIAL_COMPARED,
    **_HISTORIES_COMPARED,
}
VARIABLES = SAMPLED | MERGED | FITTED | COMPARED

# The variable of histograms.zarr.
GROUP_COUNTS = Variable(
    "t group J", 0, "number of samples with the current J in an independent group"
)

# The variables of histories.zarr.
HISTORY = {
    "current": Variable("group sample t", 0, "integrated charge current J"),
    "particles": Variable("group sample t", 0, "integrated particle current J_p"),
}
