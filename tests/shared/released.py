"""Open what a release made, and compare with it."""

import tarfile

import numpy as np
import yaml
from helpers import Sweep

# For each flag, the variables that releases up to 0.3 gave even where it was false.
WITHHELD = {
    "scgf_reliable": "scgf scgf_err tilted_current tilted_current_err rate rate_err",
    "cumulant_reliable": "cumulant_err",
    "peak_reliable": "peak_width_err",
    "covariance_reliable": "covariance_err",
    "exponent_power_law": "exponent_err",
    **{f"kappa{order}_reliable": f"kappa{order}_err" for order in range(1, 9)},
}


def without_unreliable(then, now):
    """A released dataset or table, with NaN for each number that is now flagged as unreliable."""
    then = then.copy(deep=True)
    for flag, names in WITHHELD.items():
        for name in set(names.split()) & set(then):
            then[name] = then[name].where(now[flag])
    return then


def assert_same(now, then, name):
    """Floats may differ by rounding, as they do between CPUs. All else is identical."""
    now, then = np.asarray(now), np.asarray(then)
    assert now.shape == then.shape, name
    if then.dtype.kind == "f":
        # The KPZ scaling function comes from adaptive steps, which differ between CPUs too.
        least = 1e-10 if name == "correlation_asymptotic" else 1e-13
        np.testing.assert_allclose(now, then, rtol=1e-9, atol=least, err_msg=name)
    else:
        assert now.tolist() == then.tolist(), name


def assert_same_results(now, then, name):
    if "dims" in then:
        assert (now["dims"], now["dtype"]) == (then["dims"], then["dtype"]), name
        assert_same(now["values"], then["values"], name)
    else:
        for flag, names in WITHHELD.items():
            for key in set(names.split()) & set(then):
                then[key]["values"] = np.where(now[flag]["values"], then[key]["values"], np.nan)
        for key in then:
            assert_same_results(now[key], then[key], f"{name} {key}")


def with_corrections(then, now, name, where):
    """Give a released variable or column its present values where it was put right."""
    then[name] = then[name].where(~where, now[name])


def is_at_profile_tie(data):
    """Mark the junction whose profile is steepest symmetrically about the gap between two sites.

    Rounding decided there to which side the median went, and so which p-value the profile got.
    """
    unbiased = data["gamma_plus"] == data["gamma_minus"]
    return unbiased & (data["rho"] == 0.6) & (data["b_left"] == 0.5) & (data["b_right"] == 0)


def unpacked(release, folder, *, unpack=True):
    if unpack:
        with tarfile.open(release / "output.tar.xz") as archive:
            archive.extractall(folder, filter="data")
    return Sweep(folder, yaml.safe_load((release / "config.yaml").read_text()))


def stored_files(sweep):
    paths = sorted(sweep.output.glob("store/*/*/*/*"))
    return {path: (path.read_bytes(), path.stat().st_mtime_ns) for path in paths}
