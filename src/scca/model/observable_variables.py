"""The variables of an observable's dataset, each with its `long_name`."""

GROUP_SIZES = "group_samples"  # the coordinate by which `scca.jackknife` weighs `group_means`

LONG_NAMES = {
    "samples": "number of samples of the observable",
    "cumulant": "cumulant of the observable",
    "cumulant_err": "standard error of the observable's cumulant",
    "cumulant_reliable": "whether the observable's cumulant is reliable",
    "skewness": "skewness κ₃/κ₂^(3/2) of the observable",
    "skewness_err": "standard error of the observable's skewness",
    "kurtosis": "excess kurtosis κ₄/κ₂² of the observable",
    "kurtosis_err": "standard error of the observable's excess kurtosis",
    "group_means": "mean of the observable in an independent group",
    GROUP_SIZES: "number of samples of the observable in an independent group",
    "raw": "single sample of the observable",
    "exponent": "fitted power of t in the observable's variance",
    "exponent_err": "standard error of the fitted power of t in the observable's variance",
    "exponent_power_law": "whether one power of t holds for the observable's variance",
    "exponent_chi2_dof": "reduced χ² of the power-law fit to the observable's variance",
    "exponent_note": "why the power of t in the observable's variance is missing or has no error",
    "exponent_t_min": "first time in the power-law fit to the observable's variance",
    "exponent_t_max": "last time in the power-law fit to the observable's variance",
    "exponent_local": "local power of t in the observable's variance",
    "exponent_local_err": "standard error of the local power of t in the observable's variance",
    "pmf": "probability of the observable's value",
    "pmf_err": "standard error of the probability of the observable's value",
    "counts": "number of samples with a value of the observable, in an independent group",
    "value": "value of the observable",
}
