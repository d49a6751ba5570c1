"""Every variable of the dataset: its dimensions, its value when absent, and its `long_name`.

There are four tables. The analysis rule `merge` makes the variables of `SAMPLED` and `MERGED`,
`fit` makes those of `FITTED`, and `compare` those of `COMPARED`. `scca.simulate` gives those of
`SAMPLED` too, since they need nothing but samples.
"""

from typing import Any, NamedTuple

import numpy as np

from scca.model.grid import CASE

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
        f"{name}_err": Variable(dims, NAN, f"standard error of {name}", beyond),
    }


def _scgf(name: str, source: str) -> dict[str, Variable]:
    """Describe one estimate of F_t(λ), and the variables that say whether to trust it."""
    return {
        **_with_error(name, "t lam", f"F_t(λ) = log⟨exp(λJ)⟩ / t, {source}"),
        f"{name}_reliable": Variable("t lam", False, f"the sample supports {name} and its error"),
        f"{name}_ess": Variable("t lam", NAN, f"effective sample size of {name}"),
    }


def _fit(name: str, dims: str, long_name: str) -> dict[str, Variable]:
    """Describe an exponent that is fitted in a window of times, and the details of its fit."""
    return {
        **_with_error(name, dims, long_name),
        f"{name}_amplitude": Variable(dims, NAN, f"prefactor of the power law fitted for {name}"),
        f"{name}_chi2_dof": Variable(dims, NAN, f"χ² per degree of freedom of the fit of {name}"),
        f"{name}_t_min": Variable(dims, NAN, f"first time in the fit of {name}"),
        f"{name}_t_max": Variable(dims, NAN, f"last time in the fit of {name}"),
        f"{name}_power_law": Variable(dims, False, f"one power law holds in the window of {name}"),
        f"{name}_note": _text(dims, _NOTE, f"why {name} is missing or only an effective value"),
    }


def _limit(name: str, long_name: str) -> dict[str, Variable]:
    """Describe a value at infinite t, and the variables that say why it may be withheld."""
    return {
        **_with_error(name, "", long_name),
        f"{name}_converged": Variable("", False, f"{name} can be vouched for, and so is given"),
        f"{name}_note": _text("", _NOTE, f"why {name} is withheld"),
        f"{name}_t_needed": Variable("", NAN, f"t that would settle {name}, if it is too early"),
    }


def _exact(sampled: str) -> Variable:
    """Describe the exact value of a sampled spatial variable."""
    return _SPATIAL_SAMPLED[sampled]._replace(long_name=f"exact {sampled}")


def _asymptotic(sampled: str) -> Variable:
    """Describe the long-time form of a sampled spatial variable."""
    return _SPATIAL_SAMPLED[sampled]._replace(long_name=f"asymptotic {sampled}")


_SPATIAL_SAMPLED = {
    **_with_error("correlation", "t x", "connected ⟨q(y + x, t) q(y, 0)⟩, averaged over y"),
    **_with_error("profile", "t x", "mean charge ⟨q(x, t)⟩", NAN),
    **_with_error("density", "t x", "mean number of particles on site x", NAN),
    "spatial_rings": Variable("t", 0, "number of initial conditions of correlation or profile"),
    "spatial_length": Variable("t", 0, "sites of their ring, or the 4t movers at a junction"),
    **_with_error("peak_weight", "t", "sum of the correlation's central peak"),
    **_with_error("peak_centre", "t", "mean x of the central peak"),
    **_with_error("peak_width", "t", "standard deviation of x in the central peak"),
    "peak_reliable": Variable("t", False, "the sample supports peak_width and its error"),
    **_with_error("diffusion", "t", "peak_width² / 2t"),
    **_with_error("drude_weight", "t", "Σx²C/t² of the peaks, without their widths"),
    **_with_error("sum_rule", "t", "Σ|x|C, which equals κ₂"),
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
    "spatial_p_value": Variable("t", NAN, "p-value of correlation or profile under exact values"),
}
_SPATIAL_FITTED = {
    **_fit("z_width", "", "dynamical exponent in peak_width ∝ t^(1/z)"),
    "z_width_exact": Variable("", NAN, "z_width of the exact width in the fit window"),
    **_with_error("diffusion_limit", "", "diffusion constant D, from peak_width² = 2Dt + c"),
}
_SPATIAL_COMPARED = {
    "correlation_asymptotic": _asymptotic("correlation"),
    "profile_asymptotic": _asymptotic("profile"),
    "peak_weight_asymptotic": _asymptotic("peak_weight"),
    "peak_centre_asymptotic": _asymptotic("peak_centre"),
    "peak_width_asymptotic": _asymptotic("peak_width"),
    "diffusion_asymptotic": Variable("", NAN, "D = 1/(ρ(1 − Γ)) − 1"),
    "drude_weight_asymptotic": Variable("", NAN, "drude_weight at infinite t"),
    **_limit("z_width_limit", "z_width extrapolated to infinite t"),
    "z_width_predicted": Variable("", NAN, "z_width at infinite t"),
    "z_width_verdict": _text("", _SENTENCES, "how z_width compares with the prediction"),
    "spatial_disagrees": Variable("t", False, "correlation or profile fails its exact test"),
}
SPATIAL = _SPATIAL_SAMPLED | _SPATIAL_MERGED | _SPATIAL_FITTED | _SPATIAL_COMPARED

_HISTORIES_MERGED = {
    "histories": Variable("t", 0, "number of histories of the curve"),
    **_with_error("covariance", "t t_other", "covariance of J at two times"),
    "covariance_reliable": Variable("t t_other", False, "the sample supports covariance_err"),
    "covariance_exact": Variable("t t_other", NAN, "exact covariance"),
    "covariance_p_value": Variable("t", NAN, "p-value of the covariances with earlier times"),
    "particles_given": Variable("t flow", NAN, "particle current D at each flow"),
    **_with_error("pmf_given", "t flow J", "P(J|D, t)"),
    **_with_error("variance_given", "t flow", "variance of J at a given D"),
}
_HISTORIES_COMPARED = {
    "covariance_asymptotic": Variable("t t_other", NAN, "long-time form of covariance"),
    "covariance_disagrees": Variable("t", False, "covariance fails its exact test"),
    "variance_given_asymptotic": Variable("t flow", NAN, "long-time form of variance_given"),
}
_HISTORIES = _HISTORIES_MERGED | _HISTORIES_COMPARED

# For each variable that not every dataset has, the coordinate that comes with it.
NEEDS = dict.fromkeys(SPATIAL, "x") | dict.fromkeys(_HISTORIES, "flow")

SAMPLED = {
    "counts": Variable("t J", 0, "number of samples of J"),
    **_with_error("pmf", "t J", "P(J|t)"),
    "pmf_reliable": Variable("t J", False, "pmf is known to better than 25%"),
    "rings": Variable("t", 0, "number of initial conditions"),
    "length": Variable("t", 0, "sites of a ring, or the 2t movers of a light cone"),
    "groups": Variable("t", 0, "number of independent groups in the jackknife"),
    **_with_error("cumulant", "t order", "cumulant of J"),
    "cumulant_reliable": Variable("t order", False, "the sample supports cumulant and its error"),
    **_with_error("skewness", "t", "skewness κ₃/κ₂^(3/2)"),
    **_with_error("kurtosis", "t", "excess kurtosis κ₄/κ₂²"),
    **_scgf("scgf", "the better estimate"),
    **_scgf("scgf_plain", "from the histogram"),
    **_scgf("scgf_rare", "from importance sampling"),
    "scgf_from_rare": Variable("t lam", False, "scgf is scgf_rare, not scgf_plain"),
    **_with_error("tilted_current", "t lam", "mean of J/t under the weight exp(λJ)"),
    **_with_error("rate", "t lam", "rate function at tilted_current"),
    **_SPATIAL_SAMPLED,
}
MERGED = {
    "complete": Variable("t", False, "all the work that the config asks for is done"),
    "target_met": Variable("t", True, "κ₂ has reached the target error, if there is one"),
    "exact_computed": Variable("t", False, "the exact values are computed"),
    "pmf_exact": Variable("t J", NAN, "exact P(J|t)"),
    "cumulant_exact": Variable("t order", NAN, "exact cumulant of J"),
    "skewness_exact": Variable("t", NAN, "exact skewness"),
    "kurtosis_exact": Variable("t", NAN, "exact excess kurtosis"),
    "scgf_exact": Variable("t lam", NAN, "exact F_t(λ)"),
    "log_pmf_exact": Variable("t J", NAN, "exact log P(J|t), far into the tails"),
    "variance_p_value": Variable("t", NAN, "p-value of κ₂ under its exact value"),
    "mean_p_value": Variable("t", NAN, "p-value of κ₁ under its exact value, with bias"),
    "exact_p_value": Variable("t", NAN, "p-value of the histograms under the exact law"),
    **_with_error("distance", "t", "distance from pmf to pmf_typ"),
    "distance_exact": Variable("t", NAN, "finite-time part: distance from pmf_exact to pmf_typ"),
    "distance_noise": Variable("t", NAN, "distance that sampling noise alone would give"),
    "distance_to_exact": Variable("t", NAN, "distance from pmf to pmf_exact"),
    **_SPATIAL_MERGED,
    **_HISTORIES_MERGED,
}
FITTED = {
    "source": _text("", _WORD, "what the fits and the rate function of this curve come from"),
    **_fit("z", "", "dynamical exponent in κ₂ ∝ t^(1/z)"),
    "z_exact": Variable("", NAN, "z of the exact κ₂ in the fit window"),
    **_with_error("z_local", "t", "z between the previous time and this one"),
    **_fit("kappa4_exponent", "", "exponent of t in |κ₄|"),
    **_fit("cumulant_exponent", "order", "exponent of t in |cumulant|"),
    "cumulant_exponent_exact": Variable("order", NAN, "the same for the exact values"),
    **_with_error("distance_slope", "", "exponent of t in distance, where it exceeds the noise"),
    **_SPATIAL_FITTED,
}
COMPARED = {
    "regime": _text("", _WORD, "long-time regime"),
    "unavailable": _text("", _SENTENCES, "what does not apply to this curve, and why"),
    **_limit("z_limit", "z extrapolated to infinite t"),
    **_limit("variance_limit", "κ₂/t^(1/z) for the predicted z, extrapolated to infinite t"),
    **_limit("skewness_limit", "skewness extrapolated to infinite t"),
    **_limit("kurtosis_limit", "excess kurtosis extrapolated to infinite t"),
    "t_crossover": Variable("", NAN, "t at which the two terms of variance_asymptotic are equal"),
    "z_predicted": Variable("", NAN, "z at infinite t"),
    "z_window_predicted": Variable("", NAN, "z of the two-term asymptotic κ₂ in the fit window"),
    "z_verdict": _text("", _SENTENCES, "how z compares with the prediction"),
    "kappa4_exponent_predicted": Variable("", NAN, "exponent of t in |κ₄| at infinite t"),
    "cumulant_exponent_predicted": Variable("order", NAN, "cumulant_exponent at infinite t"),
    "distance_kind": _text("", _WORD, "how distances between laws are measured"),
    "centre": Variable("t", NAN, "asymptotic drift of J"),
    "scale": Variable("t", NAN, "t^(1/2z) for the predicted z, so that j = (J − centre) / scale"),
    "pmf_typ": Variable("t J", NAN, "P_typ as a probability of J"),
    "cumulant_typ": Variable("t order", NAN, "cumulant of centre + scale × j under P_typ"),
    "variance_typ": Variable("", NAN, "variance of P_typ, to which κ₂/t^(1/z) tends"),
    "skewness_typ": Variable("", NAN, "skewness of P_typ"),
    "kurtosis_typ": Variable("", NAN, "excess kurtosis of P_typ"),
    "variance_asymptotic": Variable("t", NAN, "two-term asymptotic κ₂"),
    "scgf_asymptotic": Variable("lam", NAN, "F(λ)"),
    "scgf_limit": Variable("lam", NAN, "F_t(λ) extrapolated to infinite t"),
    "scgf_limit_err": Variable("lam", NAN, "cautious error of scgf_limit: noise and truncation"),
    "scgf_limit_converged": Variable("lam", False, "scgf_limit is known to 5% and so is given"),
    "scgf_limit_note": _text("lam", _NOTE, "why scgf_limit is withheld"),
    "scgf_limit_t_needed": Variable(
        "lam", NAN, "rough t that scgf_limit needs, if it is too early"
    ),
    "curve_p_value": Variable("", NAN, "one p-value for the curve's tests against exact values"),
    "exact_disagrees": Variable("t", False, "the histograms fail a test against exact values"),
    "scgf_disagrees": Variable("t lam", False, "a reliable scgf is far from scgf_exact"),
    **_SPATIAL_COMPARED,
    **_HISTORIES_COMPARED,
}
VARIABLES = SAMPLED | MERGED | FITTED | COMPARED

# The variable of histograms.zarr.
GROUP_COUNTS = Variable("t group J", 0, "number of samples of J in each independent group")

# The variables of histories.zarr.
HISTORY = {
    "current": Variable("group sample t", 0, "integrated charge current J"),
    "particles": Variable("group sample t", 0, "integrated particle current D"),
}

# The `long_name` of each coordinate.
COORDINATES = {
    "gamma": "crossing probability Γ",
    "gamma_plus": "probability Γ₊ that a positive right-mover crosses a negative left-mover",
    "gamma_minus": "probability Γ₋ that a negative right-mover crosses a positive left-mover",
    "rho": "particle density ρ",
    "rho_left": "particle density on the left",
    "rho_right": "particle density on the right",
    "b": "mean charge per particle",
    "b_left": "mean charge per particle on the left",
    "b_right": "mean charge per particle on the right",
    "quenched": "what is laid out evenly in the initial state, and not at random",
    CASE: "position along the axes that advance together",
    "group": "independent group of samples",
    "t": "time in full steps",
    "t_other": "second time in full steps",
    "flow": "particle current, in standard deviations from its mean",
    "J": "integrated charge current",
    "x": "distance in sites",
    "order": "order of the cumulant",
    "lam": "counting field λ",
}
